"""Tabu search through schedules that fail: TabuCol (Hertz and de Werra), with summed interference.

Every transmission has one of a given number of slots. A violation is a pair that conflicts in one
slot, or a limit that the rest of its slot overloads. Each move takes a transmission that is part of
a violation to the slot that leaves the fewest, and bars its return for a while.
"""

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Bools, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Interference
from tasks.scheduling.optimal.slots import Slots, empty_slots, join, leave

#: The search keeps 8 bytes for each transmission and slot, so it takes at most this many pairs.
MAX_CELLS = 50_000_000

_Counts = NDArray[np.int32]


def repair(
    interference: Interference,
    conflicts: Bools,
    slot: Ints,
    length: int,
    steps: int,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Search until no violation is left or `steps` are spent. Returns their number and the steps.

    `slot` is changed in place. Those that have `length` in it first take their least bad slot.
    """
    slots = empty_slots(interference, length)
    return _repair(interference, conflicts, slots, slot, steps, rng)


@kernel
def _repair(
    interference: Interference,
    conflicts: Bools,
    slots: Slots,
    slot: Ints,
    steps: int,
    rng: np.random.Generator,
) -> tuple[int, int]:
    count, length = len(slot), len(slots.head)
    clashes = np.zeros((length, count), np.int32)  # How many in each slot conflict with each one.
    for u in range(count):
        if slot[u] < length:
            join(interference, conflicts[u], slots, u, slot[u])
            _count(conflicts, clashes, u, slot[u], 1)
    for u in range(count):
        if slot[u] == length:
            slot[u] = np.argmin(clashes[:, u])
            join(interference, conflicts[u], slots, u, slot[u])
            _count(conflicts, clashes, u, slot[u], 1)
    # The violations that would end if each one left its slot, and those in each slot.
    blame, violations = np.zeros(count, np.int64), np.zeros(length, np.int64)
    spent = count * (count // 8 + length)
    for s in range(length):
        spent += _assess(interference, conflicts, slots, clashes, s, blame, violations)

    barred_until, blamed = np.zeros((count, length), np.int32), np.empty(count + 1, np.int64)
    total = fewest = violations.sum()
    move = 0
    while total > 0 and spent < steps:
        move, listed = move + 1, 0
        for u in range(count):
            blamed[listed] = u
            listed += blame[u] > 0
        spent += 150 + count + listed * (10 + length)

        # Starting anywhere breaks ties. The clashes are a floor on a slot's cost.
        mover, target, least = -1, -1, count + len(slots.load)
        first_u, first_s = int(rng.random() * listed), int(rng.random() * length)
        for i in range(first_u, first_u + listed):
            u = blamed[i if i < listed else i - listed]
            for j in range(first_s, first_s + length):
                s = j if j < length else j - length
                change = clashes[s, u] - blame[u]
                if change < least and s != slot[u]:
                    barred = barred_until[u, s] >= move
                    if not barred or total + change < fewest:
                        overloads, work = _overloads(interference, conflicts, slots, u, s, 1.0)
                        change, spent = change + overloads, spent + work
                        if change < least and (not barred or total + change < fewest):
                            mover, target, least = u, s, change
        if mover < 0:
            continue

        source, slot[mover] = slot[mover], target
        barred_until[mover, source] = move + int(10 * rng.random() + 0.6 * listed)
        spent += leave(interference, conflicts[mover], slots, mover, source) // 2
        spent += join(interference, conflicts[mover], slots, mover, target) // 2
        for s, sign in ((source, -1), (target, 1)):
            _count(conflicts, clashes, mover, s, sign)
            total -= violations[s]
            spent += _assess(interference, conflicts, slots, clashes, s, blame, violations)
            total += violations[s]
        fewest = min(fewest, total)
    return total, spent


@kernel
def _count(conflicts: Bools, clashes: _Counts, u: int, s: int, sign: int) -> None:
    for v in range(len(conflicts)):
        clashes[s, v] += sign * conflicts[u, v]
    clashes[s, u] -= sign


@kernel
def _assess(
    interference: Interference,
    conflicts: Bools,
    slots: Slots,
    clashes: _Counts,
    s: int,
    blame: Ints,
    violations: Ints,
) -> int:
    """Set the `violations` of slot s and the `blame` of its members. Returns the steps spent."""
    first, budget = interference.first, interference.budget
    ends = overloaded = spent = 0
    u = slots.head[s]
    while u >= 0:
        blame[u] = clashes[s, u]
        ends += clashes[s, u]
        for r in range(first[u], first[u + 1]):
            overloaded += slots.load[r] > max(budget[r], 0.0)
        u, spent = slots.following[u], spent + 3 * (first[u + 1] - first[u])
    violations[s] = ends // 2 + overloaded
    u = slots.head[s] if overloaded else -1
    while u >= 0:
        overloads, work = _overloads(interference, conflicts, slots, u, s, -1.0)
        blame[u] += overloads
        u, spent = slots.following[u], spent + work
    return spent


@kernel
def _overloads(
    interference: Interference, conflicts: Bools, slots: Slots, u: int, s: int, sign: float
) -> tuple[int, int]:
    """How many more limits of slot s are overloaded with u than without, and the steps spent.

    `sign` is 1 if u is outside the slot, and -1 if it is inside.
    """
    emitter, first, probe, budget, power, heard = interference
    overloads = spent = 0
    for r in range(first[u], first[u + 1]):
        load, v = 0.0, slots.head[s]
        while v >= 0:
            load += 0.0 if conflicts[u, v] else heard[probe[r], emitter[v]]
            v, spent = slots.following[v], spent + 4
        overloads += load > max(budget[r], 0.0)
    v = slots.head[s]
    while v >= 0:
        if not conflicts[u, v]:
            for r in range(first[v], first[v + 1]):
                load, limit = slots.load[r], max(budget[r], 0.0)
                overloads += (load > limit) != (load + sign * power[emitter[u], probe[r]] > limit)
        v = slots.following[v]
    return overloads, 30 + spent
