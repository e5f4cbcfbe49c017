import pytest

from tasks.core.errors import InputError
from tests.tasks.site.sites import ABC, left_out, levels, said, survey, workbook

EXPECTED = {("a", "b"): -60.5, ("b", "a"): -62, ("b", "c"): -70, ("c", "a"): -80}
ROWS = "a,b,-60.5\nb,a,-62\nb,c,-70\nc,a,-80\n"
BODY = "a,,-60.5,\nb,-62,,-70\nc,-80,,\n"
BARE = "0,-60.5,0\n-62,0,-70\n-80,0,0\n"
GAIN = {"measure": "gain_db"}

SAME = {
    "rows": ("tx,rx,gain_db\n" + ROWS, {}),
    "losses": ("From,To,Path Loss (dB)\n" + ROWS.replace("-", ""), {}),
    "rows without a header": (ROWS, GAIN),
    "one of two measures": ("tx,rx,gain,rssi\n" + ROWS.replace("\n", ",-1\n"), GAIN),
    "matrix": ("gain_db,a,b,c\n" + BODY, {}),
    "matrix under a title": ("Path gain in dB\n\n,a,b,c\n" + BODY, {}),
    "matrix, measure given": (",a,b,c\n" + BODY, GAIN),
    "matrix, decimal commas": (";a;b;c\n" + BODY.replace(",", ";").replace(".", ","), GAIN),
    "matrix, spaces": ("a b c\na NA -60.5 NA\nb -62 NA -70\nc -80 - NA", GAIN),
    "matrix, other order": (",c,a,b\na,,,-60.5\nb,-70,-62,\nc,,-80,", GAIN),
    "matrix, ids last": ("a,b,c,gain\n,-60.5,,a\n-62,,-70,b\n-80,,,c", {}),
    "matrix, transposed": ("rx \\ tx,a,b,c\na,,-62,-80\nb,-60.5,,\nc,,-70,", GAIN),
    "matrix, remarks": (",a,b,c,note\n" + BODY.replace("\n", ",ok\n"), GAIN),
    "matrix, ids above": ("a,b,c\n" + BARE, GAIN),
    "matrix, no ids": (BARE, GAIN | {"nodes": ABC}),
    "matrix of losses, no ids": (BARE.replace("-", ""), {"measure": "loss_db", "nodes": ABC}),
    "matrix, xlsx": (
        workbook(
            Nodes=[row.split(",") for row in ABC.split()],
            Gain=[[], *([None, *row.split(",")] for row in f",a,b,c\n{BODY}".split())],
        ),
        {},
    ),
}


@pytest.mark.parametrize("way", SAME)
def test_rows_and_matrices_give_the_same_gains(way):
    content, settings = SAME[way]
    found = survey(gains=content, **settings)
    assert levels(found) == EXPECTED
    assert not found.levels.received


def test_numbers_as_ids_are_not_taken_for_measurements():
    found = survey(gains=",1,2\n1,,60\n2,61,", measure="loss_db")
    assert levels(found) == {("1", "2"): -60, ("2", "1"): -61}
    found = survey(gains="1,2,60\n2,1,61\n1,3,70", measure="loss_db")
    assert levels(found) == {("1", "2"): -60, ("2", "1"): -61, ("1", "3"): -70}


@pytest.mark.parametrize(
    ("how", "level"), [("median", -65), ("mean", -70), ("min", -90), ("max", -60)]
)
def test_repeats_combine_in_decibels(how, level):
    found = survey(
        gains="src,dst,mean_rssi\na,b,-90\na,b,-60\nb,a,-50\na,b,-64\na,b,-66", repeats=how
    )
    assert levels(found) == {("a", "b"): level, ("b", "a"): -50}
    assert f"5 measurements of 2 pairs are combined by their {how}" in said(found)


def test_the_order_of_nodes_does_not_depend_on_how_accents_are_stored():
    assert survey(gains="tx,rx,rssi\ngate,Cafe\u0301,-60").ids == ["Cafe\u0301", "gate"]


def test_a_zero_is_no_measurement_and_the_user_is_told():
    found = survey(gains="tx,rx,rssi\na,b,-60\nb,a,0")
    assert list(levels(found)) == [("a", "b")]
    assert "gains, line 3: a value that is missing or 0" in said(found)


def test_noise_comes_from_the_nodes_or_else_from_the_receivers_rows():
    gains = "tx,rx,rssi,noise\na,b,-60,-90\nc,b,-60,-92\nb,a,-60,-80"
    found = survey(nodes="id,noise_dbm\na,-95", gains=gains)
    assert found.noise_dbm[:2].tolist() == [-95, -91]


def test_nodes_with_positions_decide_what_belongs_to_the_site():
    found = survey(nodes=ABC, gains="tx,rx,rssi\na,b,-60\nz,a,-70")
    assert found.ids == ["a", "b", "c"]
    assert left_out(found) == [("z", "measured, but not in site.nodes", "gains, line 3")]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (",a,b,c\n" + BODY, {}, "line 1: the matrix does not say what it measures"),
        ("gain,a,b,c\na,,-60\nb,-62,,-70\nc,-80,,", {}, "line 2: the row has 3 cells"),
        ("tx,rx,rssi\na,b,60", {}, "line 2: rssi_dbm '60' is out of range"),
        ("tx,rx,loss_db\na,b,-60", {}, "line 2: loss_db '-60' is out of range"),
        ("tx,rx,lqi\na,b,90", {}, "line 1: 'tx,rx,lqi' is not a header"),
        ("tx,rx,rssi\na,b,-60", GAIN, "It needs the columns tx, rx and gain_db"),
        ("0,-60\n-60,0", GAIN | {"nodes": ABC}, "2 rows without ids, and the site has 3 nodes"),
        ("tx,rx,rssi\ny,z,-60", {"nodes": ABC}, "no measurement between two nodes of the site"),
    ],
)
def test_doubtful_measurements_are_refused(content, settings, message):
    with pytest.raises(InputError, match=message):
        survey(gains=content, **settings)


@pytest.mark.parametrize("one", ["1.0", "1E+00", "1.000000e+00", "\uff11"])
def test_a_whole_number_names_one_node_however_it_is_written(one):
    found = survey(gains=f"tx,rx,gain_db\n1,2,-60\n2,{one},-62\n01,2,-70")
    assert levels(found) == {("1", "2"): -60, ("2", "1"): -62, ("01", "2"): -70}
