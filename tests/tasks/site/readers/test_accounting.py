"""Whatever a file holds is used, or is named in the summary, or stops the run."""

import io
import json
import struct
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from openpyxl import load_workbook
from pyogrio import raw
from scipy.io import savemat

from tasks.core.errors import InputError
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
    workbook,
)

#: The name of the hidden part. No plain file below contains it.
HIDDEN = "zq"
NODES = [("a", 0, 0), ("b", 10, 0), ("c", 0, 20), ("d", 30, 30)]
STRAY = (HIDDEN, 40, 50)
LOSSES = np.array([[0, 60, 70], [61, 0, 80], [71, 81, 0.0]])


def inserted(random, items, *extra):
    at = random.randint(0, len(items))
    return [*items[:at], *extra, *items[at:]]


def text_of_nodes(random):
    separator, other = (random.choice(",;\t| ") for _ in range(2))
    rows = random.choice([[("id", "x", "y")], []]) + NODES
    extra = random.choice([other.join(map(str, STRAY)), HIDDEN, f"# {HIDDEN}", f"{HIDDEN}: 5"])
    lines = inserted(random, [separator.join(map(str, row)) for row in rows], extra)
    return {"nodes": "\n".join(lines)}


def text_of_measurements(random):
    lines = random.choice(
        [
            ["tx,rx,rssi", "a,b,-60", "b,a,-61"],
            ["rssi,a,b", "a,,-60", "b,-61,"],
            ["gain a b -60", "gain b a -61", "noise a -100 4"],
        ]
    )
    extra = random.choice([f"{HIDDEN},a,-70", f"gain {HIDDEN} a -70", f"# {HIDDEN}", HIDDEN])
    return {"gains": "\n".join(inserted(random, lines, extra))}


def edge_list(random):
    extra = random.choice([f"a {HIDDEN} {{}}", f"a c {{'{HIDDEN}': [1, 2, 3, 4]}}", HIDDEN])
    return {"nodes": ABC, "links": "\n".join(inserted(random, ["a b {}", "b c {}"], extra))}


def xlsx(random):
    rows, kind = [("id", "x", "y"), *NODES], random.randrange(4)
    if kind == 0:
        return {"nodes": workbook(Sheet=inserted(random, rows, STRAY))}
    if kind == 1:
        return {"nodes": workbook(Sheet=[(*rows[0], HIDDEN), *rows[1:]])}
    other = random.choice([[rows[0], ("e", 5, 5)], [["a remark"]], []])
    book = load_workbook(io.BytesIO(workbook(Nodes=rows, **{HIDDEN: other})))
    book[HIDDEN].sheet_state = "hidden" if kind == 2 else "visible"
    return {"nodes": saved(book.save)}


def record(name, x, y):
    return {"id": name, "x": x, "y": y}


def feature(name, x, y):
    point = {"type": "Point", "coordinates": [7 + x / 1e5, 45 + y / 1e5]}
    return {"type": "Feature", "properties": {"id": name}, "geometry": point}


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


def json_document(random):
    """Hides a value, a record or a list in any object or list of the document."""
    records = [record(*node) for node in NODES]
    document = random.choice(
        [
            records,
            {"nodes": records, "meta": {"version": 2}},
            {"result": {"site": {"nodes": records}}},
            {"gateways": [records[0] | {"sensors": records[1:]}]},
            {"nodes": {name: {"x": x, "y": y} for name, x, y in NODES}},
            {"type": "FeatureCollection", "features": [feature(*node) for node in NODES]},
        ]
    )
    holders = [each for each in containers(document) if "coordinates" not in each]
    holder = random.choice([h for h in holders if not isinstance(next(iter(h)), float)])
    other = record("e", 5, 5)
    if isinstance(holder, dict):
        holder[HIDDEN] = random.choice([7, "text", [1, 2, 3, 4], other, [other], [[1, 2], [3, 4]]])
    else:
        holder.append(random.choice([record(*STRAY), list(STRAY), HIDDEN, {HIDDEN: [other]}]))
    return {"nodes": json.dumps(document)}


def json_groups(random):
    groups = {"north": [record(*node) for node in NODES], HIDDEN: [record("e", 5, 5)]}
    document = random.choice(
        [
            [{"town": name, "nodes": nodes} for name, nodes in groups.items()],
            {name: {"nodes": nodes} for name, nodes in groups.items()},
            {"sites": [{"name": name, "net": {"nodes": nodes}} for name, nodes in groups.items()]},
            groups,
        ]
    )
    return {"nodes": json.dumps(document)}


