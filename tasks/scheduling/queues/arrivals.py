"""The packets that arrive at the links. All policies meet the same ones."""

import math
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Ints


class Arrivals(NamedTuple):
    """Packets in the order of their arrival. A packet arrives at the end of its slot.

    Those of slot t are `link[first[t]:first[t + 1]]`.
    """

    first: Ints
    link: Ints
    #: The variance of the number of packets in a long time is at most this many times its mean.
    dispersion: float

    @property
    def slots(self) -> int:
        return len(self.first) - 1

    @property
    def slot(self) -> Ints:
        """The slot of each packet."""
        return np.repeat(np.arange(self.slots), np.diff(self.first))


def draw_arrivals(
    links: int, slots: int, rate: float, burst: float, rng: np.random.Generator
) -> Arrivals:
    """Each link gets `rate` packets a slot, in bursts of a geometric size with the mean `burst`.

    Every link and slot has the same chance of a burst, so `burst=1` gives Bernoulli arrivals.
    """
    burst = max(burst, rate)  # More than one packet a slot can only come in bursts.
    chance, places = rate / burst, links * slots
    # Ten standard deviations more than the expected number of bursts are enough to fill the run.
    plenty = int(chance * places + 10 * math.sqrt(chance * places) + 50)
    # Places count through the links of slot 0, then those of slot 1, and so on.
    place = np.cumsum(rng.geometric(chance, plenty)) - 1
    place = place[place < places]
    burst_sizes = rng.geometric(1 / burst, len(place))
    slot, link = np.divmod(np.repeat(place, burst_sizes), max(links, 1))
    return Arrivals(np.searchsorted(slot, np.arange(slots + 1)), link, dispersion=2 * burst - 1)
