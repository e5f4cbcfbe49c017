"""The exported files say what the plan says, and ns-3 agrees with its chances."""

import math
import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import binom

from tasks.site.planning import installation_of
from tasks.tsch.exports import contiki, emane, ns3
from tests.tasks.site.sites import EXAMPLE
from tests.tasks.tsch.plans import CASES, csv, nodes_csv, planned

AWKWARD = '*/ "--> ??/ é\\'
NODES = 'id,x,y\ngw,0,0\n"*/ ""--> ??/ é\\",40,0\nc,80,0\nd,0,40\n'
LIBRARIES = ("lr-wpan", "spectrum", "propagation", "mobility", "network", "core")


def files(export, plan, delivery=None):
    documents = export.documents(installation_of(plan.site), delivery or plan.schedule.delivery)
    return {document.name: document.text for document in documents}


def rows(source, name):
    """The numbers of a table in C."""
    body = re.search(rf" {name}\[\] = \{{(.*?)\}};", source, re.DOTALL)[1]
    return [list(map(int, re.findall(r"\d+", line))) for line in body.strip().splitlines()]


@pytest.mark.parametrize(
    "frame",
    [
        {},
        {"channels": 6, "shared_slots": 0},
        {"channels": 1, "shared_slots": 2},
        {"period_ms": 6e4},
    ],
)
def test_contiki_gets_every_cell_and_room_for_them(frame):
    plan = planned(nodes=NODES, sink="gw", frame=frame)
    found, delivery = files(contiki, plan), plan.schedule.delivery
    header, source = found["contiki_conf.h"], found["contiki_schedule.c"]
    cells, [lengths], [beacons] = (
        rows(source, n) for n in ("cells", "slotframe_lengths", "beacon_slots")
    )
    assert [cell[:4] for cell in cells] == np.column_stack(delivery.plan.cells).tolist()
    assert [lengths[cell[4]] for cell in cells] == (
        delivery.cell_every * delivery.slotframe
    ).tolist()
    hopping = re.search(r"\[\]\)\{(.*)\}", header)[1].split(",")
    assert tuple(map(int, hopping)) == delivery.hopping
    assert {math.gcd(length, len(hopping)) for length in lengths} == {1}
    assert not {slot % delivery.slotframe for slot in beacons} & set(delivery.plan.slot)

    busiest = np.bincount([*delivery.plan.tx, *delivery.plan.rx]).max()
    others = max(frame.get("shared_slots", 1) - 1, 0)
    assert f"MAX_LINKS {busiest + len(beacons) + others}\n" in header
    assert f"QUEUEBUF_CONF_NUM {plan.saved['buffers'] + 1}\n" in header
    assert f"MAX_FRAME_RETRIES {plan.saved['most_attempts'] - 1}\n" in header
    assert [node[:2] for node in rows(source, "time_tree")] == [[0, 0], [0, 1], [1, 2], [0, 1]]
    every = round(delivery.flows[0].period_ms / 10 / delivery.slotframe)
    assert rows(found["contiki_network.c"], "flows") == [[node, 0, 1, every] for node in (1, 2, 3)]
    for text in found.values():
        assert text.count("/*") == text.count("*/")
        assert text.isascii()


def test_contiki_takes_addresses_from_a_column():
    nodes = "id,mac,x,y\ngw,14-15-92-00-12-91-b2-ce,0,0\nb,00:12:4B:00:00:00:00:02,9,0"
    source = files(contiki, planned(nodes=nodes, sink="gw"))["contiki_schedule.c"]
    assert "{ { 0x00, 0x12, 0x4b, 0x00, 0x00, 0x00, 0x00, 0x02 } }" in source


def test_channels_that_the_radios_lack_give_no_firmware_but_a_reason():
    plan = planned(nodes=NODES, sink="gw", frame={"hopping": "1+6+11"})
    assert files(contiki, plan) == files(ns3, plan) == {}
    assert "11 to 26" in contiki.summary(installation_of(plan.site), plan.schedule.delivery)


def test_emane_gets_both_ends_of_each_cell():
    plan = planned(nodes=NODES, sink="gw")
    root = ElementTree.fromstring(files(emane, plan)["emane_schedule.xml"])
    assert root.find("structure").get("slots") == str(plan.schedule.length)
    entries = [(s.get("index"), s.get("nodes"), s[0].tag, s[0].attrib) for s in root.iter("slot")]
    assert len(entries) == 2 * len(plan.schedule.slot)
    for slot, channel, tx, rx in np.column_stack(plan.schedule.delivery.plan.cells):
        tuned = {"frequency": f"{2405 + 5 * channel}M"}
        assert (str(slot), str(tx + 1), "tx", tuned | {"destination": str(rx + 1)}) in entries
        assert (str(slot), str(rx + 1), "rx", tuned) in entries