def arrays(random):
    extra = random.choice([7.0, np.array([5, 8, 9]), np.ones(5), LOSSES + 1, np.ones((2, 2, 2))])
    variables = {"loss": LOSSES, HIDDEN: extra}
    savers = [
        lambda: saved(np.savez, **variables),
        lambda: saved(savemat, variables),
        lambda: saved(savemat, {"loss": LOSSES, HIDDEN: {"inner": extra}}),
        lambda: saved(savemat, {"loss": LOSSES, HIDDEN: np.ravel(extra)}, format="4"),
        lambda: json.dumps({name: np.array(value).tolist() for name, value in variables.items()}),
    ]
    return {"gains": random.choice(savers)()}


def graphml(random):
    def node(name, x, y, inner=""):
        return f'<node id="{name}"><data key="x">{x}</data><data key="y">{y}</data>{inner}</node>'

    keys = "".join(f'<key id="{k}" attr.name="{k}" attr.type="int"/>' for k in ("x", "y", HIDDEN))
    extra = random.choice(
        [
            node("e", 5, 5, f"<graph>{node(*STRAY)}</graph>"),
            node("e", 5, 5, f"<graph>{node('f', 6, 6, f'<graph>{node(*STRAY)}</graph>')}</graph>"),
            node("e", 5, 5, f'<data key="{HIDDEN}">1</data>'),
            f'<edge source="a" target="b"><graph>{node(*STRAY)}</graph></edge>',
            f'<data key="{HIDDEN}">1</data>',
            f"<{HIDDEN}/>",
            f"</graph><graph>{node(*STRAY)}",
        ]
    )
    body = "".join(inserted(random, [node(*each) for each in NODES], extra))
    return {"nodes": f"<graphml>{keys}<graph>{body}</graph></graphml>"}


def gml(random):
    def node(name, x, y, inner=""):
        return f'node [ id "{name}" x {x} y {y} {inner} ]'

    extra = random.choice(
        [
            node("e", 5, 5, f"graph [ {node(*STRAY)} {node('f', 6, 6)} ]"),
            node("e", 5, 5, f"{HIDDEN} [ x 1 y 2 ]"),
            f"{HIDDEN} 1",
            f"{HIDDEN} [ {node(*STRAY)} ]",
            f"] graph [ {node(*STRAY)}",
        ]
    )
    return {"nodes": f"graph [ {' '.join(inserted(random, [node(*n) for n in NODES], extra))} ]"}


def kml(random):
    def mark(name, x, y, inner=""):
        point = f"<Point><coordinates>{7 + x / 1e5},{45 + y / 1e5}</coordinates></Point>"
        return f"<Placemark><name>{name}</name>{inner}{point}</Placemark>"

    extra = random.choice(
        [
            f"<Folder><Folder>{mark(*STRAY)}</Folder></Folder>",
            f"<Folder><name>{HIDDEN}</name>{mark('e', 5, 5)}</Folder>",
            mark("e", 5, 5, f"<{HIDDEN}>1</{HIDDEN}>"),
            f"<{HIDDEN}/>",
            "",
        ]
    )
    text = f"<kml>{''.join(inserted(random, [mark(*node) for node in NODES], extra))}</kml>"
    return {"nodes": text if extra else zipped({"doc.kml": text, f"{HIDDEN}.csv": ABC})}


def cooja(random):
    def mote(name, x, y, inner=""):
        values = f"<id>{name}</id><x>{x}</x><y>{y}</y>{inner}"
        return f"<mote><interface_config>{values}</interface_config></mote>"

    extra = random.choice(
        [
            f"<motetype>{mote(*STRAY)}</motetype>",
            mote("e", 5, 5, f"<{HIDDEN}>1</{HIDDEN}>"),
            f"<radiomedium><{HIDDEN}>1</{HIDDEN}></radiomedium>",
            f"<{HIDDEN}/>",
        ]
    )
    body = "".join(inserted(random, [mote(*node) for node in NODES], extra))
    return {"nodes": f"<simconf><simulation>{body}</simulation></simconf>"}


