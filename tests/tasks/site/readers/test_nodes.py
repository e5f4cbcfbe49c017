import math

import pytest

from tasks.core.errors import InputError
from tests.tasks.site.sites import left_out, positions, said, survey


def distance_m(content, **settings):
    return math.dist(*survey(nodes=content, **settings).positions_m)


@pytest.mark.parametrize(
    ("first", "second", "metres"),
    [
        ("0,10", "0,10.01", 1113.19),  # A degree of the equator is 111,319 m.
        ("45,7", "45.01,7", 1111.32),  # A degree of latitude at 45° is 111,132 m.
        ("0,179.995", "0,-179.995", 1113.19),
        ("89.995,0", "89.995,180", 1116.94),
        ("45°0'0\"S,7 W", "-45.01,-7", 1111.32),
        ("N 45°0.6',7° E", "45,7", 1111.32),
    ],
)
def test_latitude_and_longitude_give_true_distances(first, second, metres):
    assert distance_m(f"id,Lat,Lng\na,{first}\nb,{second}") == pytest.approx(metres, abs=0.01)


def test_the_map_has_east_to_the_right_and_north_up():
    a, b = survey(nodes="id,lat,lon\na,-33,151\nb,-32.999,151.002").positions_m
    assert b - a == pytest.approx([186.9, 110.9, 0], abs=0.1)


def test_heights_count_and_a_missing_one_is_the_median():
    assert distance_m("id,lat,lon,alt (ft)\na,45,7,0\nb,45,7,100") == pytest.approx(30.48)
    found = survey(nodes="id,x,y,z\na,0,0,200\nb,9,0,\nc,0,9,210")
    assert positions(found)["b"] == [9, 0, 205]
    assert "median height, 205 m" in said(found)


def test_degrees_called_x_and_y_are_questioned():
    content = "id,x,y\na,7,45\nb,7,45.01"
    with pytest.raises(InputError, match=r"line 2: x and y look like degrees.*site.units=degrees"):
        survey(nodes=content)
    assert distance_m(content, units="degrees") == pytest.approx(1111.32, abs=0.01)
    assert distance_m(content, units="m") == pytest.approx(0.01)


@pytest.mark.parametrize(
    "rows", ["a,0.1,0.2\nb,0.3,0.2", "a,20,30\nb,22.5,31", "a,500000,4000000\nb,500000.2,4000000"]
)
def test_small_sites_in_metres_are_not_taken_for_degrees(rows):
    assert distance_m(f"id,x,y\n{rows}") < 3


def test_swapped_latitude_and_longitude_are_refused_when_out_of_range():
    with pytest.raises(InputError, match="line 2: latitude '151' is out of range"):
        survey(nodes="id,lat,lon\na,151,-33")


def test_a_gps_reading_of_zero_is_no_position():
    assert math.isnan(positions(survey(nodes="id,lat,lon\na,45,7\nb,0,0"))["b"][0])


def test_of_duplicate_ids_the_first_with_a_position_is_kept():
    found = survey(nodes="id,x,y\na,,\na,1,2\nb,30,4\nb,30,4\nb,50,6\n,7,8")
    assert positions(found) == {"a": [1, 2, 0], "b": [30, 4, 0]}
    assert left_out(found) == [
        ("a", "duplicate id", "nodes, line 2"),
        ("b", "duplicate id", "nodes, line 5"),
        ("b", "duplicate id, at another position", "nodes, line 6"),
        ("", "no id", "nodes, line 7"),
    ]


def test_ids_that_differ_only_in_spelling_are_two_nodes_with_a_notice():
    found = survey(nodes="id,x,y\nPump,0,0\npump,10,0")
    assert found.ids == ["Pump", "pump"]
    assert "pump and Pump are taken as two nodes" in said(found)


def test_nodes_without_ids_are_numbered():
    assert survey(nodes="x,y\n0,0\n10,5").ids == ["1", "2"]


def test_too_many_nodes_are_refused():
    with pytest.raises(InputError, match="line 5002: there are more nodes than the limit of 5,000"):
        survey(nodes="id,x,y\n" + "".join(f"{n},{n},0\n" for n in range(5001)))


def test_a_site_needs_positions_or_measurements():
    with pytest.raises(InputError, match=r"site.nodes: no network is given"):
        survey()
    with pytest.raises(InputError, match="gives no node both an id and a position"):
        survey(nodes="id,x,y\na,,")


def test_one_absurd_position_among_a_hundred_is_dropped():
    rows = "".join(f"{n},45,7.{n:04}\n" for n in range(99))
    found = survey(nodes=f"id,lat,lon\n{rows}odd,45,70001")
    assert math.isnan(positions(found)["odd"][0])
    assert "A longitude out of range is not used: nodes, line 101" in said(found)
