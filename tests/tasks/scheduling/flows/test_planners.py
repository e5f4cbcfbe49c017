"""Plans against a separate replay, a separate check of cells, and an exact solver."""

import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from tasks.scheduling import Network
from tasks.scheduling.flows.bounds import bound_for_any_routes, bound_for_routes
from tasks.scheduling.flows.planners import PLANNERS, best
from tasks.scheduling.flows.queues import chances_in
from tasks.scheduling.flows.routes import routable
from tasks.scheduling.flows.traffic import Flow, Frame, Plan, Traffic
from tasks.scheduling.flows.verdict import judge_plan
from tests.tasks.scheduling.flows.naive import (
    RADIO,
    cell_works,
    cells_of,
    delivered,
    fewest_slots_to_collect,
    random_traffic,
)


def planned(traffic, effort=20, name="best"):
    return PLANNERS[name](traffic, np.random.default_rng(0), effort)


def on_a_line(spacing_m, nodes, flows, **frame):
    network = Network.from_positions([[spacing_m * n, 0] for n in range(nodes)], RADIO)
    return Traffic(network, flows, Frame(acks=True, **frame))


def mixed_flows(seed, nodes, count=10):
    rng = np.random.default_rng(seed)
    ends = (rng.choice(nodes, 2, replace=False).tolist() for _ in range(count))
    return [Flow(*e, int(rng.integers(1, 4)), rng.choice([np.inf, np.inf, 400])) for e in ends]


def assert_confirmed(traffic, plan, chances, frames):
    shares = delivered(traffic, plan, frames, np.random.default_rng(1))
    assert (binom.cdf(np.round(shares * frames), frames, chances) > 1e-6).all()
    return shares


@pytest.mark.parametrize("name", PLANNERS)
@pytest.mark.parametrize("channels", [1, 2, 16])
@pytest.mark.parametrize("mixed", [False, True])
def test_every_packet_arrives_through_cells_that_work(name, channels, mixed):
    flows = mixed and mixed_flows(channels, 70, 30)
    traffic = random_traffic(channels, 70, 380, flows, channels=channels, shared_slots=2)
    plan = planned(traffic, name=name)
    cells = cells_of(plan)
    assert all(cell_works(traffic.network, links, True) for links in cells.values())
    assert plan.slot.min() == 2
    assert plan.channel.max() < channels
    radios = Counter((s, n) for (s, _), links in cells.items() for link in links for n in link)
    assert max(radios.values()) == 1
    assert (delivered(traffic, plan, 1, None, fading=False) == 1).all()
    for (slot, _), links in cells.items():
        assert len(links) == 1 or (name == "best" and (slot, channels - 1) in cells)
    assert bound_for_any_routes(traffic) <= bound_for_routes(traffic, plan.routes) <= plan.length
    assert judge_plan(traffic, plan).good.all()


@pytest.mark.parametrize("seed", range(12))
def test_small_cases_agree_with_an_exact_solver(seed):
    traffic = random_traffic(seed, 7, 170, channels=1 + seed % 3)
    shortest = fewest_slots_to_collect(traffic)
    assert bound_for_any_routes(traffic) <= shortest == planned(traffic, 200).length


@pytest.mark.parametrize("seed", range(6))
def test_a_replay_under_fading_confirms_each_chance(seed):
    flows = seed % 2 and mixed_flows(seed, 20)
    radio = replace(RADIO, lock_db=None if seed > 3 else -5)
    traffic = random_traffic(
        seed, 20, 170, flows, radio, seed / 4, channels=1 + seed // 2 % 2, reliability=0.9
    )
    plan = planned(traffic)
    assert plan.chance.min() >= 0.9
    assert assert_confirmed(traffic, plan, plan.chance, 4000).min() < 0.999


