"""Every stated chance, against a separate replay of the running network."""

import os
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tasks.core.timing import with_cpu_seconds
from tasks.site.audit import audit
from tasks.tsch import evaluator
from tests.tasks.site.sites import EXAMPLE
from tests.tasks.tsch.plans import csv, nodes_csv, planned, site_of
from tests.tasks.tsch.replay import confirmed, replay, snr_at

AT_ONCE = 20
#: The first of each group of random sites. There are 200 in all, and every test run takes 60.
GROUPS = [0, 20, 40, *(pytest.param(n, marks=pytest.mark.optin) for n in range(60, 200, AT_ONCE))]


def random_site(seed):
    """Dense or sparse, with a sink or with crossing flows, deadlines and one or many channels."""
    rng = np.random.default_rng(seed)
    nodes, channels = int(rng.integers(4, 11)), int(rng.choice([1, 2, 16]))
    # Each node stands near an earlier one, so that all have routes. Long chains can reuse cells.
    step_m, positions, is_chain = rng.choice([12, 30, 45]), [np.zeros(2)], seed % 3 == 0
    if is_chain:
        nodes, channels, step_m = nodes + 4, 1, 50
    for node in range(1, nodes):
        angle = rng.normal(0, 0.4) if is_chain else rng.uniform(0, 2 * np.pi)
        anchor = positions[-1] if is_chain else positions[rng.integers(node)]
        positions.append(
            anchor + step_m * rng.uniform(0.6, 1) * np.array([np.cos(angle), np.sin(angle)])
        )
    given = {
        "nodes": nodes_csv(positions),
        "frame": {"channels": channels, "reliability": rng.choice([0.9, 0.97, 0.99])},
        "radio": {"lock_db": None if seed % 5 == 0 else -5},
        "effort": 2,
    }
    if seed % 2:
        return positions, given | {"sink": str(nodes // 2)}
    flows = [
        (*rng.choice(nodes, 2, replace=False), rng.integers(1, 3), rng.choice(["", 200, 500]))
        for _ in range(4)
    ]
    return positions, given | {"flows": csv("source,destination,packets,deadline_ms", flows)}


def replayed(plan, snr, frames, **given):
    lock_db = plan.site.point.radio.lock_db
    counts = replay(plan.saved, plan.site.survey.ids, snr, frames, lock_db=lock_db, **given)
    return confirmed(plan.saved, *counts)


def shares_a_cell(plan):
    return len({(row[0], row[4]) for row in plan.schedule.rows()}) < len(plan.schedule.slot)


@pytest.mark.parametrize("first", GROUPS)
def test_a_replay_confirms_every_chance_on_random_sites(first):
    reusing = 0
    for seed in range(first, first + AT_ONCE):
        positions, given = random_site(seed)
        plan = planned(**given)
        reliability, late = given["frame"]["reliability"], plan.schedule.delivery.late
        replayed(plan, snr_at(positions), round(100 / (1 - reliability)), head_start=seed % 4 < 2)
        assert sum(chance < reliability for chance in plan.chances) == len(late)
        assert all("is due in" in flow.cause for flow in late)
        reusing += shares_a_cell(plan)
    assert reusing


@pytest.mark.parametrize("seed", range(8))
def test_the_audit_passes_our_plans(seed):
    _, given = random_site(seed)
    given["margin_db"] = seed % 3
    plan = planned(**given)
    site = site_of(**given, schedule=plan.schedule_csv(), routes=plan.routes_csv())
    found = audit(site, site.present)
    assert found.failures == []
    assert [flow.chance for flow in found.flows] == plan.chances


def test_runs_made_at_the_same_time_state_the_same_chances(monkeypatch):
    _, given = random_site(0)
    plan = planned(**given)
    site = site_of(**given, schedule=plan.schedule_csv(), routes=plan.routes_csv())
    threads, sample = set(), evaluator.Evaluator._sample

    def noting_the_thread(*arguments):
        threads.add(threading.get_ident())
        return sample(*arguments)

    monkeypatch.setattr(evaluator.Evaluator, "_sample", noting_the_thread)
    monkeypatch.setattr(evaluator, "_MANY_CELLS", 0)
    with_cpu_seconds("audit", lambda: partial(audit, site, site.present))
    assert len(threads) == 1, "the time of another thread would not be counted"
    assert [flow.chance for flow in audit(site, site.present).flows] == plan.chances
    assert len(threads) == 2


def test_the_replay_refutes_a_plan_that_has_lost_its_last_cells():
    positions, given = random_site(1)
    plan = planned(**given)
    saved = plan.saved
    saved["transmissions"] = saved["transmissions"][:-8]
    with pytest.raises(AssertionError):
        confirmed(saved, *replay(saved, plan.site.survey.ids, snr_at(positions), 10_000))


@pytest.mark.parametrize("seed", range(4))
def test_chances_from_a_weaker_network_hold_in_the_real_one(seed, monkeypatch):
    # With so few steps, a risk of 0.1% counts as too small to be counted.
    monkeypatch.setattr(evaluator, "_MOST_STEPS", 1e6)
    positions, given = random_site(seed)
    given["frame"]["reliability"] = 0.999
    plan = planned(**given)
    assert sum(chance < 0.999 for chance in plan.chances) == len(plan.schedule.delivery.late)
    replayed(plan, snr_at(positions), 60_000)


def test_a_reliability_too_high_to_sample_holds_by_the_exact_formula():
    plan = planned(nodes="id,x,y\n0,0,0\n1,40,0", sink="0", frame={"reliability": 0.9999999})
    failure, cells = 1 - np.exp(-2 * 10**0.5 / (1e6 / 40**3)), len(plan.schedule.slot)
    assert 0.9999999 <= plan.chances[0] <= 1 - failure**cells
    assert cells <= 1.5 * np.log(1e-7) / np.log(failure) + 1


def test_a_mix_of_periods_is_served_and_confirmed():
    positions = [(0, 0), (35, 0), (70, 0), (105, 0), (0, 35), (0, 70), (-40, 0)]
    periods_ms = ["", 1000, 6000, 6000, 3000, 2000, ""]
    rows = [(node, *positions[node], period) for node, period in enumerate(periods_ms)]
    frame = {"period_ms": 4000, "reliability": 0.97}
    plan = planned(nodes=csv("id,x,y,period_ms", rows), sink="0", frame=frame)
    delivery = plan.schedule.delivery
    assert delivery.unmet == []
    asked = [1000, 6000, 6000, 3000, 2000, 4000]
    assert [flow.period_ms for flow in delivery.flows] == pytest.approx(asked, rel=0.011)
    assert (np.array([flow.period_ms for flow in delivery.flows]) <= asked).all()
    assert delivery.cell_every.max() > 1
    replayed(plan, snr_at(positions), 60_000)


def test_a_flow_that_skips_frames_is_judged_on_the_channels_that_it_meets():
    # Every second frame starts at the same place in a sequence of two channels.
    rows = [
        (a, b, c, 0.95 if c == 11 else 0.3) for a, b in ("ab", "ba", "cb", "bc") for c in (11, 12)
    ]
    flows = "source,destination,period_ms\na,b,310\nc,b,620"
    frame = {"hopping": "11+12", "reliability": 0.97}
    plan = planned(gains=csv("tx,rx,channel,pdr", rows), flows=flows, frame=frame)
    assert [flow.period_ms for flow in plan.schedule.delivery.flows] == [310, 620]
    replayed(plan, np.nan, 40_000, delivery=np.array([0.95, 0.3])[:, None, None], head_start=False)


def measured(rows, plan, column):
    """[place in the hopping sequence, tx, rx]: the mean of a column, or NaN without a row."""
    ids, hopping = list(plan.site.survey.ids), list(plan.schedule.delivery.hopping)
    table = np.full((len(hopping), len(ids), len(ids)), np.nan)
    for (channel, tx, rx), value in rows.groupby(["channel", "tx", "rx"])[column].mean().items():
        if channel in hopping:
            table[hopping.index(channel), ids.index(str(tx)), ids.index(str(rx))] = value
    return table


@pytest.mark.parametrize("channels", [1, 16])
def test_delivery_ratios_alone_are_planned_channel_by_channel(channels):
    rng = np.random.default_rng(0)
    rows = [
        (tx, rx, channel, round(rng.uniform(0.5, 1) / abs(tx - rx) ** 2, 2))
        for tx in range(10)
        for rx in range(10)
        for channel in range(11, 17)
        if 0 < abs(tx - rx) <= 2 and rng.random() < 0.9
    ]
    frame = {"channels": channels, "reliability": 0.97, "hopping": "11+12+13+14+15+16"}
    plan = planned(gains=csv("tx,rx,channel,pdr", rows), sink="4", frame=frame)
    table = pd.DataFrame(rows, columns=["tx", "rx", "channel", "pdr"])
    delivery = np.nan_to_num(measured(table, plan, "pdr"))
    assert len(plan.chances) == 9
    assert replayed(plan, np.nan, 10_000, delivery=delivery).min() >= 0.97

    assert shares_a_cell(plan) == (channels == 1)
    ends, hears = np.column_stack([plan.schedule.tx, plan.schedule.rx]), delivery.any(axis=0)
    place = list(zip(plan.schedule.slot, plan.schedule.channel, strict=True))
    for one, other in np.ndindex(len(place), len(place)):
        if one != other and place[one] == place[other]:
            assert not hears[np.ix_(ends[one], ends[other])].any()


def confirm_and_print(plan, snr, frames, **given):
    worst = replayed(plan, snr, frames, **given).min()
    print(f"{plan.schedule.length} slots, at least {min(plan.chances):.5f}, replayed {worst:.5f}")
    assert plan.schedule.delivery.late == []


@pytest.mark.optin
def test_the_example_takes_at_most_50_slots():
    plan = planned(nodes=EXAMPLE / "nodes.csv", sink="gateway", effort=1000)
    assert plan.schedule.length <= 50
    confirm_and_print(plan, snr_at(plan.site.survey.positions_m), 200_000)


@pytest.mark.optin
@pytest.mark.skipif("INTEL_LAB" not in os.environ, reason="set INTEL_LAB to its mote_locs.txt")
def test_the_intel_lab_takes_at_most_64_slots():
    positions = np.loadtxt(os.environ["INTEL_LAB"], skiprows=1)[:, 1:]
    given = {"frame": {"reliability": 0.999}, "radio": {"power_dbm": -10}, "effort": 1000}
    plan = planned(nodes=nodes_csv(positions), sink="0", **given)
    assert plan.schedule.length <= 64
    confirm_and_print(plan, snr_at(positions, -10), 400_000)


@pytest.mark.optin
def test_a_thousand_nodes_take_at_most_1800_slots():
    positions = np.random.default_rng(0).random((1000, 2)) * 1200
    positions[0] = 600
    plan = planned(nodes=nodes_csv(positions), sink="0", effort=1000)
    assert plan.schedule.length <= 1800
    confirm_and_print(plan, snr_at(positions), 4_000)


@pytest.mark.optin
@pytest.mark.parametrize("variable", ["TUTORNET", "GRENOBLE_K7"])
def test_a_testbed_is_confirmed_by_its_measurements(variable):
    if variable not in os.environ:
        pytest.skip(f"set {variable} to the testbed's file")
    rows = pd.read_csv(os.environ[variable], skiprows=int(variable == "GRENOBLE_K7"))
    rows = rows.rename(columns={"src": "tx", "dst": "rx"})
    plan = planned(gains=Path(os.environ[variable]), sink="0", effort=1000)
    snr = np.nan
    if "mean_rssi" in rows:
        snr = np.nan_to_num(10 ** ((measured(rows, plan, "mean_rssi") + 100) / 10))
    print(plan.said)
    confirm_and_print(plan, snr, 100_000, delivery=np.nan_to_num(measured(rows, plan, "pdr")))
