"""Finding the conflicts of one transmission at a time, with no table of all pairs.

In a network of 40,000 links that table takes 1.6 GB, and longer to fill than the search takes.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints, Interference, Radios


class Groups(NamedTuple):
    """The members of group g are `members[first[g]:first[g + 1]]`."""

    first: Ints
    members: Ints


class ConflictIndex(NamedTuple):
    """The transmissions and limits of some `Constraints`, sorted by the place where they are."""

    radios: Radios
    #: The transmissions that each node sends or receives.
    by_node: Groups
    #: The transmissions of each emitter.
    by_emitter: Groups
    #: The limits at each probe, and the smallest of their budgets.
    by_probe: Groups
    least_budget: Floats
    #: The transmission that each limit belongs to.
    owner: Ints

    @classmethod
    def of(cls, constraints: Constraints) -> "ConflictIndex":
        radios, limits = constraints.radios, constraints.interference
        emitters, probes = limits.power.shape
        transmissions = np.arange(constraints.size)
        ends = np.concatenate([radios.sender, radios.receiver])
        of_ends = np.concatenate([transmissions, np.repeat(transmissions, np.diff(radios.first))])
        least_budget = np.full(probes, np.inf)
        np.minimum.at(least_budget, limits.probe, limits.budget)
        return cls(
            radios,
            by_node=_grouped(of_ends, ends, radios.nodes),
            by_emitter=_grouped(transmissions, limits.emitter, emitters),
            by_probe=_grouped(np.arange(len(limits.probe)), limits.probe, probes),
            least_budget=least_budget,
            owner=np.repeat(transmissions, np.diff(limits.first)),
        )


def _grouped(members: Ints, group: Ints, groups: int) -> Groups:
    order = np.argsort(group, kind="stable")
    return Groups(np.searchsorted(group[order], np.arange(groups + 1)), members[order])


@kernel
def mark_conflicts(index: ConflictIndex, interference: Interference, u: int, row: Bools) -> int:
    """Set `row` true at the transmissions that cannot share a slot with u. Returns the steps."""
    sender, first_receiver, receiver, unicast, _ = index.radios
    emitter, first, probe, budget, power, heard = interference
    for v in range(len(row)):
        row[v] = False

    # Those that need a radio of u.
    start, members = index.by_node
    for i in range(start[sender[u]], start[sender[u] + 1]):
        row[members[i]] = True
    for node in receiver[first_receiver[u] : first_receiver[u + 1]]:
        for i in range(start[node], start[node + 1]):
            row[members[i]] |= unicast or sender[members[i]] == node

    # Those that are too loud for u.
    start, members = index.by_emitter
    for r in range(first[u], first[u + 1]):
        at_probe, bearable = heard[probe[r]], budget[r]
        for e in range(len(at_probe)):
            if at_probe[e] > bearable:
                for i in range(start[e], start[e + 1]):
                    row[members[i]] = True

    # Those for which u is too loud.
    start, members = index.by_probe
    from_u, least_budget, owner = power[emitter[u]], index.least_budget, index.owner
    for p in range(len(from_u)):
        if from_u[p] > least_budget[p]:
            for i in range(start[p], start[p + 1]):
                row[owner[members[i]]] |= from_u[p] > budget[members[i]]
    return len(from_u) + len(power) * int(first[u + 1] - first[u])