def layers(random):
    suffix = random.choice(["gpkg", "shp"])
    points = {"Point": [struct.pack("<bI2d", 1, 1, 7, 45)]}
    lines = {"LineString": [struct.pack("<bII4d", 1, 2, 2, 7, 45, 7, 45.001)]}
    with TemporaryDirectory() as folder:
        for layer, shapes in {"farm": points, HIDDEN: random.choice([points, lines])}.items():
            [(kind, geometry)] = shapes.items()
            path = Path(folder, f"{layer if suffix == 'shp' else 'site'}.{suffix}")
            names = [np.array([f"in {kind}"], dtype=object)]
            about = {"layer": layer, "geometry_type": kind, "crs": "EPSG:4326"}
            raw.write(str(path), np.array(geometry, dtype=object), names, ["name"], **about)
        files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
    return {"nodes": files.get("site.gpkg") or zipped(files)}


#: Each way to make a file with a hidden part, and the number of files to make.
FORMATS = {
    text_of_nodes: 120,
    text_of_measurements: 50,
    edge_list: 15,
    xlsx: 20,
    json_document: 150,
    json_groups: 12,
    arrays: 60,
    graphml: 25,
    gml: 20,
    kml: 20,
    cooja: 15,
    layers: 6,
}


@pytest.mark.parametrize("make", FORMATS, ids=lambda make: make.__name__)
def test_a_hidden_part_is_used_or_named_or_refused(make):
    random, read = Random(make.__name__), 0
    for _ in range(FORMATS[make]):
        given = make(random)
        try:
            found = survey(**given)
        except InputError:
            continue
        read += 1
        assert HIDDEN in " ".join([*found.ids, said(found)]), given
    # A reader that refused everything would pass the loop. Only separate towns are always refused.
    assert read == 0 if make is json_groups else read >= FORMATS[make] / 4


@pytest.mark.parametrize("header", [["id,x,y"], []])
@pytest.mark.parametrize("separator", ",; \t")
def test_a_row_of_data_is_never_just_named(header, separator):
    lines = [*header, *(",".join(map(str, node)) for node in NODES)]
    for at in range(len(lines) + 1):
        content = "\n".join([*lines[:at], separator.join(map(str, STRAY)), *lines[at:]])
        if separator == "," and at >= len(header):
            assert positions(survey(nodes=content))[HIDDEN] == [40, 50, 0]
        elif at >= len(header) or separator == ",":
            assert f"line {at + 1}: '{HIDDEN}" in stop(nodes=content)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"nodes": ABC, "links": "a,c\ntx,rx\na,b"}, "line 1: 'a c' looks like data"),
        ({"gains": "c,-70,-71\nrssi,a,b\na,,-60\nb,-61,"}, "line 1: 'c -70 -71' looks like data"),
        ({"nodes": '[{"id": "a", "x": 0, "y": 0}, ["b", 9, 0]]'}, "item 2: it has another form"),
        ({"nodes": '{"a": [0, 0], "b": [9, 0], "a": [5, 5]}'}, "has the key 'a' twice"),
        ({"nodes": '{"id": [1, 2], "x": [0, 9], "y": [0, 5]}'}, "holds no table"),
        ({"nodes": '{"units": "px", "nodes": [{"x": 0, "y": 9}]}'}, "'px' is not a length"),
        ({"nodes": f"# All lengths in feet\n{ABC}"}, "line 1: '# All lengths in feet' may give"),
        ({"nodes": saved(np.savez, pos_cm=[[0, 0], [9.5, 0]])}, "'pos_cm' may give the unit"),
        ({"nodes": '<graphml><graph><node id="a"/><node id="a"/></graph></graphml>'}, "the id a"),
        ({"gains": saved(np.savez, loss=LOSSES, v=[4, 7, 9])}, "v beside it could be its ids"),
        ({"gains": saved(np.savez, loss=LOSSES, ids=[4, 7])}, "ids beside it could be its ids"),
        ({"gains": saved(np.savez, loss=LOSSES, noise=[-90, -91])}, "could change the answer"),
    ],
    ids=range(12),
)
def test_a_part_that_could_change_the_answer_stops_the_run(given, message):
    assert message in stop(**given)


