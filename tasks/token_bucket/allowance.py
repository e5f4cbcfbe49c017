"""What a regulator may spend and stay comparable to a standard one (Section 8.4)."""

from typing import NamedTuple

from tasks.token_bucket.regulator import Regulator


class Prices(NamedTuple):
    """What a token is worth, beyond the one bit that it carries, and a unit of depth, in bits."""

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
        """A depth beyond all the tokens changes nothing, so it is cut to them."""
        return cls(slots, rate, min(depth, slots * rate))

    @property
    def total_tokens(self) -> int:
        return self.slots * self.rate

    @property
    def total_depth(self) -> int:
        return (self.slots - 1) * self.depth

    def front_loaded(self) -> Regulator:
        """A good first guess: fill the bucket at once, then add r a slot while the tokens last."""
        given = [
            min(self.depth + slot * self.rate, self.total_tokens) for slot in range(self.slots)
        ]
        increments = [now - before for before, now in zip([0, *given], given, strict=False)]
        return Regulator(tuple(increments), tuple(min(self.depth, now) for now in given[:-1]))
