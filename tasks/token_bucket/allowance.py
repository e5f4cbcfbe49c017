"""What a regulator may spend and stay comparable to a standard one (Section 8.4)."""

from itertools import pairwise
from typing import NamedTuple

from tasks.token_bucket.regulator import Regulator


class Prices(NamedTuple):
    """In bits: what one token is worth beyond the bit that it carries, and one unit of depth."""

    token: float
    depth: float


class Allowance(NamedTuple):
    """The standard regulator (S, r, B), with r ≤ B.

    A comparable one has S slots, increments of at most B that add up to S·r, and depths that add
    up to (S − 1)·B or less.
    """

    slots: int
    rate: int
    depth: int

    @classmethod
    def of(cls, slots: int, rate: int, depth: int) -> "Allowance":
        """The allowance of a standard regulator.

        A bucket cannot hold more than all the tokens, so a greater depth is cut to that.
        """
        return cls(slots, rate, min(depth, slots * rate))

    @property
    def total_tokens(self) -> int:
        return self.slots * self.rate

    @property
    def total_depth(self) -> int:
        return (self.slots - 1) * self.depth

    def front_loaded(self) -> Regulator:
        """A good first guess: fill the bucket at once, then add r a slot while the tokens last."""
        given = [  # The tokens that are given up to and including each slot.
            min(self.depth + slot * self.rate, self.total_tokens) for slot in range(self.slots)
        ]
        increments = [after - before for before, after in pairwise([0, *given])]
        return Regulator(tuple(increments), tuple(min(self.depth, total) for total in given[:-1]))
