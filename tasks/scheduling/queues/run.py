"""The record of one run, judged by the checker, and the measures that are taken from it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.scheduling.model.checker import judge
from tasks.scheduling.model.fading import NO_FADING
from tasks.scheduling.model.network import Network
from tasks.scheduling.queues.arrivals import Arrivals

PERCENTILES = (50, 95, 99)
#: The backlog is stored as its mean in each of this many parts of the run.
PARTS = 100
#: A backlog that rises by less than this share of itself counts as settled.
_SETTLED = 0.25
#: One queue may grow by this many standard deviations of its arrivals, by chance.
_DEVIATIONS = 4


@dataclass(frozen=True, eq=False)
class Run:
    """The packets that arrived in a network, and each transmission's slot, link and success."""

    network: Network
    arrivals: Arrivals
    slot: Ints
    link: Ints
    succeeds: Bools

    @property
    def warm_up(self) -> int:
        """Queues start empty, so the first quarter of the slots is not measured."""
        return self.arrivals.slots // 4

    @property
    def backlog(self) -> Ints:
        """(slots,): the packets in all queues at the end of each slot."""
        delivered = np.bincount(self.slot[self.succeeds], minlength=self.arrivals.slots)
        return self.arrivals.first[1:] - np.cumsum(delivered)

    @property
    def delays(self) -> Ints:
        """The delay, in slots, of each packet that was delivered after the warm-up."""
        slot, link, arrivals = self.slot[self.succeeds], self.link[self.succeeds], self.arrivals
        # A queue is first in, first out: a link's k-th delivery is of its k-th arrival.
        undelivered = self._per_link(arrivals.link) - self._per_link(link)
        passed_over = np.repeat(np.cumsum(undelivered) - undelivered, self._per_link(link))
        arrived = arrivals.slot[_by_link(arrivals.link)][np.arange(len(link)) + passed_over]
        left = slot[_by_link(link)]
        return np.asarray((left - arrived)[left >= self.warm_up])

    @property
    def is_stable(self) -> bool:
        """Whether neither the whole backlog nor any one queue is still growing at the end."""
        arrivals = self.arrivals
        _, early, _, late = (part.mean() for part in np.array_split(self.backlog, 4))
        # At a load of exactly the capacity, the backlog moves about this far by chance alone.
        wandering = math.sqrt(arrivals.dispersion * arrivals.slots)
        if late - early > max(wandering, _SETTLED * early):
            return False
        half = arrivals.slots // 2
        arrived = self._per_link(arrivals.link[arrivals.first[half] :])
        delivered = self._per_link(self.link[self.succeeds & (self.slot >= half)])
        by_chance = _DEVIATIONS * np.sqrt(arrivals.dispersion * arrived)
        return bool((arrived - delivered <= by_chance).all())

    def _per_link(self, links: Ints) -> Ints:
        return np.bincount(links, minlength=self.network.links)


def received(network: Network, slot: Ints, link: Ints) -> Bools:
    """The checker's verdict on transmissions, which are in the order of their slots."""
    transmissions = replace(network, tx=network.tx[link], rx=network.rx[link])
    without_gaps = np.cumsum(np.diff(slot, prepend=slot[:1]) > 0, dtype=np.int64)
    succeeds: Bools = judge(transmissions, without_gaps, NO_FADING, False).succeeds[0]
    return succeeds


def measure(run: Run) -> dict[str, float | Floats]:
    """The variables of a run. Delays are left out if it is unstable or delivered nothing."""
    delays, is_stable = run.delays, run.is_stable
    measures: dict[str, float | Floats] = {
        "throughput": len(delays) / (run.arrivals.slots - run.warm_up),
        "unstable": float(not is_stable),
        "failing": np.count_nonzero(~run.succeeds) / max(len(run.succeeds), 1),
        "backlog": np.array([part.mean() for part in np.array_split(run.backlog, PARTS)]),
    }
    if is_stable and len(delays) > 0:
        measures["delay"] = delays.mean()
        at_most = np.cumsum(np.bincount(delays))
        for percent in PERCENTILES:
            measures[f"delay_p{percent}"] = float(np.argmax(100 * at_most >= percent * len(delays)))
    return measures


def _by_link(link: Ints) -> Ints:
    """The order that sorts by link, and then by time. NumPy sorts 16-bit numbers much faster."""
    return np.argsort(link.astype(np.int16), kind="stable")
