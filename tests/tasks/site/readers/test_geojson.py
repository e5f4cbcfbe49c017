import json
import math

import pytest

from tasks.core.errors import InputError
from tests.tasks.site.sites import ABC, left_out, links, said, survey

A, B, C = [7, 45], [7, 45.001], [-7.5, -45.25]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


POINTS = feature("Point", A, name="a"), feature("Point", B) | {"id": 2}


def test_points_are_nodes_and_lines_link_the_nodes_they_end_near():
    found = survey(nodes=collection(feature("LineString", [[7.000004, 45], B], demand=3), *POINTS))
    assert links(found) == {("a", "2"): 3}
    assert math.dist(*found.positions_m) == pytest.approx(111.13, abs=0.01)


def test_ends_without_points_are_named_by_their_position():
    found = survey(nodes=collection(feature("MultiLineString", [[A, C], [C, B], [B, B]])))
    assert list(links(found)) == [("45N 7E", "45.25S 7.5W"), ("45.25S 7.5W", "45.001N 7E")]
    assert left_out(found) == [
        ("45.001N 7E -> 45.001N 7E", "both ends are one node", "nodes, feature 1")
    ]


def test_properties_may_name_the_ends():
    found = survey(nodes=collection(feature("LineString", [A, B], source="p", target="q")))
    assert links(found) == {("p", "q"): 1}


def test_a_line_through_a_node_is_two_links_and_other_bends_are_ignored():
    found = survey(nodes=collection(*POINTS, feature("LineString", [A, [8, 46], B, C])))
    assert list(links(found)) == [("a", "2"), ("2", "45.25S 7.5W")]
    assert "added 1 node" in said(found)
    assert "bends that are at no node" in said(found)


def test_height_tells_nodes_on_one_mast_apart():
    low, high = feature("Point", [*A, 2], id="low"), feature("Point", A, id="high", height_ft=100)
    found = survey(nodes=collection(low, high, feature("LineString", [[*A, 30], [*A, 2]])))
    assert list(links(found)) == [("high", "low")]


def test_lines_may_come_in_a_file_of_their_own():
    lines = collection(feature("LineString", [B, A]))
    assert list(links(survey(nodes="id,lon,lat\na,7,45\nb,7,45.001", links=lines))) == [("b", "a")]
    with pytest.raises(InputError, match="not both in degrees"):
        survey(nodes=ABC, links=lines)


@pytest.mark.parametrize(
    "content",
    ["\n".join(map(json.dumps, POINTS)), f"```json\n// Farm\n{collection(*POINTS)}\n```"],
    ids=["a feature a line", "copied with a comment"],
)
def test_other_layouts(content):
    assert survey(nodes=content).ids == ["a", "2"]


def test_areas_are_listed_as_left_out():
    found = survey(nodes=collection(*POINTS, feature("Polygon", [[A, B, C, A]])))
    assert left_out(found) == [("", "not a point or a line", "nodes, feature 3")]


def test_projected_coordinates_need_their_units():
    content = collection(feature("LineString", [[500000, 4000000], [500030, 4000040]]))
    with pytest.raises(InputError, match=r"feature 1: this is not \[longitude, latitude\]"):
        survey(nodes=content)
    assert math.dist(*survey(nodes=content, units="m").positions_m) == 50


@pytest.mark.parametrize(
    "broken", [7, feature("Point", 7), feature("LineString", A), {"geometry": {"a": 1}}]
)
def test_a_broken_feature_is_named(broken):
    with pytest.raises(InputError, match="feature 2: this is not valid GeoJSON"):
        survey(nodes=collection(POINTS[0], broken))


def test_each_point_of_a_multipoint_is_a_node():
    found = survey(
        nodes=collection(
            feature("MultiPoint", [A, B], name="p"), feature("MultiPoint", [C], name="q")
        )
    )
    assert found.ids == ["p#1", "p#2", "q"]


def test_parts_that_meet_between_nodes_are_one_link():
    bend = [7.001, 45.0005]
    line = feature("MultiLineString", [[A, bend], [bend, B]], demand=2)
    assert links(survey(nodes=collection(*POINTS, line))) == {("a", "2"): 2}


def test_a_line_that_is_cut_at_the_date_line_is_one_link():
    parts = [[[179.9999, 9], [180, 9]], [[-180, 9], [-179.9999, 9]]]
    found = survey(nodes=collection(feature("MultiLineString", parts)))
    assert list(links(found)) == [("9N 179.9999E", "9N 179.9999W")]


def test_a_collection_of_geometries_gives_its_points_and_its_lines():
    parts = [feature("Point", A)["geometry"], feature("LineString", [A, B])["geometry"]]
    geometry = {"type": "GeometryCollection", "geometries": parts}
    found = survey(
        nodes=collection({"type": "Feature", "id": "a", "geometry": geometry}, POINTS[1])
    )
    assert links(found) == {("a", "2"): 1}


def test_a_feature_without_a_geometry_is_a_node_without_a_position():
    nowhere = {"type": "Feature", "geometry": None, "properties": {"name": "lost"}}
    found = survey(nodes=collection(*POINTS, nowhere))
    assert found.ids[2] == "lost"
    assert math.isnan(found.positions_m[2, 0])


def test_lines_may_name_nodes_by_the_ids_of_their_features():
    points = [feature("Point", at, name=n) | {"id": f"n{n}"} for n, at in (("a", A), ("b", B))]
    line = feature("LineString", [C, C], source="nb", target="na")
    assert links(survey(nodes=collection(*points, line))) == {("b", "a"): 1}


def test_points_that_share_only_a_name_are_all_nodes():
    found = survey(nodes=collection(*(feature("Point", at, name="Pole") for at in (A, B, A))))
    assert found.ids == ["Pole#1", "Pole#2"]
