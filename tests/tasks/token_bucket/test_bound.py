import numpy as np
import pytest

from tasks.token_bucket.allowance import Allowance, Prices
from tasks.token_bucket.bound import Envelopes, _merge, envelopes_by_slot
from tests.tasks.token_bucket import naive


@pytest.mark.parametrize("most", [1, 5, 400])
@pytest.mark.parametrize("prices", [Prices(0.4, 0.1), Prices(-0.2, 0)])
def test_every_ending_lies_under_one_envelope(prices, most):
    allowance, rng = Allowance(7, 2, 2), np.random.default_rng(0)
    table = envelopes_by_slot(allowance, prices, most)
    assert all(len(envelopes.vectors) <= most for slot in table for envelopes in slot)
    for _ in range(200):
        slot = int(rng.integers(3, 6))
        increments = rng.integers(3, size=allowance.slots - 1 - slot).tolist()
        depths = [int(rng.integers(2 * slot + 3))]
        for increment in increments[:-1]:
            depths.append(int(rng.integers(depths[-1] + increment + 1)))
        charge = sum(increments) * (1 + prices.token) + sum(depths) * prices.depth
        h = [naive.flows((n, *increments), tuple(depths)) / 2 ** (n + charge) for n in range(12)]

        [envelopes] = [each for each in table[slot] if each.lowest <= depths[0] <= each.highest]
        assert (envelopes.values(12) * (1 + 1e-12) >= h).all(axis=1).any()


def test_merging_agrees_with_its_naive_twin():
    vectors = np.random.default_rng(1).random((200, 5))
    merged = _merge(vectors, 0.1, 200)
    assert 1 < len(merged) < 200
    assert np.array_equal(merged, naive.merge(vectors, 0.1))


def test_most_flows_are_the_greatest_of_the_products():
    rng = np.random.default_rng(2)
    envelopes, weights = Envelopes(6, 6, rng.random((9, 8))), rng.random((5, 7))
    rows, increments = rng.integers(5, size=(2, 30))
    expected = [
        (envelopes.values(increment + 7)[:, increment:] @ weights[row]).max()
        for row, increment in zip(rows, increments, strict=True)
    ]
    assert envelopes.most_flows(weights, rows, increments) == pytest.approx(expected)
