"""One network in each format, and the files that must be refused."""

import json
import math
import pickle
import sqlite3
import struct
import sys
from contextlib import closing

import networkx as nx
import numpy as np
import pytest
from pyogrio import raw
from pyproj import Transformer
from scipy.io import savemat
from scipy.sparse import csc_array

from tasks.site.limits import MAX_MEMBERS, MAX_NODES, MAX_ROWS
from tests.tasks.site.readers.saving import saved, zipped
from tests.tasks.site.sites import (
    ABC,
    levels,
    links,
    offered,
    positions,
    said,
    stop,
    survey,
)

PLACES = {"a": [0, 0, 0], "b": [10, 0, 0], "c": [0, 20, 0]}
LOSSES = np.array([[0, 60, 70.5], [61, 0, np.inf], [71, np.nan, 0]])
GAINS = {("a", "b"): -60, ("a", "c"): -70.5, ("b", "a"): -61, ("c", "a"): -71}


@pytest.mark.parametrize(
    ("content", "given"),
    [
        (saved(np.save, LOSSES), {"measure": "loss_db"}),
        (saved(np.save, -LOSSES.astype(np.float32)), {"measure": "gain_db"}),
        (saved(np.savez, path_loss=LOSSES), {}),
        (saved(savemat, {"PathLoss": LOSSES, "n": 3, "who": "me"}, do_compression=True), {}),
        (
            saved(savemat, {"A": LOSSES, "B": LOSSES + 1}),
            {"measure": "loss_db", "gain_columns": "sheet:A"},
        ),
        (json.dumps({"loss": LOSSES.tolist()}), {}),
    ],
    ids=range(6),
)
def test_arrays_of_measurements(content, given):
    assert levels(survey(nodes=ABC, gains=content, **given)) == GAINS


def test_arrays_of_positions_and_of_adjacency():
    both = saved(savemat, {"pos": [[0, 0], [10.5, 0]], "adjacency": csc_array([[0.0, 1], [0, 0]])})
    found = survey(nodes=both, links=both)
    assert (positions(found), links(found)) == (
        {"1": [0, 0, 0], "2": [10.5, 0, 0]},
        {("1", "2"): 1},
    )
    named = np.array([("a", 1.5, 2)], dtype=[("id", "U1"), ("x", "f8"), ("y", "i4")])
    assert positions(survey(nodes=saved(np.save, named))) == {"a": [1.5, 2, 0]}


@pytest.mark.parametrize(
    ("content", "given", "ids"),
    [
        ("0,1,2\n1,0,60\n2,60,0", {}, "1 2"),
        ("0.0,11,12,\n11.0,NaN,60,\n12.0,61,NaN,", {}, "11 12"),
        ("NaN,41,45\n41,NaN,60\n45,61,NaN", {}, "41 45"),
        ("0 4.1e+01 4.5e+01\n4.1e+01 0 6e+01\n4.5e+01 6.1e+01 0", {}, "41 45"),
        ("0,60,70\n60,0,80\n70,80,0", {}, "1 2 3"),
        ("0,60,70\n60,0,80\n70,80,0", {"gain_columns": "id:1"}, "60 70"),
        ("0,60,70\n60,0,80\n70,80,0", {"nodes": "id,x,y\n60,0,0\n70,9,0"}, "60 70"),
        ("0,20,25\n20,0,80\n25,80,0", {"gain_columns": "id:none"}, "1 2 3"),
    ],
)
def test_numbers_in_the_first_row_and_column_are_ids_or_losses(content, given, ids):
    found = survey(gains=content, measure="loss_db", **given)
    assert sorted({tx for tx, _ in levels(found)}) == ids.split()


def test_a_symmetric_matrix_that_could_have_ids_is_a_guess():
    found = survey(gains="0,60,70\n60,0,80\n70,80,0", measure="loss_db")
    assert offered(said(found)) == [{"gain_columns": "id:1"}, {"gain_columns": "id:none"}]


