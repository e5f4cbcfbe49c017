"""The traces of Sections 6.1 and 7.3. The arrival times are chosen to fit their descriptions."""

import numpy as np
import pytest

from tasks.random_access.radio import Radio
from tests.tasks.random_access import naive
from tests.tasks.random_access.runs import run_on, symbols

# Node a lies in LL, b in LRRL and c in LRRR.
THREE_NODES = [0.1, 0.4, 0.47]


@pytest.mark.parametrize(
    ("algorithm", "sets", "feedback", "departures"),
    [
        ("bta", "U L LL LR LRL LRR LRRL LRRR R", "ee1e0e110", [4, 8, 9]),
        ("mta", "U L LL LR LRL LRRL LRRR R", "ee1e0110", [4, 7, 8]),
    ],
)
def test_tree_algorithms_follow_the_tables_of_chapter_6(algorithm, sets, feedback, departures):
    channel = run_on(algorithm, THREE_NODES, slots=len(feedback))
    assert symbols(channel.feedback) == feedback
    assert channel.departure.tolist() == departures

    world = naive.World(THREE_NODES, [100] * 3, slots=len(feedback))
    assert naive.tree(world, 2.7, modified=algorithm == "mta") == sets.split()
    assert world.feedback == feedback


@pytest.mark.parametrize(("algorithm", "period"), [("bta", 9), ("mta", 8)])
def test_a_later_arrival_waits_for_the_period_to_end(algorithm, period):
    channel = run_on(algorithm, [*THREE_NODES, 1.5], slots=12)
    assert channel.departure[-1] == period + 2


@pytest.mark.parametrize(
    ("arrival", "algorithm", "feedback", "at_p1", "at_p2"),
    [
        # A collision followed by an idle: two nodes, in RLL and RLR.
        ([0.55, 0.7], "pcfcfs", "e0c1", [1, 3], [1, 0]),
        ([0.55, 0.7], "fcfs", "e0e11", [3, 3], [0, 0]),
        # A collision followed by a collision: nodes in LLR, LRL, LRR and R, which is returned.
        ([0.2, 0.3, 0.45, 0.8], "pcfcfs", "ee1c1", [1, 1, 3, 1], [2, 2, 1, 0]),
        ([0.2, 0.3, 0.45, 0.8], "fcfs", "ee1e11", [3, 4, 4, 1], [0, 0, 0, 0]),
    ],
)
def test_splitting_follows_the_examples_of_chapter_7(arrival, algorithm, feedback, at_p1, at_p2):
    channel = run_on(algorithm, arrival, slots=len(feedback))
    assert symbols(channel.feedback) == feedback
    assert channel.spent == pytest.approx(channel.level_snr @ [at_p1, at_p2])

    # The period is over: the next slot serves a fresh interval.
    following = run_on(algorithm, [*arrival[:3], 1.5], slots=len(feedback) + 1)
    assert following.departure[-1] == len(feedback) + 2


def test_the_two_powers_are_those_of_the_thesis():
    radio = Radio()
    powers_mw = radio.level_snr(2) * radio.unit_power_mw(np.array([100.0]))
    assert powers_mw.round(2).tolist() == [0.50, 3.01]
