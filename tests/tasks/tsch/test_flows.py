"""Flows at a site: from files and arrays, to the page and the audit of a present schedule."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest

import pipeline
from pipeline.config.suite import resolve
from tasks.core.errors import InputError
from tasks.core.input_file import InputFile
from tasks.tsch.traffic import Flow
from tests.tasks.site.sites import ABC, EXAMPLE, left_out, said, stop, survey
from tests.tasks.tsch.naive import RADIO

LINE = [[60 * n, 0] for n in range(4)]


def plan(positions=LINE, **given):
    return pipeline.schedule_site(positions, **{"radio": RADIO, "effort": 10} | given)


def flows_file(text):
    return InputFile("flows", text.encode())


def test_a_sink_collects_the_packets_of_each_node():
    nodes = "id,x,y,packets\na,0,0,\nb,10,0,3\nc,0,20,0\nd,5,5,"
    found = survey(nodes=nodes, sink="A")
    assert found.flows == [Flow(1, 0, 3), Flow(3, 0, 1)]
    assert "One packet a frame is assumed for 1 node" in said(found)
    assert "Not used: packets" in said(survey(nodes=nodes))
    assert "site.sink: no node is called z" in stop(nodes=nodes, sink="z")


def test_a_file_of_flows_has_packets_and_deadlines():
    text = "src,dst,packets,deadline (s)\na,b,2,0.5\nb,c,,\nc,x,1,1"
    found = survey(nodes=ABC, flows=flows_file(text))
    assert found.flows == [Flow(0, 1, 2, 500), Flow(1, 2)]
    assert left_out(found) == [("c -> x", "unknown node", "flows, line 4")]
    wrong = flows_file("source,destination,packets\na,b,1.5")
    assert "flows, line 2: packets '1.5'" in stop(nodes=ABC, flows=wrong)


def test_each_flow_and_node_has_its_figures():
    found = plan(sink=0, frame={"channels": 2, "shared_slots": 1, "slot_ms": 15})
    assert (found.length, found.bound, found.delivery.bound) == (6, 6, 6)
    assert found.delivery.flows[2].latency_ms == 90
    relay = found.delivery.nodes[1]
    assert (relay.cells, relay.packets_sent, relay.time_source) == (5, 3, "0")
    assert found.delivery.nodes[3].longest_queue == 1


def test_a_flow_that_fails_is_named_with_its_cause_and_a_remedy(caplog):
    found = plan([*LINE, [280, 0]], flows=[(3, 0, 1, 20), (4, 0, 1, np.nan), (1, 0, 1, 10)])
    late, stranded = found.delivery.unmet
    assert late[:2] == ("3", "0")
    assert "even alone, a route of 3 hops takes 30 ms" in late.cause
    assert "4 and 3, has an SNR of 0.0 dB" in stranded.cause
    assert "5 dB of power" in stranded.remedy
    assert caplog.text.count("1 flow cannot be served") == 2
    with pytest.raises(InputError, match="no route"):
        plan([[0, 0], [100, 0]], sink=0)


def test_routes_keep_to_listed_links_and_to_those_with_a_way_back():
    near = [[0, 0], [10, 0], [20, 0]]
    listed = plan(near, flows=[(2, 0)], links=[(2, 1), (1, 0)])
    assert listed.delivery.flows[0].route == ["2", "1", "0"]
    gain_db = [[np.nan, -70, -99], [-70, np.nan, -70], [-70, -70, np.nan]]
    assert plan(None, gain_db=gain_db, flows=[(2, 0)]).delivery.flows[0].route == ["2", "1", "0"]
    acked = plan(None, gain_db=gain_db, links=[(2, 0), (1, 0)], frame={"acks": True})
    assert [item.reason for item in acked.left_out] == ["no way back for its acknowledgement"]


def test_channels_serve_links_without_flows():
    square, links = [[0, 0], [10, 0], [0, 10], [10, 10]], [(0, 1), (2, 3)]
    assert plan(square, links=links, demand=2).length == 4
    found = plan(square, links=links, demand=2, frame={"channels": 2})
    assert sorted((row[0], row[4]) for row in found.rows()) == [(0, 0), (0, 1), (1, 0), (1, 1)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sink": 0, "algorithm": "gp"}, "algorithm: gp cannot plan"),
        ({"algorithm": "als"}, "algorithm: als cannot obey radio.lock_db"),
        ({"algorithm": "distributed", "frame": {"acks": True}}, "cannot obey frame.acks"),
        (
            {"algorithm": "mass", "broadcast": True},
            "mass cannot obey radio.lock_db. Choose from best",
        ),
        ({"frame": {"hopping": "15,20"}}, "frame.hopping: '15,20' is not a list of channels"),
        ({"frame": {"hopping": "15+20+15"}}, "frame.hopping: it names a channel twice"),
        ({"frame": {"period_ms": 0}}, "frame.period_ms: 0 is out of range"),
        ({"battery": {"capacity": 1}}, "Did you mean capacity_mah"),
        ({"flows": [(3, 0, 1, np.nan, -5)]}, "flows: a period is out of range"),
        ({"sink": 0, "routes": [(1, 0)]}, "routes: they belong to a schedule"),
        ({"algorithm": "greedy"}, "algorithm: greedy plans flows"),
        ({"broadcast": True, "frame": {"acks": True}}, "broadcast: it does not go with frame.acks"),
        ({"frame": {"chanels": 2}}, "Did you mean channels"),
        ({"frame": {"channels": 1.5}}, "frame.channels: 1.5 does not fit"),
        ({"frame": {"reliability": 1}}, "frame.reliability: 1 is out of range"),
        ({"packets": 2}, "packets: there is no sink"),
        ({"sink": 9}, "sink: it holds 9"),
        ({"flows": [(3, 0, 1000)] * 40}, "120,000 hops, and the limit is 100,000"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        plan(**given)


def test_a_present_schedule_is_held_to_the_same_rules():
    def causes(present, radio=RADIO, **frame):
        pairs = [[0, 0], [10, 0], [140, 0], [150, 0]]
        found = plan(pairs, radio=radio, present=present, frame=frame).present
        return [failure.cause for failure in found.failures]

    together = [(0, 0, 1), (0, 2, 3)]
    assert causes(together, replace(RADIO, lock_db=None), acks=True) == []
    assert causes(together) == ["the receiver can lock on to another frame"]
    assert causes(together, acks=True)[1].startswith("its acknowledgement: the receiver can lock")
    assert causes([(0, 0, 1, 0), (0, 2, 3, 1)], acks=True, channels=2) == []
    assert causes([(0, 0, 1), (1, 2, 3)], shared_slots=1) == ["in a shared slot"]

    present = [(0, 1, 0), (1, 2, 1)]
    problems = [flow.problem for flow in plan(sink=0, present=present).present.flows]
    assert problems == [
        "waits behind packets that are left over",
        "does not arrive within the frame",
        "no route that works",
    ]


def test_offsets_wrap_round_the_hopping_sequence():
    def failures(offset, **frame):
        square, present = [[0, 0], [10, 0], [0, 10], [10, 10]], [(0, 0, 1, 0), (0, 2, 3, offset)]
        return plan(square, links=[(0, 1), (2, 3)], present=present, frame=frame).present.failures

    assert failures(4, channels=16) == failures(17, channels=16) == []
    assert "wrap round" in failures(16, channels=16)[0].cause
    assert len(failures(4, channels=16, hopping="15+20+25+26")) == 2


@pytest.mark.parametrize("frame", [{}, {"shared_slots": 1}])
def test_a_present_schedule_is_held_to_the_margin(frame):
    pairs, present = [[0, 0], [20, 0], [70, 0], [90, 0]], [(1, 0, 1), (1, 3, 2)]
    given = {"radio": replace(RADIO, lock_db=None), "links": [(0, 1), (3, 2)], "frame": frame}
    assert plan(pairs, present=present, **given).present.failures == []
    failures = plan(pairs, present=present, margin_db=12, **given).present.failures
    assert [failure.cause for failure in failures] == ["interference takes its margin"] * 2


def test_a_present_schedule_follows_its_own_routes():
    near, present = [[0, 0], [10, 0], [20, 0]], [(0, 2, 1), (1, 1, 0), (2, 2, 0)]
    guessed, given, lacking = (
        plan(near, flows=[(2, 0)], present=present, routes=routes).present.flows[0]
        for routes in (None, [(2, 1, 0)], [(1, 0)])
    )
    assert (guessed.latency_ms, given.latency_ms) == (30, 20)
    assert lacking.problem == "no route in site.routes"


def test_a_present_schedule_may_be_as_long_as_ours_are():
    present = [(slot, 1, 0) for slot in range(45_000)]
    found = plan(LINE[:2], sink=0, present=present).present
    assert (found.length, found.failures, found.flows[0].problem) == (45_000, [], "")


def test_the_default_algorithms_are_those_that_obey_the_rules():
    for word in ("frame.acks=true", "radio.lock_db=-5"):
        sweep = resolve(["+sweep=site", f"site.nodes={EXAMPLE / 'nodes.csv'}", word]).sweep
        assert list(sweep.axes[0].labels) == ["gp", "cfls", "best"]


def test_the_sweep_saves_a_plan_that_passes_its_own_audit(tmp_path, capsys, threads):
    nodes = tmp_path / "nodes.csv"
    nodes.write_text((EXAMPLE / "nodes.csv").read_text().replace("pump", "<b>"))
    words = [f"site.nodes={nodes}", "site.sink=gateway", "effort=10"]
    pipeline.run("tsch", *words, f"output={tmp_path / 'a'}", client=threads)
    words += [f"site.schedule={tmp_path / 'a/schedule.json'}", f"output={tmp_path / 'b'}"]
    pipeline.run("tsch", *words, client=threads)
    printed = capsys.readouterr().out
    assert "no reception fails; 0 of 23 flows miss" in printed
    assert printed.count(str(tmp_path / "a")) == 2  # For the saved files, and for the report.
    assert not re.search(r"\d\.\d{5}", printed)

    def table(name):
        return list(csv.reader((tmp_path / "a" / name).read_text("utf-8-sig").splitlines()))

    cells, routes = table("schedule.csv"), table("routes.csv")
    assert cells[0] == ["slot", "tx", "rx", "sinr_db", "channel"]
    assert routes[0] == ["source", "destination", "hop", "tx", "rx"]
    assert {tuple(row[1:3]) for row in cells[1:]} == {tuple(row[3:]) for row in routes[1:]}
    saved = json.loads((tmp_path / "a/schedule.json").read_bytes())
    assert min(flow["chance"] for flow in saved["flows"]) >= 0.99
    page = (tmp_path / "a/report/index.html").read_text("utf-8")
    assert "&lt;b&gt; → " in page
    assert "<b> " not in page

    ids, *axes = zip(*list(csv.reader(nodes.read_text().splitlines()))[1:], strict=True)
    given = {"ids": ids, "sink": "gateway", "frame": saved["frame"], "trials": 1}
    rows = plan(np.transpose(axes), **given).rows()
    assert rows == [tuple(item.values())[:5] for item in saved["transmissions"]]
