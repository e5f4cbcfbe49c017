"""A greedy schedule for large networks: the weakest first, each where it does the least harm.

The room of a reception is the interference that it can still bear. First fit gives a slot's room
to whichever link comes first, even to a near neighbour that uses it all up. Here a link takes the
open slot in which it uses the smallest share of anyone's room, so that more links can follow it.
"""

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints, Interference, Radios


def weakest_first(constraints: Constraints) -> Ints:
    """The transmissions, in order of the interference that their weakest reception can bear."""
    limits = constraints.interference
    return np.argsort(np.minimum.reduceat(limits.budget, limits.first[:-1]), kind="stable")


def least_share(constraints: Constraints, order: Ints, most_slots: int) -> Ints | None:
    """The slot of each transmission, when they choose in `order`. None if `most_slots` are too few.

    The cost of a slot is a sum over its receptions, those of the newcomer included: the square of
    the share of each one's room that is lost. Squares make one large loss worse than many small
    ones. A new slot opens only when no open one fits.
    """
    slot = np.empty(constraints.size, np.int64)
    all_fit = _place(constraints.radios, constraints.interference, order, most_slots, slot)
    return slot if all_fit else None


@kernel
def _place(
    radios: Radios, interference: Interference, order: Ints, most_slots: int, slot: Ints
) -> bool:
    sender, first_receiver, receiver, unicast, nodes = radios
    emitter, first, probe, budget, power, _ = interference
    probes = power.shape[1]
    may_send = np.ones((nodes, most_slots), np.bool_)
    may_receive = np.ones((nodes, most_slots), np.bool_)
    # For each slot: what reaches every probe, and the probe and the room of each of its limits.
    load = np.zeros((most_slots, probes))
    limits = np.zeros(most_slots, np.int64)
    probe_of = np.empty((most_slots, probes), np.int64)
    room = np.empty((most_slots, probes))

    open_slots = 0
    for u in order:
        from_u = power[emitter[u]]
        chosen, least_cost = open_slots, np.inf
        for s in range(open_slots):
            fits = may_send[sender[u], s] and limits[s] + first[u + 1] - first[u] <= probes
            for k in range(first_receiver[u], first_receiver[u + 1]):
                fits &= may_receive[receiver[k], s]
            cost = 0.0 if fits else np.inf
            for r in range(first[u], first[u + 1]):
                cost += _harm(load[s, probe[r]], budget[r])
            for j in range(limits[s]):
                if cost >= least_cost:
                    break
                cost += _harm(from_u[probe_of[s, j]], room[s, j])
            if cost < least_cost:
                chosen, least_cost = s, cost
        if chosen == most_slots:
            return False

        slot[u], open_slots = chosen, max(open_slots, chosen + 1)
        may_send[sender[u], chosen] = may_receive[sender[u], chosen] = False
        for k in range(first_receiver[u], first_receiver[u + 1]):
            may_send[receiver[k], chosen] = False
            may_receive[receiver[k], chosen] &= not unicast
        for j in range(limits[chosen]):
            room[chosen, j] -= from_u[probe_of[chosen, j]]
        for r in range(first[u], first[u + 1]):
            probe_of[chosen, limits[chosen]] = probe[r]
            room[chosen, limits[chosen]] = budget[r] - load[chosen, probe[r]]
            limits[chosen] += 1
        for p in range(probes):
            load[chosen, p] += from_u[p]
    return True


@kernel
def _harm(interference: float, room: float) -> float:
    return np.inf if interference > room else (interference / room) ** 2
