"""Column generation against the LP with every feasible slot written out."""

import math

import highspy
import numpy as np
import pytest

from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal.covering import Covering
from tasks.scheduling.optimal.diving import Dive
from tests.tasks.scheduling.optimal import naive
from tests.tasks.scheduling.optimal.networks import any_two_of, on_small_cases, small_case

PLENTY = 10**10


def covering(constraints, demand=1):
    singles = np.eye(constraints.size, dtype=bool)
    return Covering(
        constraints, np.full(constraints.size, demand), singles, np.random.default_rng(0)
    )


@on_small_cases
def test_the_proof_reaches_the_value_of_the_whole_lp(name):
    case = small_case(name)
    proof = covering(case.constraints).prove(0, PLENTY)
    assert proof.bound == math.ceil(naive.fractional_optimum(case.slots) - 1e-6)
    assert (case.slots @ proof.weights).max() == proof.capacity


@on_small_cases
def test_a_proof_that_is_cut_short_still_holds(name):
    case = small_case(name)
    proofs = [
        covering(case.constraints).prove(0, steps) for steps in (10**3, 4 * 10**5, 10**6, 10**7)
    ]
    assert any(proofs)
    for proof in filter(None, proofs):
        assert (case.slots @ proof.weights).max() <= proof.capacity


@on_small_cases
@pytest.mark.parametrize("copies", [1, 5])
def test_a_dive_ends_in_nearly_the_fewest_slots_and_all_its_attempts_are_feasible(name, copies):
    case, rng = small_case(name), np.random.default_rng(0)
    originals = np.repeat(np.arange(case.constraints.size), copies)
    demand = copies * (np.arange(len(originals)) % copies == 0)
    fewest = math.ceil(copies * naive.fractional_optimum(case.slots) - 1e-6)
    lp, copied = covering(case.constraints, copies), case.constraints.only(originals)
    for slot, length in Dive(lp, copied, demand, np.ones(len(demand)), rng).attempts(fewest):
        assert all(case.transmissions.feasible(originals[slot == s]) for s in range(length))
    assert slot.max() < length <= fewest + 1


def test_the_lp_runs_beside_a_thread_pool_that_the_caller_started():
    highspy.Highs.resetGlobalScheduler(True)
    callers = highspy.Highs()
    callers.silent()
    callers.setOptionValue("threads", 2)
    callers.run()
    try:
        assert covering(Problem(any_two_of(7)).constraints).prove(0, PLENTY).bound == 4
    finally:
        highspy.Highs.resetGlobalScheduler(True)
