"""One table, saved in the ways that people and their programs save it."""

import gzip
import json

import pytest

from tasks.core.errors import InputError
from tasks.site.readers.formats import sheets, text
from tests.tasks.site.sites import left_out, positions, said, survey, workbook

CLEAN = "id,x,y\nCafé,1.5,-2\n007,1234.25,40\n"
EXPECTED = {"Café": [1.5, -2, 0], "007": [1234.25, 40, 0]}
ROWS = [["id", "x", "y"], ["Café", 1.5, -2], [(7, "000"), 1234.25, 40]]

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "bars": CLEAN.replace(",", " | "),
    "aligned with spaces": "# id   x (m)   y (m)\n  Café   1.5   -2\n  007 \t1234.25 40\n",
    "aligned with tabs": "id\t\tx\ty\nCafé\t1.5\t-2\n007\t\t1234.25\t40\n",
    "decimal commas": "sep=;\nid;x;y\nCafé;1,5;-2\n007;1.234,25;40\n",
    "quoted decimal commas": 'id,x,y\nCafé,"1,5",-2\n007,"1 234,25",40\n',
    "thousands commas": 'id,x,y\nCafé,1.5,−2\n007,"1,234.25",4e1\n',
    "title": "Node positions x y z in metres\n\n" + CLEAN,
    "JSON above": '{"site": "farm", "nodes": 2}\n' + CLEAN,
    "other names": "Y Position [m],Remark,Node_ID,posX\n-2,,Café,1.5\n40,ok,007,1234.25\n",
    "unknown name of ids": "Knoten,x,y\nCafé,1.5,-2\n007,1234.25,40\n",
    "units in headings": "id,x_km,y (cm)\nCafé,0.0015,-200\n007,1.23425,4000\n",
    "units in a row": "id,x,y\n,mm,m\nCafé,1500,-2\n007,1234250,40\n",
    "units in cells": "id,x,y\nCafé,1.5 m,-2m\n007,1.23425 km,40 m\n",
    "gaps and comments": "id,x,y,\n\nCafé,1.5,-2,\n,,,\n# roof\nid,x,y,\n007,1234.25,40\n",
    "note of two lines": 'id,x,y,note\nCafé,1.5,-2,"a, b\nc"\n007,1234.25,40\n',
    "totals": CLEAN + "Total,1235.75,38\n",
    "no header": "Café 1.5 -2\n007 1234.25 40\n",
    "records": json.dumps([{"id": name, "x": x, "y": y} for name, (x, y, _) in EXPECTED.items()]),
    "xlsx": workbook(Sheet=ROWS),
    "xlsx, offset": workbook(
        About=[["Farm"]], Data=[["Farm"], [], *([None, *row] for row in ROWS)]
    ),
    "xlsx, by sheet name": workbook(Old=[ROWS[0], ["old", 0, 0]], Nodes=ROWS),
}


@pytest.mark.parametrize("way", SAME)
def test_reads_as_the_clean_file(way):
    found = positions(survey(nodes=SAME[way]))
    assert found == {name: pytest.approx(at) for name, at in EXPECTED.items()}


