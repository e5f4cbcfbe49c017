"""The drift analysis, against the thesis's formulas, known figures and the simulator."""

from math import exp

import numpy as np
import pytest

from tasks.random_access.drift_task import DriftAnalysis, DriftParameters
from tasks.random_access.fcfs_chain import transitions
from tasks.random_access.registry import ALGORITHMS
from tests.tasks.random_access.runs import measures


def stable_rate(algorithm, load):
    return ALGORITHMS[algorithm].period(load).stable_rate(load)


def test_pcfcfs_at_the_thesis_load():
    outputs = DriftAnalysis().run(DriftParameters(load=1.4, algorithm=("pcfcfs",)), range(1))
    assert {name: np.round(value, 6).tolist() for name, value in outputs.items()} == {
        "stable_rate": [[0.551775]],
        "period_slots": [[2.261604]],
        "returned_fraction": [[0.108646]],
    }


@pytest.mark.parametrize(
    ("algorithm", "load", "rate"),
    [
        ("aloha", 1.0, 0.36788),
        ("bta", 1.148, 0.42951),
        ("mta", 1.252, 0.46227),
        ("fcfs", 1.266, 0.48712),
        ("pcfcfs", 1.3997, 0.55177),
    ],
)
def test_the_maximum_and_where_it_lies(algorithm, load, rate):
    below, at, above = (stable_rate(algorithm, load + step) for step in (-0.002, 0, 0.002))
    assert below < at > above
    assert at == pytest.approx(rate, abs=5e-6)


@pytest.mark.parametrize("g", [0.05, 0.7, 2.0])
def test_transitions_are_those_of_the_four_lemmas(g):
    def crowded(g):
        return 1 - (1 + g) * exp(-g)

    def collision(g):
        return 1 - (1 + g + g**2 / 4) * exp(-g)

    shared = {"C": g**2 / 4 * exp(-g), "L": collision(g)}
    left = shared | {"L′": crowded(g) * exp(-g)}
    lemmas = {
        "L": (left | {"R": crowded(g) * g * exp(-g)}, collision(2 * g)),
        "L′": (left | {"R′": (1 - exp(-g)) * g * exp(-g)}, crowded(2 * g)),
        "R": (shared, crowded(g)),
        "R′": (shared, 1 - exp(-g)),
    }
    for state, (numerators, denominator) in lemmas.items():
        expected = {target: value / denominator for target, value in numerators.items()}
        assert transitions(g, capture=True)[state] == pytest.approx(expected, rel=1e-9)


def test_transitions_reach_their_limits_without_cancelling():
    limits = {
        "L": {"R": 0, "L′": 1 / 2, "C": 1 / 4, "L": 1 / 4},
        "L′": {"R′": 1 / 2, "L′": 1 / 4, "C": 1 / 8, "L": 1 / 8},
        "R": {"C": 1 / 2, "L": 1 / 2},
        "R′": {"C": 0, "L": 0},
    }
    for state, limit in limits.items():
        assert transitions(1e-15, capture=True)[state] == pytest.approx(limit, abs=1e-12)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_lightest_load_is_carried_whole(algorithm):
    assert stable_rate(algorithm, 1e-6) == pytest.approx(1e-6, rel=1e-5)


@pytest.mark.parametrize("load", [0.7, 1.4, 4.0, 10.0])
@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - {"aloha"}))
def test_an_overloaded_simulator_carries_the_analysed_rate(algorithm, load):
    runs = measures(algorithm, 16, arrival_rate=1.0, window=load, slots=100_000)["throughput"]
    standard_error = runs.std(ddof=1) / np.sqrt(len(runs))
    assert standard_error < 5e-4
    assert runs.mean() == pytest.approx(stable_rate(algorithm, load), abs=4 * standard_error)


def test_overloaded_aloha_holds_its_attempt_rate_at_the_best():
    runs = measures("aloha", 8, arrival_rate=0.6, slots=100_000)["throughput"]
    assert runs.mean() == pytest.approx(stable_rate("aloha", 1.0), abs=0.002)