def test_a_cell_beyond_the_header_and_a_row_to_itself_are_named():
    found = survey(nodes=workbook(Sheet=[["id", "x", "y"], ["a", 0, 0], ["b", 9, 0, 7]]))
    assert "Not used: column 4." in said(found)
    found = survey(gains="tx,rx,rssi\na,b,-60\na,a,-20")
    assert "line 3: a measurement from a node to itself is not used" in said(found)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savez, loss=LOSSES, node_ids=[4, 7, 9]),
        saved(np.savez, loss=LOSSES, labels=np.array([b"4", b"7", b"9"])),
        saved(savemat, {"loss": LOSSES, "motes": [[4.0, 7.0, 9.0]]}),
        saved(savemat, {"loss": LOSSES, "names": np.array(["4", "7", "9"], dtype=object)}),
        saved(savemat, {"loss": LOSSES, "names": ["4", "7", "9"]}),
        saved(savemat, {"loss": LOSSES, "nodeID": [4, 7, 9]}, format="4"),
        saved(savemat, {"loss": LOSSES[:, ::-1], "tx": [4, 7, 9], "rx": [9, 7, 4]}),
        json.dumps({"ids": [4, 7, 9], "loss": LOSSES.tolist()}),
        json.dumps({"nodes": [{"id": 4}, {"id": 7}, {"id": 9}], "loss": LOSSES.tolist()}),
    ],
    ids=range(9),
)
def test_ids_beside_a_matrix_name_its_rows_and_columns(content):
    found = levels(survey(gains=content))
    assert (len(found), found["4", "9"], found["9", "7"]) == (6, -70, -81)


def test_values_beside_a_matrix_are_used():
    content = saved(savemat, {"rssi": -LOSSES, "tx_power": 10, "noise": [-90, -91, -92]})
    found = survey(gains=content)
    assert (levels(found)["1", "2"], found.noise_dbm.tolist()) == (-70, [-90, -91, -92])
    content = saved(savemat, {"pos": [[1, 0, 5], [2, 0, 5]], "ids": [7, 3], "units": "km"})
    assert positions(survey(nodes=content)) == {"7": [1000, 0, 5000], "3": [2000, 0, 5000]}


def test_the_links_of_a_document_follow_the_town_that_is_chosen_for_its_nodes():
    nodes = [record(*node) for node in NODES[:2]]
    towns = [
        {"town": town, "nodes": nodes, "links": [{"tx": "a", "rx": "b", "demand": demand}]}
        for town, demand in (("north", 1), ("south", 2))
    ]
    given = dict.fromkeys(("nodes", "links"), json.dumps(towns))
    assert links(survey(**given, **offered(stop(**given))[1])) == {("a", "b"): 2}
    assert "has no group east" in stop(**given, node_columns="group:east")


@pytest.mark.parametrize("holder", ["graph", "metadata", "radio"])
def test_the_settings_of_a_document_hold_for_its_nodes(holder):
    document = {holder: {"units": "km", "tx_power": 14, "noise": 0.1}, "nodes": [record("a", 1, 0)]}
    found = survey(nodes=json.dumps(document))
    assert (positions(found), found.power_dbm.tolist()) == ({"a": [1000, 0, 0]}, [14])
    assert f"these parts are not used: {holder}.noise." in said(found)


def test_a_site_with_a_position_is_not_one_of_its_own_nodes():
    found = survey(nodes=json.dumps({"site": {"x": 5, "y": 5, "nodes": [record("a", 1, 0)]}}))
    assert found.ids == ["a"]
    assert "these parts are not used: site.x; site.y." in said(found)


def test_a_record_gives_the_list_inside_it_only_the_end_that_it_lacks():
    inner = [{"tx": "a", "heard": [{"rx": "b", "rssi": -60}]}]
    assert levels(survey(gains=json.dumps(inner))) == {("a", "b"): -60}
    outer = [{"from": "May", "to": "June", "links": [{"src": "a", "dst": "b", "rssi": -60}]}]
    assert levels(survey(gains=json.dumps(outer))) == {("a", "b"): -60}


def test_groups_that_are_surely_one_network_are_read_as_one():
    def heard(key):
        rounds = [{key: n, "links": [{"tx": "a", "rx": "b", "rssi": -60 - n}]} for n in (11, 13)]
        return json.dumps(rounds)

    assert levels(survey(gains=heard("timestamp"))) == {("a", "b"): -72}
    assert survey(gains=heard("channel")).measurements.channel.tolist() == [11, 13]
    assert "2 separate lists" in stop(gains=heard("building"))
    towns = [{"town": t, "nodes": [{"id": t, "lat": 45, "lon": n}]} for n, t in enumerate("pq")]
    assert survey(nodes=json.dumps(towns)).ids == ["p", "q"]