@pytest.mark.parametrize(
    ("content", "demand"),
    [
        ("0 1 0\n0 0 1\n0 0 0", 1),
        (",a,b,c\na,0,0.5,0\nb,,0,7\nc,0,0,0", 1),
        ("demand,a,b,c\na,0,2,0\nb,0,0,2\nc,0,0,0", 2),
        ("a b {}\nb c {'weight': 3}", 1),
        ("# made by hand\na b {'demand': 2}\nb c {'demand': 2}", 2),
        ('{"edges": [["a", "b"], ["b", "c"]]}', 1),
    ],
)
def test_adjacency_matrices_and_edge_lists(content, demand):
    assert links(survey(nodes=ABC, links=content)) == {("a", "b"): demand, ("b", "c"): demand}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    "write",
    [
        lambda graph: "\n".join(nx.generate_graphml(graph)),
        lambda graph: "\n".join(nx.generate_gml(graph)),
        lambda graph: json.dumps(nx.node_link_data(graph)),
    ],
    ids=["GraphML", "GML", "node-link"],
)
def test_graphs(write, kind):
    graph = kind()
    graph.add_nodes_from((name, {"x": x, "y": y}) for name, (x, y, _) in PLACES.items())
    graph.add_edge("a", "b", demand=2, rssi=-61.5)
    found = survey(**dict.fromkeys(("nodes", "links", "gains"), write(graph)))
    pairs = [("a", "b")] if kind is nx.DiGraph else [("a", "b"), ("b", "a")]
    assert positions(found) == PLACES
    assert (links(found), levels(found)) == (dict.fromkeys(pairs, 2), dict.fromkeys(pairs, -61.5))
    assert "also lists links" in said(survey(nodes=write(graph)))


RECORDS = [{"name": name, "x": x, "y": y} for name, (x, y, _) in PLACES.items()]


@pytest.mark.parametrize(
    "document",
    [
        {"result": {"mesh": {"nodes": RECORDS}}, "area": {"x": 500, "y": 500}},
        {"nodes": {name: {"location": {"x": x, "y": y}} for name, (x, y, _) in PLACES.items()}},
        {name: at[:2] for name, at in PLACES.items()},
        [
            {"nodeinfo": {"node_id": name}, "pos": at, "tilt": {"z": 9}}
            for name, at in PLACES.items()
        ],
        {"gateway": RECORDS[0], "sensors": RECORDS[1:]},
        {"units": "cm", "nodes": [{**r, "x": 100 * r["x"], "y": 100 * r["y"]} for r in RECORDS]},
        {"gateways": [RECORDS[0] | {"sensors": RECORDS[1:]}]},
    ],
    ids=range(7),
)
def test_nested_json(document):
    assert positions(survey(nodes=json.dumps(document))) == PLACES


def test_no_other_node_of_a_document_is_dropped_without_a_note():
    found = survey(nodes=json.dumps({"nodes": RECORDS, "sink": [5, 5], "relays": [{"id": "r"}]}))
    assert positions(found) == PLACES | {"sink": [5, 5, 0]}
    assert "nodes, relays is not read as nodes" in said(found)


def test_node_link_json_may_count_its_nodes():
    content = json.dumps({"nodes": RECORDS, "links": [{"source": 2, "target": 0}]})
    assert links(survey(nodes=content, links=content)) == {("c", "a"): 1}


COOJA = """<?xml version="1.0" encoding="UTF-8"?>
<simconf><simulation>
<radiomedium>Medium<transmitting_range>50.0</transmitting_range>
<edge><source>7</source><dest>Radio<radio>9</radio><ratio>0.9</ratio><signal>-70.0</signal>
<channel>-1</channel></dest></edge></radiomedium>
<mote><interface_config>Position<x>1.5</x><y>2.0</y><z>0.0</z></interface_config>
<interface_config>MoteID<id>7</id></interface_config></mote>
<motetype><mote><interface_config>Position<pos x="30.0" y="4.0"/></interface_config>
<interface_config>MoteID<id>9</id></interface_config></mote></motetype>
</simulation><plugin><plugin_config><mote>0</mote></plugin_config></plugin></simconf>"""