def test_one_link_gets_just_the_retries_that_it_needs():
    traffic = on_a_line(40, 2, [Flow(1, 0)], reliability=0.999)
    failure = 1 - np.exp(-2 * 10**0.5 / (1e6 / 40**3))
    plan = planned(traffic)
    assert plan.length == bound_for_any_routes(traffic) == np.ceil(np.log(0.001) / np.log(failure))
    assert plan.chance == pytest.approx(1 - failure**plan.length)


def test_packets_pool_their_spare_cells():
    one, ten = (planned(on_a_line(25, 2, [Flow(1, 0, n)], reliability=0.999)) for n in (1, 10))
    cells, chance = np.arange(40), np.exp(-2 * 10**0.5 / (1e6 / 25**3))
    assert ten.length == cells[binom.sf(9, cells, chance) >= 0.999][0] < 10 * one.length


def test_flows_around_a_ring_do_not_wait_for_each_other_for_ever():
    angles = np.arange(7) * 2 * np.pi / 7
    network = Network.from_positions(55 * np.column_stack([np.cos(angles), np.sin(angles)]), RADIO)
    flows = [Flow(node, (node + 3) % 7) for node in range(7)]
    traffic = Traffic(network, flows, Frame(channels=4, acks=True, reliability=0.9))
    plan = planned(traffic)
    assert_confirmed(traffic, plan, plan.chance, 4000)


@pytest.mark.parametrize("reliability", [None, 0.99])
def test_a_deadline_puts_a_flow_first(reliability):
    flows = [Flow(2, 1, 20), Flow(0, 1)]
    loose = planned(on_a_line(20, 3, flows, reliability=reliability))
    flows[1] = Flow(0, 1, 1, 30)
    tight = planned(on_a_line(20, 3, flows, reliability=reliability))
    assert tight.due_slots[1] <= 3 < loose.due_slots[1]


def test_the_chances_of_given_cells_are_confirmed_too():
    traffic = random_traffic(3, 15, 140, channels=16, reliability=0.8)
    plan = planned(traffic)
    attempts = np.exp(-traffic.fade_exponent(plan.tx, plan.rx))
    chances = chances_in(traffic, plan.routes, plan.tx, plan.rx, attempts)
    assert (chances >= plan.chance - 1e-9).all()
    assert_confirmed(traffic, plan, chances, 4000)


def test_the_verdict_finds_hops_out_of_order_and_a_lock():
    traffic = on_a_line(45, 5, [Flow(2, 0), Flow(3, 4)])
    slot, tx, rx = np.array([[0, 1, 0], [0, 3, 4], [1, 2, 1]]).T
    plan = Plan([[2, 1, 0], [3, 4]], slot, 0 * slot, tx, rx, np.ones(2), np.zeros(2, int))
    verdict = judge_plan(traffic, plan)
    assert verdict.late.tolist() == [True, False]
    assert verdict.good.tolist() == [False, False, True]


@pytest.mark.optin
def test_collection_on_16_channels_meets_the_bound_on_95_of_100_sites():
    sites = [random_traffic(seed, 60, 300, channels=16) for seed in range(100)]
    assert sum(planned(site, 1000).length == bound_for_any_routes(site) for site in sites) >= 95


@pytest.mark.optin
@pytest.mark.skipif("INTEL_LAB" not in os.environ, reason="set INTEL_LAB to its mote_locs.txt")
def test_the_intel_lab_takes_at_most_75_slots():
    positions = np.loadtxt(os.environ["INTEL_LAB"], skiprows=1)[:, 1:]
    network = Network.from_positions(positions, replace(RADIO, power_dbm=-10))
    frame = Frame(channels=16, acks=True, reliability=0.999, shared_slots=1)
    traffic = routable(Traffic(network, [Flow(node, 0) for node in range(1, 54)], frame))
    plan = best(traffic, np.random.default_rng(0), 1000)
    assert plan.length <= 75
    worst = assert_confirmed(traffic, plan, plan.chance, 100_000).min()
    print(f"{plan.length} slots, at least {plan.chance.min():.5f}, replayed {worst:.5f}")
    assert worst >= 0.999
