"""A column has a role because its heading or the user says so."""

import csv
import io
import json
import math
import re
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.config.overrides import combinations
from pipeline.report.csv_file import csv_of_rows
from tasks.site.restarts import restarts
from tasks.site.schedule import as_json, kept_schedule
from tests.tasks.site.sites import (
    ABC,
    left_out,
    levels,
    links,
    offered,
    positions,
    said,
    served,
    site,
    stop,
    survey,
    workbook,
)

TRIES = 60
NUMBERED = "id,x,y\n1,0,0\n2,10,0\n3,0,20\n"
TABLES = {
    "nodes": ("nodes", "id,x,y,z\n1,0,0,2\n2,10,0,2\n3,0,20,5"),
    "degrees": ("nodes", "name,lat,lon\n1,45,7\n2,45.0001,7\n3,45,7.0002"),
    "wkt": ("nodes", "name,wkt\n1,POINT (7 45)\n2,POINT (7 45.0001)\n3,POINT (7.0002 45)"),
    "links": ("links", "tx,rx\n1,2\n2,3\n3,1"),
    "demands": ("links", "node1,node2,demand\n1,2,3\n2,3,1\n3,1,2"),
    "adjacency": ("links", "links,1,2,3\n1,0,1,0\n2,0,0,1\n3,1,0,0"),
    "gains": ("gains", "src,dst,rssi\n1,2,-60\n2,1,-62\n3,1,-70"),
    "losses": ("gains", "loss,1,2,3\n1,,60,70\n2,61,,80\n3,71,81,"),
    "schedule": ("schedule", "slot,tx,rx\n0,1,2\n1,2,3\n1,3,1"),
}
UNRELATED = ["entry", "index", "No.", "battery", "note", "time", "weight", "owner", "type", "zone"]
UNRELATED += ["temperature (C)", "sinr_db", "seq", "distance", "floor", "cost", "shape", "unit"]
CELLS = [
    [str(number) for number in range(5)],
    [str(number) for number in range(-100, 100, 7)],
    [f"{number / 8}" for number in range(-800, 800, 7)],
    ["", "ok", "a", "b", "x", "north, far", "2024-01-05", "1", "node", "total"],
]


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def as_records(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])


def as_workbook(rows):
    return workbook(Sheet=rows)


def result(key, content):
    found = site(**{"nodes": NUMBERED, key: content})
    rows = found.present
    present = rows and [column.tolist() for column in (rows.slot, rows.tx, rows.rx)]
    return found.survey.ids, found.network.snr.tolist(), served(found), present


@pytest.mark.parametrize("kind", TABLES)
def test_unrelated_columns_never_change_the_result(kind):
    key, plain = TABLES[kind]
    savers = [as_csv, as_csv, as_csv, as_workbook]
    if kind not in ("losses", "adjacency"):  # A matrix cannot be saved as records.
        savers.append(as_records)
    random, expected = Random(kind), result(key, plain)
    for _ in range(TRIES):
        rows = [line.split(",") for line in plain.splitlines()]
        for heading in random.sample(UNRELATED, random.randint(1, 4)):
            at, cells = random.randint(0, len(rows[0])), random.choices(random.choice(CELLS), k=3)
            for row, cell in zip(rows, [heading, *cells], strict=True):
                row.insert(at, cell)
        assert result(key, random.choice(savers)(rows)) == expected, rows


AWKWARD = ["0", "1", "01", "1.0", "-1", "tx", "rx", "slot", "a", "A", "=a", "=A", "#", "total", "x"]
IDS = st.sampled_from(AWKWARD) | st.text("ab1,;|\"'=# é", min_size=1, max_size=4).map(str.strip)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(IDS.filter(bool), min_size=2, max_size=4, unique=True), st.booleans())
def test_every_saved_schedule_reads_back(ids, broadcast):
    nodes = as_records([("id", "x", "y"), *((name, 10 * n, 0) for n, name in enumerate(ids))])
    found = site(broadcast=broadcast, nodes=nodes)
    kept = kept_schedule(found, list(restarts(found, "mass" if broadcast else "gp", range(1))))
    for saved in csv_of_rows(("slot", "tx", "rx", "sinr_db"), kept.rows()), as_json(found, kept):
        back = site(broadcast=broadcast, nodes=nodes, schedule=saved).present
        assert (back.slot.tolist(), back.tx.tolist()) == (kept.slot.tolist(), kept.tx.tolist())
        assert broadcast or back.rx.tolist() == kept.rx.tolist()


@pytest.mark.parametrize(
    ("content", "key"),
    [
        ("Rechts (km);Knoten;Hoch\n0,001;a;2\n0,03;b;4", "id:Knoten,x:rechts_km,y:Hoch"),
        ("Survey of May\nRechts (km);Knoten;Hoch\n0,001;a;2\n0,03;b;4", "id:2/x:1/y:3"),
        ("9 a 1 2\n9 b 30 4", "id:2/x:3/y:4"),
        ("a 9 1 2\nb 9 30 4", "x:3/y:4"),
        ("id,y,x,z\na,1,2,7\nb,30,4,8", "x:y/y:x/z:none"),
        ('[{"n": "a", "at": [2, 1]}, {"n": "b", "at": [4, 30]}]', "id:n/x:at.2/y:at.1"),
    ],
)
def test_the_key_gives_roles_by_heading_or_by_position(content, key):
    assert positions(survey(nodes=content, node_columns=key)) == {"a": [1, 2, 0], "b": [30, 4, 0]}