def test_cooja_gives_motes_of_either_style_and_its_edges():
    found = survey(nodes=COOJA, links=COOJA, gains=COOJA)
    assert positions(found) == {"7": [1.5, 2, 0], "9": [30, 4, 0]}
    assert (links(found), levels(found)) == ({("7", "9"): 1}, {("7", "9"): -70})
    assert "Cooja's range of 50.0 m" in said(found)


KML = """<?xml version="1.0" encoding="{}"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>
<Placemark><name>Щит</name><Point><coordinates> 7, 45 </coordinates></Point></Placemark>
<Placemark><name>b</name><Point><coordinates>7,45.001</coordinates></Point></Placemark>
<Placemark><ExtendedData><Data name="demand"><value>2</value></Data></ExtendedData>
<LineString><coordinates>7,45,0\n7,45.001,0</coordinates></LineString></Placemark></Folder></kml>"""
WKT = 'name,WKT,demand\nЩит,POINT(7 45),\nb,POINT M (7 45.001 9),\n,"LINESTRING(7 45,7 45.001)",2'


def write_layers(folder, suffix):
    """The points and the line of `KML`, in Web Mercator."""
    a, b = Transformer.from_crs(4326, 3857, always_xy=True).itransform([(7, 45), (7, 45.001)])
    points = [struct.pack("<bI2d", 1, 1, *at) for at in (a, b)]
    layers = {
        "Point": (points, np.array(["Щит", "b"], dtype=object), "name"),
        "LineString": ([struct.pack("<bII4d", 1, 2, 2, *a, *b)], np.array([2]), "demand"),
    }
    for kind, (shapes, values, field) in layers.items():
        path = folder / f"{kind if suffix == 'shp' else 'farm'}.{suffix}"
        about = {"layer": kind, "geometry_type": kind, "crs": "EPSG:3857", "encoding": "UTF-8"}
        raw.write(str(path), np.array(shapes, dtype=object), [values], [field], **about)
    return {path.name: path.read_bytes() for path in folder.iterdir()}


MAPS = {
    "KML": lambda _: KML.format("UTF-8"),
    "KML in a code page": lambda _: KML.format("windows-1251").encode("cp1251"),
    "KMZ": lambda _: zipped({"doc.kml": KML.format("UTF-8"), "pin.png": b"\x89PNG"}),
    "WKT": lambda _: WKT,
    "GeoPackage": lambda folder: write_layers(folder, "gpkg")["farm.gpkg"],
    "shapefiles": lambda folder: zipped(write_layers(folder, "shp")),
}


@pytest.mark.parametrize("name", MAPS)
def test_maps_and_which_of_them_need_the_extra(name, tmp_path, monkeypatch):
    content = MAPS[name](tmp_path)
    needs_extra = name in ("GeoPackage", "shapefiles")
    with monkeypatch.context() as without:
        for module in ("pyogrio", "pyogrio.raw", "pyproj"):
            without.setitem(sys.modules, module, None)
        if needs_extra:
            assert "pip install '.[gis]'" in stop(nodes=content)
        else:
            assert survey(nodes=content).ids == ["Щит", "b"]
    found = survey(nodes=content)
    assert links(found) == {("Щит", "b"): 2}
    assert math.dist(*found.positions_m) == pytest.approx(111.13, abs=0.01)


