import numpy as np
import pytest

from tasks.token_bucket.prefixes import Prefixes
from tests.tasks.token_bucket import naive


@pytest.fixture(scope="module")
def prefixes():
    """Every way to begin with three slots of at most two tokens each."""
    prefixes = Prefixes.start()
    for _ in range(3):
        prefixes = prefixes.extended(*naive.every_next_slot(prefixes, most=2))
    return prefixes


def rows_of(prefixes):
    return [
        (tuple(r), tuple(b))
        for r, b in zip(prefixes.increments.tolist(), prefixes.depths.tolist(), strict=True)
    ]


def test_weights_count_the_flows_that_leave_each_number_of_tokens(prefixes):
    for row, weights in zip(rows_of(prefixes), prefixes.weights, strict=True):
        assert np.trim_zeros(weights).tolist() == naive.weights(*row)


def test_dominance_agrees_with_comparing_every_pair(prefixes):
    at_least = [[row[u:].sum() for u in range(len(row))] for row in prefixes.weights]
    spent = [(sum(increments), sum(depths)) for increments, depths in rows_of(prefixes)]
    assert prefixes.undominated().tolist() == naive.unbeaten(at_least, spent)


@pytest.mark.parametrize("ending", [((0,), ()), ((3,), ()), ((0, 0), (6,)), ((1, 2, 0), (1, 3))])
def test_a_dropped_prefix_is_worse_than_a_kept_one_that_has_spent_the_same(prefixes, ending):
    kept, most = prefixes.undominated(), {}
    assert not kept.all()
    for is_kept in (True, False):
        for increments, depths in rows_of(prefixes.take(kept == is_kept)):
            flows = naive.flows(increments + ending[0], depths + ending[1])
            spent = sum(increments), sum(depths)
            if is_kept:
                most[spent] = max(most.get(spent, 0), flows)
            else:
                assert flows < most[spent]
