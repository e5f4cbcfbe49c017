"""The exported files say what the plan says, and ns-3 agrees that it works."""

import math
import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from pipeline.config.suite import resolve
from tasks.site.exports import contiki, emane, ns3
from tasks.site.readers.read import read_survey
from tasks.site.restarts import restarts
from tasks.site.schedule import kept_schedule
from tasks.site.site import Site
from tests.tasks.site.sites import EXAMPLE

AWKWARD = '*/ "--> ??/ é\\'
NODES = 'id,x,y\ngw,0,0\n"*/ ""--> ??/ é\\",40,0\nc,80,0\nd,0,40\n'
needs_ns3 = pytest.mark.skipif(not Path("/usr/include/ns3").exists(), reason="needs libns3-dev")


def planned(*words):
    sweep = resolve(["+sweep=tsch", "effort=10", *words]).sweep
    point = sweep.point({})
    site = Site.of(read_survey(point.site, False), point)
    return site, kept_schedule(site, list(restarts(site, "best", range(1)))).delivery


def from_text(tmp_path, nodes, *words):
    (tmp_path / "nodes.csv").write_text(nodes, encoding="utf-8")
    return planned(f"site.nodes={tmp_path / 'nodes.csv'}", "site.sink=gw", *words)


def texts(export, site, delivery):
    return [document.text for document in export.documents(site, delivery)]


@pytest.mark.parametrize(("channels", "shared"), [(16, 1), (6, 0), (1, 2)])
def test_contiki_gets_every_cell_and_room_for_them(tmp_path, channels, shared):
    words = f"frame.channels={channels}", f"frame.shared_slots={shared}"
    site, delivery = from_text(tmp_path, NODES, *words)
    (header, source), plan = texts(contiki, site, delivery), delivery.plan
    cells = re.findall(r"\{ (\d+), (\d+), (\d+), (\d+) \},", source)
    assert np.array(cells, int).tolist() == np.column_stack(plan[1:5]).tolist()
    slots = int(re.search(r"SLOTFRAME_LENGTH (\d+)", source)[1])
    beacons = [int(s) for s in re.search(r"beacon_slots\[\] = \{(.*)\}", source)[1].split(",")]
    assert math.gcd(slots, channels) == 1
    assert max(*beacons, *plan.slot) < slots
    assert not set(beacons) & set(plan.slot)
    assert len(set(re.search(r"\[\]\)\{(.*)\}", header)[1].split(","))) == channels
    busiest = np.bincount([*plan.tx, *plan.rx]).max()
    assert f"MAX_LINKS {busiest + len(beacons)}\n" in header
    assert source.count("/*") == source.count("*/")
    assert source.isascii()


def test_contiki_takes_addresses_from_a_column(tmp_path):
    nodes = "id,mac,x,y\ngw,14-15-92-00-12-91-b2-ce,0,0\nb,00:12:4B:00:00:00:00:02,9,0"
    source = texts(contiki, *from_text(tmp_path, nodes))[1]
    assert "{ { 0x00, 0x12, 0x4b, 0x00, 0x00, 0x00, 0x00, 0x02 } }" in source


def test_emane_gets_both_ends_of_each_cell_and_the_losses(tmp_path):
    site, delivery = from_text(tmp_path, NODES)
    (schedule, losses), plan = texts(emane, site, delivery), delivery.plan
    root = ElementTree.fromstring(schedule)
    assert root.find("structure").get("slots") == str(plan.length)
    entries = [(s.get("index"), s.get("nodes"), s[0].tag, s[0].attrib) for s in root.iter("slot")]
    assert len(entries) == 2 * len(plan.slot)
    for slot, channel, tx, rx in np.column_stack(plan[1:5]):
        tuned = {"frequency": f"{2405 + 5 * channel}M"}
        assert (str(slot), str(tx + 1), "tx", tuned | {"destination": str(rx + 1)}) in entries
        assert (str(slot), str(rx + 1), "rx", tuned) in entries
    loss_db = f"{40 + 30 * math.log10(40):.2f}"
    assert losses.startswith(f"0.0 nem:1 pathloss nem:2,{loss_db},{loss_db} nem:3,")


def replayed(tmp_path, site, delivery, frames=20):
    """The share of packets that ns-3 delivers, and all that it prints."""
    (tmp_path / "replay.cc").write_text(texts(ns3, site, delivery)[0])
    libraries = ("lr-wpan", "spectrum", "propagation", "mobility", "network", "core")
    command = ["g++", "-std=c++17", "replay.cc", "-o", "replay"]
    subprocess.run(command + [f"-lns3-{name}" for name in libraries], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "replay", f"--frames={frames}"], encoding="utf-8")
    arrived, sent = map(int, re.search(r"delivered (\d+) of (\d+)", printed).groups())
    assert sent == frames * sum(flow.packets for flow in delivery.flows)
    plan = delivery.plan
    cells = len(set(zip(plan.slot, plan.channel, strict=True)))
    print(f"{plan.length} slots, {len(plan.slot) / cells:.2f} links a cell: {arrived} of {sent}")
    return arrived / sent, printed


@pytest.mark.optin
@needs_ns3
def test_ns3_delivers_the_example_and_prints_ids_as_typed(tmp_path):
    example = planned(f"site.nodes={EXAMPLE / 'nodes.csv'}", "site.sink=gateway")
    assert replayed(tmp_path, *example)[0] >= 0.999
    assert f"{AWKWARD} -> gw: 20 of 20" in replayed(tmp_path, *from_text(tmp_path, NODES))[1]


@pytest.mark.optin
@needs_ns3
@pytest.mark.skipif("GRENOBLE_K7" not in os.environ, reason="set GRENOBLE_K7 to grenoble.k7.gz")
def test_ns3_delivers_a_measured_site(tmp_path):
    measured = planned(f"site.gains={os.environ['GRENOBLE_K7']}", "site.sink=0")
    assert replayed(tmp_path, *measured)[0] >= 0.999


@pytest.mark.optin
@needs_ns3
def test_ns3_delivers_with_reused_cells_and_not_with_spoilt_ones(tmp_path):
    positions = np.random.default_rng(0).random((299, 2)) * 650
    nodes = "id,x,y\ngw,325,325\n" + "\n".join(f"{n},{x},{y}" for n, (x, y) in enumerate(positions))
    site, delivery = from_text(tmp_path, nodes)
    plan = delivery.plan
    assert len(set(zip(plan.slot, plan.channel, strict=True))) < 0.9 * len(plan.slot)
    assert replayed(tmp_path, site, delivery, 4)[0] >= 0.999
    spoilt = replace(delivery, plan=plan._replace(channel=0 * plan.channel))
    assert replayed(tmp_path, site, spoilt, 1)[0] < 0.9
