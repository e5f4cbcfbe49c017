"""The kernels on tails against plain sums over the counts."""

from itertools import product

import numpy as np
import pytest

from tasks.scheduling.flows.backlog import added, after_cell


def masses(seed, size):
    """Of a count that is at least 1, so that its tail begins with a certainty."""
    return np.append(0, np.random.default_rng(seed).dirichlet(np.ones(size)))


def tail(masses):
    return np.array([masses[k + 1 :].sum() for k in range(len(masses) - 1)])


@pytest.mark.parametrize("seed", range(5))
def test_sums_of_counts(seed):
    a, b = masses(seed, 2 + seed), masses(seed + 9, 4)
    assert added(tail(a), tail(b), True) == pytest.approx(tail(np.convolve(a, b)))
    within = np.zeros(len(a) + len(b) - 1)
    for j, k in product(range(len(a)), range(len(b))):
        within[j + k] = max(within[j + k], a[: j + 1].sum() * b[: k + 1].sum())
    assert added(tail(a), tail(b), False) == pytest.approx(1 - within[:-1])


@pytest.mark.parametrize("seed", range(5))
def test_a_cell_serves_only_what_has_come(seed):
    to_cross, to_come = masses(seed, 6), masses(seed + 9, 1 + seed)
    served = np.zeros(len(to_cross))
    for left, coming in product(range(len(to_cross)), range(len(to_come))):
        served[max(left - 1, coming)] += to_cross[left] * to_come[coming]
    falls = np.maximum(tail(to_cross) - tail(served), 0)
    after, use = after_cell(tail(to_cross), tail(to_come), 0.7)
    assert after == pytest.approx(tail(to_cross) - 0.7 * falls)
    assert use == pytest.approx(falls.sum())
