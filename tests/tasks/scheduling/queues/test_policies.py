"""Each policy, and the bookkeeping of a run, against a naive twin."""

from dataclasses import replace

import numpy as np
import pytest

from tasks.core.errors import InputError
from tasks.core.user_function import UserFunction
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.model.radio import Radio
from tasks.scheduling.queues.arrivals import draw_arrivals
from tasks.scheduling.queues.own_policy import transmit_by_function
from tasks.scheduling.queues.policies import POLICIES, transmit
from tasks.scheduling.queues.run import Run, measure, received
from tests.tasks.scheduling.queues import naive
from tests.tasks.scheduling.queues.networks import clique, of_pairs

SEEDS = range(4)


def small_case(seed, slots=150):
    """Nine links among 14 nodes. Some share a node, and interference adds up."""
    rng = np.random.default_rng(seed)
    snr = rng.exponential(3, (14, 14))
    ends = np.array([rng.choice(14, 2, replace=False) for _ in range(9)])
    snr[ends[:, 0], ends[:, 1]] = rng.uniform(50, 150, 9)
    network = Network.from_snr(snr, 10, links=ends)
    if seed % 2:
        network = replace(network, lock=7.0)
    return network, draw_arrivals(9, slots, rng.uniform(0.15, 0.4), 1 + seed % 3, rng)


def sent_by(name, network, arrivals, steps=10**6):
    problem = Problem(network)
    frame = gp(problem, np.random.default_rng(0))
    rng = np.random.default_rng(1)
    found = transmit(POLICIES[name], problem.constraints, frame, arrivals, steps, rng)
    links = [sorted(found.link[found.slot == slot]) for slot in range(arrivals.slots)]
    return links, frame, found


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["frame", "frame_fill", "lqf", "csma"])
def test_a_policy_sends_as_its_twin_does(name, seed):
    network, arrivals = small_case(seed)
    sent, frame, _ = sent_by(name, network, arrivals)
    rng = np.random.default_rng(1)
    twin = {
        "frame": lambda slot, queues, _: naive.frame(frame, slot, queues),
        "frame_fill": lambda slot, q, _: naive.lqf(network, q, naive.frame(frame, slot, q)),
        "lqf": lambda _, queues, __: naive.lqf(network, queues),
        "csma": lambda _, queues, last: naive.csma(network, queues, last, rng),
    }[name]
    assert sent == naive.simulate(network, arrivals, twin)[0]


@pytest.mark.parametrize("seed", range(3))
def test_max_weight_is_as_heavy_as_any_feasible_set(seed):
    network, arrivals = small_case(seed)
    sent, _, found = sent_by("max_weight", network, arrivals)
    beats_lqf = []

    def checked(slot, queues, _):
        weight = sum(queues[link] for link in sent[slot])
        assert naive.is_feasible(network, sent[slot])
        assert weight == naive.greatest_weight(network, queues)
        beats_lqf.append(weight > sum(queues[link] for link in naive.lqf(network, queues)))
        return sent[slot]

    assert sent == naive.simulate(network, arrivals, checked)[0]
    assert any(beats_lqf)
    assert found.inexact_slots == 0


def test_max_weight_is_exact_past_64_links():
    # In a chain of conflicts, the heaviest set follows from a recursion.
    network = of_pairs(50 * np.eye(80, k=1))
    arrivals = draw_arrivals(80, 40, 0.25, 2, np.random.default_rng(0))
    sent, _, found = sent_by("max_weight", network, arrivals, steps=10**9)

    def checked(slot, queues, _):
        with_last = without_last = 0
        for length in queues:
            with_last, without_last = without_last + length, max(with_last, without_last)
        assert sum(queues[link] for link in sent[slot]) == max(with_last, without_last)
        return sent[slot]

    naive.simulate(network, arrivals, checked)
    assert found.inexact_slots == 0


def test_max_weight_counts_every_slot_in_which_it_may_have_missed():
    network, arrivals = small_case(0)
    sent, _, found = sent_by("max_weight", network, arrivals, steps=0)
    missed = []

    def checked(slot, queues, _):
        weight = sum(queues[link] for link in sent[slot])
        missed.append(weight < naive.greatest_weight(network, queues))
        return sent[slot]

    naive.simulate(network, arrivals, checked)
    assert 0 < sum(missed) <= found.inexact_slots < arrivals.slots


def test_a_network_of_the_thesis_has_no_failing_reception():
    rng = np.random.default_rng(0)
    network = Network.from_positions(rng.random((40, 2)) * 600, Radio(power_mw=10))
    arrivals = draw_arrivals(network.links, 300, 0.03, 1, rng)
    for name in POLICIES:
        found = sent_by(name, network, arrivals)[2]
        assert len(found.slot) > 300
        assert received(network, found.slot, found.link).all()


def two_at_random(network, queues, rng):
    return rng.choice(network.links, 2, replace=False)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_functions_failing_links_deliver_nothing(seed):
    network, arrivals = small_case(seed, slots=400)
    name = UserFunction.here(two_at_random)
    found = transmit_by_function(name, network, arrivals, np.random.default_rng(1))
    run = Run(network, arrivals, found.slot, found.link, received(network, found.slot, found.link))
    rng = np.random.default_rng(1)
    sent, deliveries, backlog = naive.simulate(
        network, arrivals, lambda _, queues, __: two_at_random(network, queues, rng)
    )
    delays = [delay for slot, delay in deliveries if slot >= 100]
    assert sorted(run.delays) == sorted(delays)
    assert run.backlog.tolist() == backlog
    measures = measure(run)
    assert measures["throughput"] == len(delays) / 300
    assert 0 < measures["failing"] == pytest.approx(1 - len(deliveries) / sum(map(len, sent)))


def answering(answer):
    def policy(network, queues, rng):
        return answer

    arrivals = draw_arrivals(3, 20, 1, 1, np.random.default_rng(0))
    return transmit_by_function(UserFunction.here(policy), clique(3), arrivals, None)


@pytest.mark.parametrize("answer", [[2, 0], {0, 2}, range(0, 3, 2), [True, False, True]])
def test_a_function_may_answer_in_any_usual_form(answer):
    assert answering(answer).link[:2].tolist() == [0, 2]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "is a NoneType"),
        ([[0, 1]], "has shape"),
        ([[0], [1, 2]], "not a flat list"),
        ([0.5], "float64"),
        ([3], "no link 3"),
        ([-1], "no link -1"),
        ([1, 0, 1], "link 1 twice"),
        ([True], "1 truth value for 3 links"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    with pytest.raises(InputError, match=f"in slot 0: .*{message}.*Return the numbers"):
        answering(answer)