def test_emane_gets_every_loss_of_a_dense_site_on_lines_that_it_can_read():
    positions = np.random.default_rng(0).random((150, 2)) * 150
    plan = planned(nodes=nodes_csv(positions), flows="source,destination\n1,0")
    lines = files(emane, plan)["emane_pathloss.eel"].splitlines()
    assert len(lines) == 150 * 149 // 2
    assert max(map(len, lines)) < 2048
    loss_db = f"{40 + 30 * math.log10(math.dist(*positions[:2])):.2f}"
    assert lines[0] == f"0.0 nem:1 pathloss nem:2,{loss_db},{loss_db}"


@pytest.fixture(params=["3.37", "3.44"])
def replayed(request, tmp_path):
    """Builds and runs the export. Gives the packets on time and made, and the stated chances."""
    if request.param == "3.37":
        if not Path("/usr/include/ns3").exists():
            pytest.skip("needs libns3-dev")
        options = ["-std=c++17", *(f"-lns3-{name}" for name in LIBRARIES)]
    else:
        if "NS3_344" not in os.environ:
            pytest.skip("set NS3_344 to the folder ns3 of its unpacked wheel")
        home = os.environ["NS3_344"]
        options = ["-std=c++20", f"-I{home}/include", f"-L{home}/lib64", f"-Wl,-rpath,{home}/lib64"]
        options += [f"-lns3.44-{name}" for name in LIBRARIES]

    def replayed(plan, *words, delivery=None):
        (tmp_path / "replay.cc").write_text(files(ns3, plan, delivery)["ns3_replay.cc"])
        subprocess.run(
            ["g++", "-O1", "replay.cc", "-o", "replay", *options], cwd=tmp_path, check=True
        )
        printed = subprocess.check_output([tmp_path / "replay", *words], encoding="utf-8")
        found = re.findall(r": (\d+) of (\d+) on time, stated (\S+)", printed)
        on_time, made, stated = np.array(found, float).T
        print(f"{plan.schedule.length} slots: {min(on_time / made):.4f}, stated {stated.min():.4f}")
        return on_time, made, stated, printed

    return replayed


def is_refuted(on_time, made, stated, _):
    return binom.cdf(on_time, made, stated).min() < 1e-5


@pytest.mark.optin
def test_ns3_confirms_the_example_and_refutes_it_without_its_last_cells(replayed):
    plan = planned(nodes=EXAMPLE / "nodes.csv", sink="gateway", effort=100)
    assert not is_refuted(*replayed(plan, "--frames=2000"))
    whole = plan.schedule.delivery
    cells = whole.plan.cells.only(whole.plan.slot < whole.plan.length - 10)
    cut_short = replace(whole, plan=whole.plan._replace(**cells._asdict()))
    assert is_refuted(*replayed(plan, "--frames=500", delivery=cut_short))


@pytest.mark.optin
def test_ns3_fades_as_the_plan_assumes(replayed):
    plan = planned(nodes=CASES / "pair.csv", flows=CASES / "pair-flow.csv")
    on_time, made, *_ = replayed(plan, "--frames=20000")
    assert on_time / made == pytest.approx(math.exp(-(10**0.5) / 8), abs=0.025)


@pytest.mark.optin
def test_ns3_prints_ids_as_typed_and_delivers_all_without_fading(replayed):
    printed = replayed(planned(nodes=NODES, sink="gw"), "--frames=20", "--fading=false")[-1]
    assert f"{AWKWARD} -> gw: 20 of 20" in printed
    assert "delivered 60 of 60 packets" in printed


@pytest.mark.optin
def test_ns3_confirms_measured_channels(replayed):
    ratios = [(a, b, c, p) for a, b in ("ab", "ba", "bc", "cb") for c, p in ((11, 0.9), (12, 0.4))]
    plan = planned(gains=csv("tx,rx,channel,pdr", ratios), sink="a", frame={"hopping": "11+12"})
    assert not is_refuted(*replayed(plan, "--frames=5000"))


@pytest.mark.optin
def test_ns3_confirms_reused_cells_and_refutes_spoilt_ones(replayed):
    positions = np.random.default_rng(0).random((120, 2)) * 430
    plan = planned(nodes=nodes_csv(positions), sink="0", frame={"channels": 4})
    whole = plan.schedule.delivery
    assert len(np.unique(whole.plan.cells.place)) < 0.9 * len(whole.plan.slot)
    assert not is_refuted(*replayed(plan, "--frames=100"))
    spoilt = replace(whole, plan=whole.plan._replace(channel=0 * whole.plan.channel))
    assert is_refuted(*replayed(plan, "--frames=10", delivery=spoilt))
