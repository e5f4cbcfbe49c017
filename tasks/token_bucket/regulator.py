"""A token-bucket regulator, and the entropy of the flows that it admits (Sections 8.2 and 8.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import index

from tasks.core.errors import InputError
from tasks.core.wording import counted


@dataclass(frozen=True, order=True)
class Regulator:
    """Slot k adds `increments[k]` tokens, and at most `depths[k]` are kept for slot k + 1.

    A packet of ℓ bits takes ℓ tokens. The bucket starts empty, and the last slot has no depth.

    Parameters
    ----------
    increments
        The tokens that are added in each of the S slots, as whole numbers.
    depths
        The most tokens that are kept after each slot but the last: S − 1 whole numbers.

    Examples
    --------
    >>> regulator = pipeline.Regulator(increments=(6, 3, 3, 0), depths=(6, 6, 6))
    >>> regulator.flows, round(regulator.bits, 2)
    (1980161, 20.92)
    >>> regulator.conforms([2, 7, 0, 3])
    True
    """

    increments: tuple[int, ...]
    depths: tuple[int, ...]

    def __post_init__(self) -> None:
        for name in ("increments", "depths"):
            object.__setattr__(self, name, _token_counts(name, getattr(self, name)))
        if len(self.depths) != self.slots - 1:
            raise InputError(
                f"the regulator has {counted(self.slots, 'increment')} and "
                f"{counted(len(self.depths), 'depth')}. "
                "Give an increment for each slot, and a depth for each slot but the last."
            )

    @classmethod
    def standard(cls, slots: int, rate: int, depth: int) -> "Regulator":
        """The regulator with the same increment and depth in every slot."""
        return cls((rate,) * slots, (depth,) * (slots - 1))

    @classmethod
    def parse(cls, text: str) -> "Regulator":
        """The inverse of `str`: increments, a slash and depths, as in "6 3 3 0 / 6 6 6"."""
        try:
            increments, depths = (tuple(map(int, half.split())) for half in text.split("/"))
        except ValueError:
            raise InputError(
                f"{text!r} is not one regulator. Write increments / depths, as in 6 3 3 0 / 6 6 6."
            ) from None
        return cls(increments, depths)

    def __str__(self) -> str:
        return " ".join(map(str, (*self.increments, "/", *self.depths)))

    @property
    def slots(self) -> int:
        return len(self.increments)

    @property
    def flows(self) -> int:
        """How many different sequences of packets conform: 2^H, exactly."""
        return self.flows_from[0][0]

    @property
    def bits(self) -> float:
        """The information utility H, the greatest entropy of a conforming flow."""
        return math.log2(self.flows)

    def tokens_after(self, slot: int, tokens: int, length: int) -> int:
        """The token evolution equation: u′ = min(u + r − ℓ, B). None are kept after the end."""
        depth = self.depths[slot] if slot < len(self.depths) else 0
        return min(tokens + self.increments[slot] - length, depth)

    def conforms(self, lengths: Sequence[int]) -> bool:
        """Whether there is a packet for each slot, and each finds the tokens that it needs."""
        if len(lengths) != self.slots:
            return False
        tokens = 0
        for slot, length in enumerate(lengths):
            if not 0 <= length <= tokens + self.increments[slot]:
                return False
            tokens = self.tokens_after(slot, tokens, length)
        return True

    def flows_by_length(self, slot: int, tokens: int) -> list[int]:
        """The ways to finish a flow from this state, for each length ℓ of the next packet.

        They are the terms of g_k(u) = Σ_ℓ 2^ℓ g_{k+1}(min(u + r_k − ℓ, B_k)), where g = 2^H.
        """
        if not (0 <= slot < self.slots and 0 <= tokens < len(self.flows_from[slot])):
            raise InputError(
                f"no flow starts slot {slot} with {counted(tokens, 'token')}. Give a slot from 0 "
                f"to {self.slots - 1}, and no more tokens than the bucket can hold by then."
            )
        later = self.flows_from[slot + 1]
        return [
            later[self.tokens_after(slot, tokens, length)] << length
            for length in range(tokens + self.increments[slot] + 1)
        ]

    def length_distribution(self, slot: int, tokens: int) -> list[float]:
        """The probability p*_ℓ(u) of each packet length in a flow of the greatest entropy."""
        flows = self.flows_by_length(slot, tokens)
        total = sum(flows)
        return [count / total for count in flows]

    @cached_property
    def flows_from(self) -> tuple[tuple[int, ...], ...]:
        """g_k(u), the ways to finish from slot k with u tokens, for k ≤ S and each possible u."""
        most = [0]
        for slot in range(self.slots):
            most.append(self.tokens_after(slot, most[slot], 0))
        table = [[1]]
        for slot in reversed(range(self.slots)):
            # With one more token, each packet can be a bit longer, or else be empty.
            flows, by_tokens_in_hand = 0, []
            for in_hand in range(most[slot] + self.increments[slot] + 1):
                flows = 2 * flows + table[-1][min(in_hand, most[slot + 1])]
                by_tokens_in_hand.append(flows)
            table.append(by_tokens_in_hand[self.increments[slot] :])
        return tuple(map(tuple, reversed(table)))


def _token_counts(name: str, values: Sequence[int]) -> tuple[int, ...]:
    """The values as Python's own integers, which do not overflow as NumPy's would."""
    try:
        counts = tuple(map(index, values))
    except TypeError:
        raise InputError(f"{name} count tokens. Give a sequence of whole numbers.") from None
    if min(counts, default=0) < 0:
        raise InputError(f"{name} count tokens. Give numbers that are at least 0.")
    return counts
