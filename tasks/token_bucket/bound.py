"""An upper bound on the flows of any regulator that starts with some given slots.

Whatever the remaining slots are, they give some number h(n) of flows to a sender with n tokens in
hand. The count is divided by 2 for each token that there is to spend, to keep it in the range of a
float. Working backwards from the last slot, this module keeps a few envelopes for each slot and
depth. These are vectors such that every possible h lies under one of them.

Two relaxations keep them few, and each can only raise the bound:

- The totals of tokens and depth are not enforced but priced, as in Lagrangian relaxation.
- Vectors of nearly the same shape are replaced by their elementwise maximum.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.token_bucket.allowance import Allowance, Prices

# If n envelopes are allowed, vectors are merged when their relative difference is about this / n.
_TOLERANCE = 0.04


class Envelopes(NamedTuple):
    """Bounds on h(n) for a slot whose depth is from `lowest` to `highest`.

    To hold for the whole range, they count the flows of the highest depth, and charge the price of
    the lowest. Each row of `vectors` holds h(0) to h(highest), and then the limit h(∞).
    """

    lowest: int
    highest: int
    vectors: Floats

    def values(self, length: int) -> Floats:
        """h(n) for each n below `length`. Past the depth, each token halves the gap to h(∞)."""
        full, limit = self.vectors[:, -2:-1], self.vectors[:, -1:]
        halves = 0.5 ** np.arange(1, length - self.highest)
        return np.hstack([self.vectors[:, :-1][:, :length], limit - (limit - full) * halves])

    def most_flows(self, weights: Floats, rows: Ints, increments: Ints) -> Floats:
        """The greatest Σ_u weights[row, u] · h(u + increment), for each row and its increment."""
        values = self.values(weights.shape[1] + increments.max(initial=0))
        most = np.zeros(len(rows))
        _greatest_products(weights, rows, increments, values.T.copy(), most)
        return most


def envelopes_by_slot(allowance: Allowance, prices: Prices, most: int) -> list[list[Envelopes]]:
    """For each slot, at most `most` envelopes for each range of depths."""
    # The last slot keeps no tokens: h(n) = (2^(n+1) − 1) / 2^n.
    table = [[Envelopes(0, 0, np.array([[1.0, 2.0]]))]]
    for slot in reversed(range(allowance.slots - 1)):
        deepest = min((slot + 1) * allowance.depth, allowance.total_tokens)
        later = [(each.lowest, each.values(deepest + allowance.depth + 1)) for each in table[-1]]
        table.append([])
        for lowest, highest in _depth_ranges(allowance.depth, deepest):
            if highest > 3 * allowance.depth:
                # This last range is by far the widest. Its depths cost so much that a loose bound
                # rules them out.
                later = [(depth, values.max(axis=0, keepdims=True)) for depth, values in later]
            vectors = _one_slot_earlier(later, highest, allowance.depth, prices.token)
            vectors *= 2.0 ** (-prices.depth * lowest)
            # Good regulators stay near the standard depth, so the others can be coarse.
            tolerance = _TOLERANCE / most * (1 + (4 * (highest / allowance.depth - 1)) ** 2)
            table[-1].append(Envelopes(lowest, highest, _cover(vectors, tolerance, most)))
    return table[::-1]


def _depth_ranges(standard: int, deepest: int) -> Iterator[tuple[int, int]]:
    """Each depth up to twice the standard by itself, and the rest in two ranges."""
    lowest = 0
    for highest in (*range(2 * standard + 1), 3 * standard):
        if highest < deepest:
            yield lowest, highest
            lowest = highest + 1
    yield lowest, deepest


def _one_slot_earlier(
    later: list[tuple[int, Floats]], depth: int, most_tokens: int, price: float
) -> Floats:
    """h(n) = Σ_{u ≤ n} h′(u + r) for n up to `depth`, for each next increment r and envelope h′."""
    by_tokens_kept = np.vstack(
        [
            values[:, increment : increment + depth + 1] * 2.0 ** (-price * increment)
            for increment in range(most_tokens + 1)
            for next_depth, values in later
            if next_depth <= depth + increment
        ]
    )
    # The last column is h(∞). Tokens past the depth are lost, so each further term is half the one
    # before. Together they equal the last term once more.
    return np.hstack([by_tokens_kept, by_tokens_kept[:, -1:]]).cumsum(axis=1)


def _cover(vectors: Floats, tolerance: float, most: int) -> Floats:
    """At most `most` rows, such that each row of `vectors` lies under one of them."""
    scale = vectors.max(axis=0)
    relative = vectors / scale
    highest_first = relative[np.argsort(-relative.sum(axis=1), kind="stable")]
    while True:
        merged = _merge(highest_first, tolerance * len(scale), most)
        if len(merged) <= most:
            return np.asarray(merged * scale)
        tolerance *= 1.5


@kernel
def _merge(vectors: Floats, tolerance: float, most: int) -> Floats:
    """Merge each row into the envelope that it raises least, and return the envelopes.

    A row that would raise every envelope by `tolerance` or more starts a new one. The merging stops
    early once there are more than `most` envelopes.
    """
    width = vectors.shape[1]
    envelopes = np.zeros((most + 1, width))
    count = 0
    for row in range(len(vectors)):
        chosen, least = count, tolerance
        for envelope in range(count):
            rise = 0.0
            for n in range(width):
                rise += max(vectors[row, n] - envelopes[envelope, n], 0.0)
                if rise >= least:
                    break
            if rise < least:
                chosen, least = envelope, rise
        for n in range(width):
            envelopes[chosen, n] = max(envelopes[chosen, n], vectors[row, n])
        count = max(count, chosen + 1)
        if count > most:
            break
    return envelopes[:count]


@kernel
def _greatest_products(
    weights: Floats, rows: Ints, shifts: Ints, columns: Floats, greatest: Floats
) -> None:
    # Not a matrix product, whose rounding would depend on the number of threads.
    products = np.zeros(columns.shape[1])
    for i in range(len(rows)):
        for u in range(weights.shape[1]):
            weight, n = weights[rows[i], u], u + shifts[i]
            for column in range(len(products)):
                products[column] += weight * columns[n, column]
        for column in range(len(products)):
            greatest[i] = max(greatest[i], products[column])
            products[column] = 0.0
