"""Every key that a message suggests can be pasted back, and gives a run."""

import json
import re
from pathlib import Path
from random import Random

import numpy as np
import pytest

from pipeline.config.overrides import parse
from tasks.core.errors import InputError
from tasks.site import readers
from tests.tasks.site.readers.saving import saved
from tests.tasks.site.sites import ABC, levels, links, offered, said, site, stop, survey

#: For each column of an input, its cells and some headings: known, weak, unknown and misleading.
INPUTS = {
    "nodes": [
        ("a b c", ["id", "Knoten", "mac", ""]),
        ("0 10 25", ["x", "east", "left", "x (px)", "lon"]),
        ("0 5 20", ["y", "top", "lat", "y"]),
    ],
    "links": [("a b c", ["tx", "from", "u", "peer"]), ("b c a", ["rx", "mac", "parent", "Ziel"])],
    "gains": [
        ("a b c", ["tx", "srcmac", "Quelle", "id"]),
        ("b c a", ["rx", "mac", "neighbour", "Ziel"]),
        ("-60 -62 -70", ["rssi", "level", "gain", "loss", "power"]),
    ],
    "schedule": [
        ("0 1 2", ["slot", "t", "step"]),
        ("a b c", ["tx", "who"]),
        ("b c a", ["rx", "v"]),
    ],
}
EXTRA = [
    ("10:00:01 10:00:02 10:00:03", ["timestamp", "when"]),
    ("1700000001 1700000002 1700000003", ["at", "received"]),
    ("1 2 3", ["seq", "channel", "frequency", "tx", "x", "node_id", "packet loss", "z"]),
    ("100 87 45", ["power", "tx_power", "gain", "height", "elevation", "pdr", "snr", "noise"]),
    ("1,500 2,250 3,125", ["z", "x", "demand"]),
    ("c a b", ["src", "name", "dst"]),
]


def odd_file(random):
    kind = random.choice(list(INPUTS))
    columns = [*INPUTS[kind], *random.sample(EXTRA, random.randint(0, 2))]
    random.shuffle(columns)
    headings = [random.choice(choices) for _, choices in columns]
    rows = list(zip(*(cells.split() for cells, _ in columns), strict=True))
    as_text = "\n".join("\t".join(row) for row in random.choice([rows, *[[headings, *rows]] * 3]))
    records = [dict(zip(headings, row, strict=True)) for row in rows]
    groups = [{"town": town, "items": records} for town in ("north", "south")]
    content = random.choice([as_text, as_text, as_text, json.dumps(records), json.dumps(groups)])
    return {kind: content} if kind == "gains" else {"nodes": ABC, kind: content}


def suggestions(given):
    """Each run of keys in the error or the notices, as the command line would read it."""
    try:
        message = said(survey(**given))
    except InputError as error:
        message = str(error)
    for keys in re.findall(r"(?:site\.\w+=\S+ ?)+", message):
        assert re.fullmatch(r"[\w.=:/+ ]+", keys, re.ASCII), "a shell would need quotes"
        words = map(parse, keys.split())
        yield {word.key.removeprefix("site."): word.value for word in words}


def test_every_suggested_key_gives_a_run():
    random, pasted = Random(0), 0
    for _ in range(250):
        given = odd_file(random)
        for keys in suggestions(given):
            found = site(**given, **keys)
            assert not any(re.match(r"10:00|17000", name) for name in found.survey.ids), given
            pasted += 1
    assert pasted > 150


def test_no_reader_suggests_a_key_and_its_value_except_as_an_offer():
    for path in Path(readers.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        assert not re.findall(r'(?<!Offer\(")(?<!Offer\(f")site\.\w+=(?!FILE).*', source), path


def test_only_the_measures_that_fit_the_values_are_suggested():
    keys = offered(stop(gains=",a,b\na,,60\nb,61,"))
    assert keys == [{"measure": "loss_db"}, {"measure": "snr_db"}]


@pytest.mark.parametrize(
    "document",
    [
        {"a": [{"mac": "b"}], "b": [{"mac": "a"}, {"mac": "c"}]},
        [
            {"id": "a", "floor": 1, "room": 4, "peers": [{"id": "b"}]},
            {"id": "b", "floor": 1, "room": 5, "peers": [{"id": "a"}, {"id": "c"}]},
        ],
    ],
)
def test_lists_of_neighbours_get_a_key_that_reads_them(document):
    given = {"nodes": ABC, "links": json.dumps(document)}
    assert list(links(survey(**given, **next(suggestions(given))))) == [
        ("a", "b"),
        ("b", "a"),
        ("b", "c"),
    ]


def test_keys_that_work_only_together_are_suggested_together():
    given = {"gains": saved(np.savez, m=[[0, 260], [261, 0]], v=[4, 7])}
    keys = next(suggestions(given))
    assert keys == {"measure": "loss_db", "gain_columns": "ids:v"}
    assert levels(survey(**given, **keys)) == {("4", "7"): -260, ("7", "4"): -261}


@pytest.mark.parametrize("header", ["time,mac,rssi", "seq,src,rssi", "tx,rx,lqi"])
def test_no_key_is_suggested_where_a_column_is_missing(header):
    rows = {"time": "9:00,a,-60\n9:01,b,-61", "seq,": "1,2,-60\n2,1,-61", "tx,r": "a,b,90\nb,a,80"}
    message = stop(gains=f"{header}\n{rows[header[:4]]}")
    assert offered(message) == []
    assert "give each role its column in site.gain_columns." in message