@pytest.mark.parametrize("header", ["", "Sender-Knoten,Zeit,Gegenstelle\n"])
def test_links_by_position_have_a_header_or_none(header):
    found = survey(nodes=ABC, links=f"{header}a,1,b\nc,2,a", link_columns="tx:1/rx:3")
    assert (list(links(found)), left_out(found)) == ([("a", "b"), ("c", "a")], [])


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("id", "site.node_columns: 'id' is not a new role and its column"),
        ("x:2/x:3", "'x:3' is not a new role"),
        ("latitud:2", "'latitud' is not a role. Did you mean latitude?"),
        ("x:east", "lacks a column that site.node_columns names (x:east)"),
        ("x:9", "lacks a column"),
        ("x:2/y:2", "gives one column two roles"),
        ("sheet:motes", "has no sheet motes"),
    ],
)
def test_a_wrong_key_is_refused(key, message):
    assert message in stop(nodes=ABC, node_columns=key)


DOUBTFUL = {
    "x (m); Pos X could each be x": {"nodes": "id,x (m),Pos X,y\na,0,1,0\nb,9,8,0"},
    "is not a header that is known": {"nodes": "Knoten,Höhe über Süd,€\na,0,1.5\nb,9,8\n"},
    "slot; timeslot could each be": {"nodes": ABC, "schedule": "slot,timeslot,tx,rx\n0,1,a,b"},
    "its ids fit two columns": {"nodes": "id,node_id,x,y\n1,2,0,0\n2,1,9,0", "links": "tx,rx\n1,2"},
    "north; south could be the nodes": {
        "nodes": '{"north": [{"id": "a", "x": 0, "y": 9}], "south": [{"id": "b", "x": 0, "y": 0}]}'
    },
}


@pytest.mark.parametrize("cause", DOUBTFUL)
def test_what_has_two_readings_stops_and_each_offered_key_settles_it(cause):
    message = stop(**DOUBTFUL[cause])
    assert cause in message
    keys = offered(message)
    assert keys
    for key in keys:
        [(name, value)] = key.items()
        assert re.fullmatch(r"[\w:/+]+", value, re.ASCII), "a shell would need quotes"
        assert len(combinations([f"site.{name}={value}"], lambda _: None)) == 1
        assert survey(**DOUBTFUL[cause], **{name: float(value) if name == "channel" else value}).ids


@pytest.mark.parametrize(
    "files",
    [
        {"nodes": "a 0 0\nb 9 0"},
        {"nodes": "Knoten,x,y\na,0,0\nb,9,0"},
        {"nodes": ABC, "links": "child,parent,type\na,b,vpn\nb,c,wifi"},
        {"gains": "a,b,-60\nb,a,-61", "measure": "rssi_dbm"},
    ],
)
def test_a_guess_is_said_with_a_key_that_gives_the_same_without_one(files):
    guessed = site(**files)
    [note] = [note for note in guessed.findings.notes if "guess" in note]
    told = site(**files, **offered(note)[0])
    assert "guess" not in said(told)
    assert (served(told), told.network.snr.tolist()) == (
        served(guessed),
        guessed.network.snr.tolist(),
    )


@pytest.mark.parametrize(
    "files",
    [
        {"nodes": "x,y\n0,0\n9,0\n0,9", "links": "tx,rx\n0,1\n1,2"},
        {"nodes": "1,-90\n2,-97", "gains": "tx,rx,rssi\n1,2,-60"},
        {"nodes": NUMBERED, "links": "1 1 2\n14 2 3\n15 3 1\n16 1 3\n17 2 1"},
    ],
)
def test_a_guess_is_checked_against_the_other_files(files):
    assert re.search(r"a guess.*site.(node|link)_columns=", stop(**files))


def test_a_guess_that_no_key_can_correct_gets_no_offer():
    message = stop(nodes="floor,x,y\n7,0,0\n8,9,0", gains="tx,rx,rssi\na,b,-60")
    assert "are a guess (7; 8). Add a column of ids" in message
    assert offered(message) == []


def test_a_file_without_a_header_may_list_just_some_of_the_measured_nodes():
    gains = "tx,rx,rssi\na,b,-60\nc,d,-60\ne,f,-60"
    assert levels(survey(nodes="a 0 0\nb 9 0", gains=gains)) == {("a", "b"): -60}


def test_z_and_the_height_of_a_mast_add_up_when_the_user_says_so():
    found = survey(nodes="id,x,y,alt,mast height (ft)\na,0,0,90,10", node_columns="height:5")
    assert positions(found)["a"][2] == pytest.approx(93.048)


