"""Delays and capacities that theory gives, and the verdict on stability."""

import numpy as np
import pytest
from scipy.optimize import linprog

from tasks.core.errors import SettingError
from tasks.core.networks import Networks
from tasks.core.user_function import UserFunction
from tasks.scheduling.model.network import Network
from tasks.scheduling.queues.arrivals import draw_arrivals
from tasks.scheduling.queues.parameters import QueueParameters
from tasks.scheduling.queues.policies import POLICIES
from tasks.scheduling.queues.task import Queues
from tests.tasks.scheduling.queues import naive
from tests.tasks.scheduling.queues.networks import (
    clique,
    cycle_of_five,
    of_pairs,
    outputs_on,
    three_that_fit_in_pairs,
)


@pytest.mark.parametrize("burst", [1, 4])
def test_arrivals_have_their_rate_and_their_bursts(burst):
    arrivals = draw_arrivals(5, 200_000, 0.2, burst, np.random.default_rng(0))
    counts = np.bincount(arrivals.slot * 5 + arrivals.link, minlength=10**6).reshape(-1, 5)
    assert counts.mean(axis=0) == pytest.approx(0.2, rel=0.05)
    assert counts[counts > 0].mean() == pytest.approx(burst, rel=0.02)
    assert counts.var() == pytest.approx(0.2 * (arrivals.dispersion - 0.2), rel=0.05)


@pytest.mark.parametrize(("links", "load"), [(2, 0.3), (6, 0.7)])
def test_delays_of_links_that_all_conflict(links, load):
    found = outputs_on(clique(links), "frame", "lqf", "max_weight", load=load, slots=300_000)
    in_a_frame = 1 + (links - 1) / (2 * (1 - load))
    never_idle = 1 + (1 - 1 / links) * load / (2 * (1 - load))
    assert found["delay"] == pytest.approx([in_a_frame, never_idle, never_idle], rel=0.02)
    assert found["throughput"] == pytest.approx(load, rel=0.01)
    # Little's law, with the backlog counted at the end of each slot.
    backlog = found["backlog"][:, 25:].mean(axis=1)
    assert backlog == pytest.approx(found["throughput"] * found["delay"], rel=0.001)


def test_percentiles_of_a_frame_that_is_nearly_empty():
    found = outputs_on(clique(25), "frame", load=0.001, slots=4_000_000)
    assert [found["delay_p50"], found["delay_p95"], found["delay_p99"]] == [13, 24, 25]


@pytest.mark.parametrize(
    ("network", "frame", "rate"),
    [(cycle_of_five(), 3, 2 / 5), (three_that_fit_in_pairs(), 2, 2 / 3)],
)
def test_max_weight_is_stable_up_to_the_capacity_and_a_frame_is_not(network, frame, rate):
    below = outputs_on(network, "frame", "max_weight", load=0.97 * rate * frame)
    assert below["frame_slots"] == frame
    assert below["capacity"] / frame == pytest.approx(rate, rel=1e-3)
    assert below["capacity_exact"] == 1
    assert below["unstable"].tolist() == [1, 0]

    above = outputs_on(network, *POLICIES, load=1.03 * rate * frame)
    assert above["unstable"].all()
    for name in ("delay", "delay_p50", "delay_p95", "delay_p99"):
        assert np.isnan(above[name]).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_capacity_is_that_of_the_lp_over_all_feasible_sets(seed):
    network = of_pairs(np.random.default_rng(seed).exponential(3, (8, 8)))
    sets = list(naive.feasible_sets(network, range(8)))
    holds = np.array([[link in each for each in sets] for link in range(8)], float)
    value = linprog(np.ones(len(sets)), -holds, -np.ones(8)).fun
    found = outputs_on(network, "frame", slots=1000)
    assert found["capacity"] == pytest.approx(found["frame_slots"] / value, rel=1e-3)

    hasty = outputs_on(network, "frame", slots=1000, effort=0)
    assert hasty["capacity"] >= hasty["frame_slots"] / value * (1 - 1e-9)
    is_right = hasty["capacity"] == pytest.approx(hasty["frame_slots"] / value, rel=1e-3)
    assert is_right or not hasty["capacity_exact"]


@pytest.mark.parametrize("burst", [1, 5])
@pytest.mark.parametrize(("load", "unstable"), [(0.85, 0), (1.15, 1)])
def test_stability_is_judged_correctly_on_many_seeds(burst, load, unstable):
    for seed in range(3):
        found = outputs_on(clique(4), "frame", "lqf", load=load, burst=burst, seed=seed)
        assert found["unstable"].tolist() == [unstable, unstable]


def all_but_the_first_link(network, queues, rng):
    return [1 + np.argmax(queues[1:])]


def test_one_starved_link_makes_a_run_unstable():
    found = outputs_on(clique(5), UserFunction.here(all_but_the_first_link), load=0.2, slots=1500)
    assert found["unstable"] == 1
    assert np.isnan(found["delay"])


def test_a_link_that_fails_alone_leaves_no_capacity():
    network = Network.from_snr([[0, 100], [1, 0]], 10, links=[(0, 1), (1, 0)])
    found = outputs_on(network, *POLICIES, load=0.5, slots=1000)
    assert found["capacity"] == 0
    assert found["unstable"].all()


def test_a_network_without_links_has_no_delay():
    found = outputs_on(np.zeros((3, 3)), *POLICIES, slots=1000)
    assert np.isnan(found["delay"]).all()
    assert not found["unstable"].any()


def test_more_than_a_packet_a_slot_overloads_a_single_link():
    assert outputs_on(clique(1), "lqf", load=1.2, slots=2000)["unstable"] == 1


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"nodes": 2000}, "nodes"),
        ({"slots": 10**7}, "slots"),
        ({"networks": Networks.of([np.full((70, 70), 1e6)])}, "networks"),
    ],
)
def test_too_large_a_run_is_refused(keys, key):
    with pytest.raises(SettingError, match=f"^{key}: "):
        Queues().check(QueueParameters(**keys))
