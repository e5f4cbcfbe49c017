"""Periods, routes and schedules."""

import pytest

from tasks.core.errors import SettingError
from tests.tasks.site.sites import ABC, stop, survey

SIX = "id,x,y\n" + "".join(f"{name},{10 * x},0\n" for x, name in enumerate("abcdef"))
SCHEDULE = "slot,tx,rx\n0,a,b"


def route_file(*rows):
    """A row such as "ac0ab" has one character for each of its five cells."""
    return "source,destination,hop,tx,rx\n" + "\n".join(map(",".join, rows))


def routes(*rows):
    found = survey(nodes=SIX, schedule=SCHEDULE, routes=route_file(*rows))
    return ["".join(found.ids[node] for node in route) for route in found.routes]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("ac0ab ac1bc ba0ba", "abc ba"),
        ("ac1bc ba0ba ac0ab", "ba abc"),
        ("ac1ab ac2bc", "abc"),
        ("ad0ab ad1bd ad0ac ad1cd", "abd acd"),
        ("ad0ab ad0ac ad1cd ad1bd", "abd acd"),
        ("af0ab af1bd af2df af0ac af1cd af2de af3ef", "abdf acdef"),
    ],
)
def test_routes_are_put_together_from_their_hops(rows, expected):
    assert routes(*rows.split()) == expected.split()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("ad0ab ad1cd", "line 3: the route is broken, since no hop before this one ends at c"),
        ("ad0ab ad2bd", "line 3: the route is broken"),
        ("ad0ab", "line 2: the route from a to d ends at b"),
        ("ad0bd", "line 2: the route from a to d starts at b"),
        ("ad0ab ad1ba ad2ad", "line 3: the route from a to d comes back to a"),
        ("ad0az", "line 2: no node is called 'z'"),
        ("af0ab af0ac af1bd af1cd af2df af2de af3ef", "line 6: this hop could belong to several"),
    ],
)
def test_a_broken_route_stops_the_run(rows, message):
    assert message in stop(nodes=SIX, schedule=SCHEDULE, routes=route_file(*rows.split()))


def test_routes_need_a_schedule_and_may_have_other_headings():
    given = {"nodes": ABC, "routes": "p,q,n,r,s\na,b,0,a,b"}
    with pytest.raises(SettingError, match=r"Add site\.schedule"):
        survey(**given)
    key = "source:p/destination:q/hop:n/tx:r/rx:s"
    assert survey(**given, schedule=SCHEDULE, route_columns=key).routes == [[0, 1]]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("period_ms", "30000"),
        ("period_s", "30"),
        ("Reporting interval (min)", "0.5"),
        ("period", "30 s"),
    ],
)
def test_flows_and_nodes_have_periods(heading, cell):
    found = survey(nodes=ABC, flows=f"source,destination,{heading}\na,b,{cell}\nb,c,")
    assert [flow.period_ms for flow in found.flows] == [30_000, None]
    found = survey(nodes=f"id,x,y,{heading}\na,0,0,\nb,9,0,{cell}\nc,0,9,", sink="a")
    assert [flow.period_ms for flow in found.flows] == [30_000, None]


@pytest.mark.parametrize("cell", ["0", "-5"])
def test_a_period_is_above_zero(cell):
    message = stop(nodes=ABC, flows=f"source,destination,period_ms\na,b,{cell}")
    assert f"line 2: period_ms '{cell}' is out of range. Give a number above 0" in message


def test_a_schedule_may_have_more_rows_than_a_file_of_links():
    schedule = "slot,tx,rx\n" + "".join(f"{slot},a,b\n" for slot in range(40_001))
    assert len(survey(nodes=ABC, schedule=schedule).present.slot) == 40_001