def test_a_node_is_known_by_each_of_its_ids():
    nodes = "name,mac,x,y\npump,aa-01,0,0\ngate,aa-02,9,0\n,aa-03,0,9"
    found = survey(nodes=nodes, links="tx,rx\nAA-01,aa-02\naa-02,pump", node_columns="id:name")
    assert found.ids == ["pump", "gate", "aa-03"]
    assert list(links(found)) == [("pump", "gate"), ("gate", "pump")]
    assert "ids are matched by 'mac'" in said(found)


def test_numbers_from_two_columns_of_ids_are_never_mixed():
    nodes = "id,node_id,x,y\n1,2,0,0\n2,3,9,0\n3,4,0,9"
    assert list(links(survey(nodes=nodes, links="tx,rx\n2,3\n3,4"))) == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    "content",
    [
        "tx,rx,directed\na,b,false\nb,c,true",
        "tx,rx,bidirectional\na,b,yes\nb,c,no",
        "Source,Target,Type\na,b,Undirected\nb,c,Directed",
        "source,target,source_tq,target_tq\na,b,0.9,0.5\nb,c,0.9,0",
    ],
)
def test_a_row_may_say_that_it_goes_both_ways(content):
    assert served(site(nodes=ABC, links=content)) == ["a b", "b a", "b c"]


@pytest.mark.parametrize(
    ("heading", "kept", "dropped", "reason"),
    [
        ("link_type", "RF", "DTD", "not radio"),
        ("type", "wifi", "other", "not radio"),
        ("medium", "", "Fibre optic", "not radio"),
        ("vpn", "false", "true", "not radio"),
        ("PRR (%)", "1", "0", "never delivered"),
        ("Loss (%)", "1", "100", "never delivered"),
        ("packet_loss", "0.5", "1", "never delivered"),
    ],
)
@pytest.mark.parametrize("key", ["links", "gains"])
def test_a_row_that_is_no_radio_link_is_left_out(key, heading, kept, dropped, reason):
    content = f"tx,rx,rssi,{heading}\na,b,-60,{kept}\nb,a,-60,{dropped}"
    found = site(**{"nodes": ABC} if key == "links" else {}, **{key: content})
    assert served(found) == ["a b"]
    assert [item[:2] for item in left_out(found)] == [("b -> a", reason)]


def test_channels_of_a_survey_are_pooled_with_a_notice_or_else_chosen():
    gains = "tx,rx,channel,rssi\na,b,11,-60\na,b,26,-70"
    assert "2 channels (11; 26), and all count" in said(survey(gains=gains))
    assert levels(survey(gains=gains, channel=26)) == {("a", "b"): -70}
    assert "Give one of them as site.channel" in stop(gains=gains, channel=12)


def test_a_measurement_without_the_power_that_others_have_needs_one():
    gains = "tx,rx,rssi,tx_power\na,b,-60,5\nb,a,-60,"
    assert "line 3: the row has no transmit power" in stop(gains=gains)
    assert levels(survey(gains=gains, measured_at_dbm=-5)) == {("a", "b"): -65, ("b", "a"): -55}


def test_a_merged_cell_counts_for_every_row_that_it_covers():
    rows = [["Links of the farm"], ["tx", "rx", "demand"], ["a", "b", 3], [None, "c"]]
    found = survey(nodes=ABC, links=workbook("A1:C1", "A3:A4", "C3:C4", Sheet=rows))
    assert links(found) == {("a", "b"): 3, ("a", "c"): 3}
    assert "all that it covers: A3:A4; C3:C4." in said(found)


def test_sheets_that_are_named_for_nodes_are_all_read_and_others_are_asked_about():
    first, second = ([["id", "x", "y"], [name, x, 0]] for name, x in (("a", 0), ("b", 9)))
    assert survey(nodes=workbook(Sensors=first, Gateways=second)).ids == ["a", "b"]
    both = workbook(Barn=first, Field=second)
    assert offered(stop(nodes=both)) == [
        {"node_columns": f"sheet:{choice}"} for choice in ("barn+field", "barn", "field")
    ]
    assert survey(nodes=both, node_columns="sheet:Field").ids == ["b"]


@pytest.mark.parametrize(
    ("content", "given"),
    [
        # 6° of longitude apart in their zones, and 0.001° on the ground.
        ("id,easting,northing,zone\na,833922.85,0,32N\nb,166077.15,0,33N", {}),
        ("id,x,y,utm_zone\na,833922.85,1e7,32M\nb,166077.15,1e7,33S", {}),
        ("id,x,y,epsg\na,0,8399738\nb,222,8399738,3857", {}),
        ("id,x,y\na,0,8399738\nb,222,8399738", {"crs": "EPSG:3857"}),
        ("id,geom\na,SRID=3857;POINT(0 8399738)\nb,SRID=3857;POINT(222 8399738)", {}),
        ('{"units": "ft", "nodes": [{"x": 0, "y": 0}, {"x": 365, "y": 0}]}', {}),
    ],
)
def test_a_zone_a_crs_or_a_unit_is_used(content, given):
    assert math.dist(*survey(nodes=content, **given).positions_m) == pytest.approx(111.3, abs=0.2)