def test_no_file_makes_a_reader_open_another(tmp_path):
    other = tmp_path / "other.csv"
    other.write_text("name,x,y\nsecret,0,0\n")
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]><kml>&e;</kml>'
    link = f"<kml><NetworkLink><Link><href>{other.as_uri()}</href></Link></NetworkLink></kml>"
    virtual = (
        f"<OGRVRTDataSource><OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource>"
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    grid = f"+proj=merc +ellps=WGS84 +nadgrids={other}"
    linked = {"crs": {"type": "link", "properties": {"href": other.as_uri()}}}
    point = {"type": "Point", "coordinates": [1, 2]}
    (folder := tmp_path / "layers").mkdir()
    shapefiles = write_layers(folder, "shp")
    write_layers(folder, "gpkg")
    with closing(sqlite3.connect(folder / "farm.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{other}') -- USING rtree"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    for cause, content in [
        ("declares entities", entity),
        ("has a NetworkLink", link),
        ("XML of a kind that is not read (OGRVRTDataSource)", virtual),
        ("lacks a valid point.shp", zipped(shapefiles | {"Point.shp": virtual})),
        ("refers to another file", zipped(shapefiles | {"Point.prj": grid})),
        ("refers to another file", f"id,x,y,crs\na,1,2,{grid}"),
        ("the CRS 'unnamed' is unknown", json.dumps(linked | {"features": [{"geometry": point}]})),
        ("has a virtual table", (folder / "farm.gpkg").read_bytes()),
    ]:
        assert cause in stop(nodes=content)


REFUSED = {
    "pickled objects": saved(np.save, np.array([{}, {}], dtype=object)),
    "a pickle": pickle.dumps(PLACES),
    "array of complex128": saved(np.save, np.eye(2) * 1j),
    "shape (2, 2, 2)": saved(np.save, np.zeros((2, 2, 2))),
    "no matrix of numbers": saved(savemat, {"survey": {"loss": LOSSES}}),
    "cannot be read as a MAT-file": saved(savemat, {"loss": LOSSES})[:-30],
    "version 7.3. Save it with save(..., '-v7')": b"MATLAB 7.3 MAT-file" + bytes(200),
    "an xls workbook": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "one part of a shapefile. Zip it": b"\0\0\x27\x0a" + bytes(96),
    "a zip archive of a.csv; b.csv": zipped({"a.csv": ABC, "b.csv": ABC}),
    "GPX": '<?xml version="1.0"?><gpx><wpt lat="45" lon="7"/></gpx>',
    "a web page": "<!DOCTYPE html>\n<html><body><br></body></html>",
    "not valid XML (mismatched tag: line 2": "<kml>\n<Folder></kml>",
    "cannot be read as GML": "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]",
    "Graphviz DOT": "digraph site {\n a -> b\n}",
    "YAML": "nodes:\n  - id: a\n    x: 0",
    "TopoJSON": '{"type": "Topology", "objects": {}, "arcs": []}',
    "nested too deeply": "[" * 100_000,
    "line 1: this is neither": "gian 0 1 -70\ngain 1 0 -70\ngain 1 2 -70",
    "line 3: this is neither 'gain tx rx dB'": "gain 0 1 -70\ngain 1 0 -70\ngain 1 -70",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_is_not_read_is_named_for_what_it_is(cause):
    assert cause in stop(gains=REFUSED[cause])


PLACEMARK = "<Placemark><Point><coordinates>7.{:05},45</coordinates></Point></Placemark>"
TOO_LARGE = {
    "2,000,000 elements": lambda: f"<kml>{'<a/>' * MAX_ROWS}</kml>",
    "2,000,000 rows": lambda: f"[{'{},' * (MAX_ROWS + 100)}{{}}]",
    "10,000 members": lambda: zipped(dict.fromkeys(map(str, range(MAX_MEMBERS + 1)), "")),
    "placemark 5001: there are more nodes": lambda: (
        f"<kml>{''.join(map(PLACEMARK.format, range(MAX_NODES + 9)))}</kml>"
    ),
    "gains: there are more nodes": lambda: f"graph [ {'node [ ] ' * (MAX_NODES + 1)}]",
    "5,001 nodes or more": lambda: "0 " * (MAX_NODES + 2),
    "26,000,000 cells": lambda: saved(savemat, {"loss": csc_array((6000, 6000))}),
    "rows or 26,000,000": lambda: zipped(
        {"[Content_Types].xml": "", "sheet.xml": '<mergeCell ref="A1:XFD1048576"/>'}
    ),
}


@pytest.mark.parametrize("limit", TOO_LARGE)
def test_a_file_past_a_limit_is_refused(limit):
    assert limit in stop(gains=TOO_LARGE[limit](), measure="loss_db")
