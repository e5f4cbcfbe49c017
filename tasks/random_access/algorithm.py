"""What a random-access algorithm is: a run on the channel, and an analysis of one period."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tasks.random_access.channel import Channel


class Options(NamedTuple):
    """What an algorithm knows besides the feedback. A `window` of None means its own default."""

    window: float | None
    arrival_rate: float
    rng: np.random.Generator


class Period(NamedTuple):
    """A collision resolution period that starts with a full window (Section 7.4).

    `slots` is its expected length E[K]. It is expected to resolve 1 − E[F] windows of arrival
    time, where E[F] is the `returned_fraction`.
    """

    slots: float
    returned_fraction: float

    def stable_rate(self, load: float) -> float:
        """ζ = G (1 − E[F]) / E[K], for a window that holds G = `load` packets on average."""
        return load * (1 - self.returned_fraction) / self.slots


@dataclass(frozen=True)
class Algorithm:
    """`run` fills a channel's slots. `period` analyses the algorithm at a load."""

    label: str
    run: Callable[[Channel, Options], None]
    period: Callable[[float], Period]
    #: Whether it works out numbers of packets from the feedback. It would then miscount and stall
    #: if a user could not reach P2, or if the receiver decoded several packets in a slot.
    counts_packets: bool = False
