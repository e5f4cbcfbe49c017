"""Link and broadcast scheduling as one problem: to pack transmissions into few slots.

A transmission is a sender with its receptions: one for a link, one a neighbour for a broadcast. A
set of transmissions is a feasible slot if no two conflict and, at each reception r,

    Σ snr[sender u, receiver r] ≤ budget[r],  over the slot's other transmissions u.
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.compiled import kernel
from tasks.scheduling.model.network import SHAVE, Network


class Problem(NamedTuple):
    """The receptions of transmission u are those from `first[u]` up to `first[u + 1]`."""

    snr: Floats
    #: The same, indexed [rx, tx], for reading what one node hears.
    heard: Floats
    sender: Ints
    first: Ints
    receiver: Ints
    budget: Floats
    #: Pairs that cannot share a slot even if the two are alone. Symmetric, with a true diagonal.
    conflicts: Bools

    @property
    def size(self) -> int:
        return len(self.sender)

    def only(self, kept: Ints) -> "Problem":
        """The transmissions `kept`, renumbered in that order."""
        counts = np.diff(self.first)[kept]
        first = np.append(0, np.cumsum(counts))
        receptions = np.repeat(self.first[kept] - first[:-1], counts) + np.arange(first[-1])
        receiver, budget = self.receiver[receptions], self.budget[receptions]
        conflicts = self.conflicts[np.ix_(kept, kept)]
        return Problem(self.snr, self.heard, self.sender[kept], first, receiver, budget, conflicts)

    def widened(self) -> "Problem":
        """With budgets that err upwards. Schedules must miss no failure, and bounds no success."""
        return self._replace(budget=_widen(self.budget))


def link_problem(network: Network) -> Problem:
    """A transmission for each link."""
    return _problem(network, np.arange(network.links + 1), one_task_each=True)


def broadcast_problem(network: Network) -> Problem:
    """A transmission for each node that has a link, in the order of nodes."""
    first = np.unique(network.tx, return_index=True)[1]
    return _problem(network, np.append(first, network.links), one_task_each=False)


def _problem(network: Network, first: Ints, one_task_each: bool) -> Problem:
    sender, receiver = network.tx[first[:-1]], network.rx.copy()
    budget = np.maximum(network.budget, 0.0)
    # A reception that fails even in silence conflicts with everything, and so gets its own slot.
    too_weak = network.snr[network.tx, receiver] < network.threshold
    bearable = np.where(too_weak, -1.0, _widen(budget))
    conflicts = np.zeros((len(sender), len(sender)), dtype=np.bool_)
    _mark_conflicts(network.heard, sender, first, receiver, bearable, one_task_each, conflicts)
    return Problem(network.snr, network.heard, sender, first, receiver, budget, conflicts)


def _widen(budget: Floats) -> Floats:
    return budget + 2 * SHAVE * (budget + 1)


@kernel
def _mark_conflicts(
    heard: Floats,
    sender: Ints,
    first: Ints,
    receiver: Ints,
    bearable: Floats,
    one_task_each: bool,
    conflicts: Bools,
) -> None:
    for u in range(len(sender)):
        for r in range(first[u], first[u + 1]):
            node = receiver[r]
            for v in range(len(sender)):
                shared = (sender[v] == sender[u]) | (sender[v] == node)
                shared |= one_task_each & (receiver[first[v]] == node)
                conflicts[u, v] |= shared | (heard[node, sender[v]] > bearable[r])
    # Mirror in narrow strips, which keeps the reads down each column within the cache.
    for strip in range(0, len(sender), 64):
        for v in range(strip, len(sender)):
            for u in range(strip, min(strip + 64, v)):
                conflicts[u, v] = conflicts[v, u] = conflicts[u, v] | conflicts[v, u]
