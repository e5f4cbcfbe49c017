"""A schedule as the searches hold it: the members of each slot, and the load on their limits."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Interference


class Slots(NamedTuple):
    """The members of slot s are head[s], following[head[s]] and so on, until -1."""

    head: Ints
    following: Ints
    #: The sum at each limit of a member, over the other members that do not conflict with it.
    load: Floats


def empty_slots(interference: Interference, length: int) -> Slots:
    transmissions, limits = len(interference.emitter), len(interference.budget)
    return Slots(np.full(length, -1), np.full(transmissions, -1), np.zeros(limits))


def slots_of(interference: Interference, slot: Ints, length: int) -> Slots:
    """The transmissions whose `slot` is under `length`. No two in a slot may conflict."""
    slots = empty_slots(interference, length)
    placed = np.flatnonzero(slot < length)
    _list_members(slots, slot, placed)
    # In this order each row of `heard` is read from memory once, which matters in a large network.
    by_probe = placed[np.argsort(interference.probe[interference.first[placed]])]
    _sum_loads(interference, slots, slot, by_probe)
    return slots


@kernel
def _list_members(slots: Slots, slot: Ints, placed: Ints) -> None:
    for u in placed:
        slots.following[u], slots.head[slot[u]] = slots.head[slot[u]], u


@kernel
def _sum_loads(interference: Interference, slots: Slots, slot: Ints, placed: Ints) -> None:
    emitter, first, probe, _, _, heard = interference
    for u in placed:
        v = slots.head[slot[u]]
        while v >= 0:
            if v != u:
                for r in range(first[u], first[u + 1]):
                    slots.load[r] += heard[probe[r], emitter[v]]
            v = slots.following[v]


@kernel
def join(interference: Interference, with_u: Bools, slots: Slots, u: int, s: int) -> int:
    """Put u into slot s, and return the steps spent. `with_u` marks those that conflict with u."""
    for r in range(interference.first[u], interference.first[u + 1]):
        slots.load[r] = 0.0
    spent = _interfere(interference, with_u, slots, u, s, 1.0)
    slots.following[u], slots.head[s] = slots.head[s], u
    return spent


@kernel
def leave(interference: Interference, with_u: Bools, slots: Slots, u: int, s: int) -> int:
    """Take u out of slot s, and return the steps spent."""
    if slots.head[s] == u:
        slots.head[s] = slots.following[u]
    else:
        v = slots.head[s]
        while slots.following[v] != u:
            v = slots.following[v]
        slots.following[v] = slots.following[u]
    return _interfere(interference, with_u, slots, u, s, -1.0)


@kernel
def _interfere(
    interference: Interference, with_u: Bools, slots: Slots, u: int, s: int, sign: float
) -> int:
    """Add or take away the interference between u and slot s, and return the steps spent.

    No term is much over its budget, so the rounding that gathers here stays far below `TIE`.
    """
    emitter, first, probe, _, power, heard = interference
    spent, v = 20, slots.head[s]
    while v >= 0:
        if not with_u[v]:
            for r in range(first[v], first[v + 1]):
                slots.load[r] += sign * power[emitter[u], probe[r]]
            for r in range(first[u], first[u + 1]):
                slots.load[r] += sign * heard[probe[r], emitter[v]]
        spent += 8 * (first[v + 1] - first[v])
        v = slots.following[v]
    return spent
