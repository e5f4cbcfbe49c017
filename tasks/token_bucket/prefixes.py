"""The first slots of many regulators at once: extending them, and dropping dominated ones."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.compiled import kernel
from tasks.token_bucket.regulator import Regulator

#: Two counts are compared as floats only if they differ by more than this share. All sums are of
#: positive terms, so their rounding error is far smaller.
MARGIN = 1e-9


@dataclass(frozen=True)
class Prefixes:
    """A row for each partial regulator of k slots.

    `increments` and `depths` are (rows, k). No depth exceeds the tokens that can be present.
    `weights[row, u]` is the number of flows so far that leave u tokens, divided by
    2^(tokens given − u).
    """

    increments: Ints
    depths: Ints
    weights: Floats

    @classmethod
    def start(cls) -> "Prefixes":
        """The one regulator of no slots."""
        nothing = np.zeros((1, 0), np.int64)
        return cls(nothing, nothing, np.ones((1, 1)))

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def slots(self) -> int:
        return int(self.increments.shape[1])

    @property
    def tokens_spent(self) -> Ints:
        return np.asarray(self.increments.sum(axis=1))

    @property
    def depth_spent(self) -> Ints:
        return np.asarray(self.depths.sum(axis=1))

    @property
    def most_tokens(self) -> Ints:
        """How many tokens can be left in the bucket."""
        return self.depths[:, -1] if self.slots else np.zeros(len(self), np.int64)

    def regulator(self, row: int) -> Regulator:
        """A finished row, whose last depth is 0."""
        return Regulator(tuple(self.increments[row]), tuple(self.depths[row, :-1]))

    def take(self, rows: Ints | Bools) -> "Prefixes":
        return Prefixes(self.increments[rows], self.depths[rows], self.weights[rows])

    def extended(self, rows: Ints, increments: Ints, depths: Ints) -> "Prefixes":
        """Each of `rows`, followed by a slot with its entry of `increments` and of `depths`."""
        weights = np.zeros((len(rows), depths.max(initial=0) + 1))
        _advance(self.weights[rows], increments, depths, weights)
        return Prefixes(
            np.column_stack([self.increments[rows], increments]),
            np.column_stack([self.depths[rows], depths]),
            weights,
        )

    def undominated(self) -> Bools:
        """For each row, whether no other row beats it in every possible continuation.

        One more token never gives fewer flows. So take two rows that have spent the same tokens and
        depth. The first beats the second if, for each u, it has more weight on u tokens or more.
        """
        at_least = self.weights[:, ::-1].cumsum(axis=1)[:, ::-1]
        spent = self.tokens_spent * (self.depth_spent.max(initial=0) + 1) + self.depth_spent
        order = np.lexsort((-at_least[:, 0], spent))
        kept = np.zeros(len(order), np.bool_)
        kept[order[_unbeaten(at_least[order], spent[order])]] = True
        return kept


@kernel
def _advance(weights: Floats, increments: Ints, depths: Ints, after: Floats) -> None:
    """Fill `after` with the weights a slot later. Each token that overflows halves a weight."""
    for row in range(len(weights)):
        increment, depth = increments[row], depths[row]
        enough = 0.0  # The weight of the flows that have at least `left` tokens in hand.
        for left in range(weights.shape[1] - 1 + increment, -1, -1):
            if left >= increment:
                enough += weights[row, left - increment]
            kept = min(left, depth)
            after[row, kept] = after[row, kept] / 2 + enough


@kernel
def _unbeaten(vectors: Floats, groups: Ints) -> Ints:
    """The rows that no earlier row of their group exceeds everywhere. Groups are contiguous."""
    kept = np.empty(len(vectors), np.int64)
    first = count = 0
    for row in range(len(vectors)):
        if row > 0 and groups[row] != groups[row - 1]:
            first = count
        beaten = False
        for rival in range(count - 1, first - 1, -1):
            beaten = True
            for u in range(vectors.shape[1] - 1, -1, -1):
                if vectors[kept[rival], u] < vectors[row, u] * (1 + MARGIN):
                    beaten = False
                    break
            if beaten:
                break
        if not beaten:
            kept[count] = row
            count += 1
    return kept[:count]