REFUSED = {
    "line 2: the row has 5 cells": "id,x,y\na,1,5,2,5\n",
    "line 3: the row has 2 cells": "id x y\na 1 2\nb 3\n",
    "line 2: the row has 4 cells": "id x y\nroom 1 2 3\n",
    "line 2: a quotation mark opens": 'id,x,y,note\na,1,2,"6 inch\nb,3,4,\nc,5,6,\n',
    "line 3: y 'about 4' is not a number": "id,x,y\na,1,2\nb,3,about 4\n",
    "line 2: x '1,234' may be 1234 or 1.234": 'id,x,y\na,"1,234",2\n',
    "line 2: x '1.200' may be 1.2 or 1200": "id;x;y\na;1.200;2\nb;850;3\n",
    "line 1: x; X could each be x": "id,x,y,X\na,1,2,3\n",
    "line 1: 'id,left,top' is not a header": "id,left,top\na,1,2.5,\n",
    "line 1: '0,0,3' is not a header": "0,0,3\n10,5,3\n20,0,3\n",
    "line 2: id .* may be misspelt.*site.encoding=": "\n".join(["id,x,y", "Щит,1,2"]).encode(
        "cp1251"
    ),
    "line 2: this is not valid JSON": '{"features":\n[,]}',
    "row 2: x '=1\\+1' is not a number": workbook(Sheet=[ROWS[0], ["a", "=1+1", 2]]),
    "has a header and no rows": "id,x,y\n",
    "holds no table": "",
    "is a damaged gzip": gzip.compress(CLEAN.encode())[:-12],
    "cannot be read as a workbook": workbook(Sheet=ROWS)[:500],
    "is not text, nor of a format that is known": b"\x7fELF\x02\x01\x01",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_surely_is_refused_with_its_place(message):
    with pytest.raises(InputError, match=f"^nodes.*{message}"):
        survey(nodes=REFUSED[message])


@pytest.mark.parametrize(
    ("content", "settings", "x"),
    [
        ("id;x;y\na;1.200;2\nb;850;3\n", {"decimal": "comma"}, 1200),
        ("id;x;y\na;1.200;2\nb;850;3\n", {"decimal": "point"}, 1.2),
        ("id;x;y\na;1.200;2,5\n", {}, 1200),
        ("id;x;y\na;1.200;2.5\n", {}, 1.2),
        ("id;x;y\na;1.200;2.125\n", {}, 1.2),
        ("id;x;y\na;1,200;2\n", {}, 1.2),
        ("id,x,y\na,1.200,2\n", {}, 1.2),
        (workbook(Sheet=[ROWS[0], ["a", 1.234, "2,5"]]), {}, 1.234),
    ],
    ids=range(8),
)
def test_a_mark_before_three_digits_is_settled_by_the_rest_of_the_file(content, settings, x):
    assert positions(survey(nodes=content, **settings))["a"][0] == x


@pytest.mark.parametrize(("name", "page"), [("Щит", "cp1251"), ("倉庫表", "shift_jis")])
def test_a_named_code_page_gives_the_ids_as_typed(name, page):
    assert survey(nodes=f"id,x,y\n{name},1,2\n".encode(page), encoding=page).ids == [name]


def test_a_code_page_matters_only_in_ids():
    assert survey(nodes="id,x,y,note\na,1,2,Щит\n".encode("cp1251")).ids == ["a"]
    assert "read as Windows-1252" in said(survey(nodes=SAME["Windows-1252"]))


def test_the_user_is_told_which_columns_and_rows_were_used():
    told = said(survey(nodes=SAME["other names"]))
    assert "id from 'Node_ID', x from 'posX', y from 'Y Position [m]'. Not used: Remark." in told
    assert left_out(survey(nodes=SAME["totals"])) == [("", "totals", "nodes, line 4")]
    assert "not read as nodes: Old" in said(survey(nodes=SAME["xlsx, by sheet name"]))


def test_ids_that_look_like_something_else_stay_as_typed():
    ids = ["=1+1", "<b>", "$x_1$", "NA", "1e3", "1.0", "#3", "e\u0301"]
    rows = [["id", "x", "y"], *([name, 10 * n, 0] for n, name in enumerate(ids))]
    assert survey(nodes="\n".join(",".join(map(str, row)) for row in rows)).ids == ids
    assert survey(nodes=workbook(Sheet=rows)).ids == ids


def test_size_limits_hold_after_unpacking(monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    for packed in (gzip.compress(b" " * 2000), workbook(Large=ROWS)):
        with pytest.raises(InputError, match="unpacks to over the limit"):
            survey(nodes=packed)
    with pytest.raises(InputError, match="over the limit of 2,000,000 rows"):
        survey(nodes="\n" * (sheets.MAX_ROWS + sheets.HEAD_ROWS + 1))
