"""First fit under the constraints: the one rule by which every greedy scheduler fills slots."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints, Interference, Radios
from tasks.scheduling.model.problem import SILENT


def first_fit(constraints: Constraints, order: Ints, given: Ints | None = None) -> Ints:
    """The slot of each transmission, when each in `order` takes the first that it fits into.

    `given` may fix some slots in advance, and has `SILENT` for the other transmissions. Those that
    it fixes are placed first, whether they fit or not.
    """
    slot, most = np.empty(len(order), np.int64), len(order)
    slot.fill(SILENT)
    if given is not None:
        slot[:], most = given, most + int(given.max(initial=0))
        order = order[np.argsort(given[order] == SILENT, kind="stable")]
    place(constraints.radios, constraints.interference, order, most, slot)
    return slot


@kernel
def place(radios: Radios, interference: Interference, order: Ints, most: int, slot: Ints) -> None:
    """`first_fit` in place, into at most `most` slots. What fits into none stays `SILENT`.

    A transmission fits into a slot on three conditions: its radios are free, its own limits bear
    the slot's load, and the limits already in the slot have room for it. Bit sets of slots decide
    the first condition, and rule out most slots for the third.
    """
    sender, receiver = radios.sender, radios.receiver
    emitter, first, probe, budget, power, heard = interference
    emitters, probes = power.shape
    # What reaches each probe in each slot. Rows of slots that never open cost no memory.
    load = np.empty((most, probes), np.float64)
    # Bit b of [w, i] is about slot 64w + b. It is set while node i may send there (`may_send`), may
    # receive there (`may_receive`), or while emitter i is not known to be too loud (`may_emit`).
    may_send = np.empty((most // 64 + 1, radios.nodes), np.int64)
    may_receive = np.empty((most // 64 + 1, radios.nodes), np.int64)
    may_emit = np.empty((most // 64 + 1, emitters), np.int64)
    # The limits in slot s are head[s], following[head[s]] and so on, until -1.
    head, following = np.empty(most, np.int64), np.empty(len(budget), np.int64)
    room = np.empty(len(budget), np.float64)  # What is left of their budgets.
    slots = 0
    for u in order:
        s, w = slot[u], 0
        e, at, bearable = emitter[u], probe[first[u]], budget[first[u]]
        # Find the first open slot that fits, 64 slots at a time.
        while s == SILENT and 64 * w < slots:
            untried, k = may_emit[w, e] & may_send[w, sender[u]], radios.first[u]
            while untried and k < radios.first[u + 1]:
                untried, k = untried & may_receive[w, receiver[k]], k + 1
            untried &= (1 << slots - 64 * w) - 1 if slots < 64 * (w + 1) else -1
            while untried:
                candidate, bit = 64 * w + trailing_zeros(untried), untried & -untried
                untried ^= bit
                if load[candidate, at] > bearable:  # The first limit alone rules out most slots.
                    continue
                r = first[u] + 1
                while r < first[u + 1] and load[candidate, probe[r]] <= budget[r]:
                    r += 1
                if r == first[u + 1]:
                    r = head[candidate]
                    while r >= 0 and power[e, probe[r]] <= room[r]:
                        r = following[r]
                    if r < 0:
                        s = candidate
                        break
                    may_emit[w, e] ^= bit
            w += 1
        if s == SILENT:
            if slots == most:
                continue
            s = slots

        # Open the slots up to s.
        while slots <= s:
            head[slots] = -1
            for i in range(probes):
                load[slots, i] = 0.0
            slots += 1
            if slots % 64 == 1:
                for i in range(emitters):
                    may_emit[slots // 64, i] = -1
                for i in range(radios.nodes):
                    may_send[slots // 64, i] = may_receive[slots // 64, i] = -1

        # Put u into slot s. The mask `others` clears that slot's bit.
        slot[u], w, others = s, s // 64, ~(1 << s % 64)
        may_send[w, sender[u]] &= others
        may_receive[w, sender[u]] &= others
        for k in range(radios.first[u], radios.first[u + 1]):
            may_send[w, receiver[k]] &= others
            may_receive[w, receiver[k]] &= others if radios.unicast else -1
        r = head[s]
        while r >= 0:
            room[r] -= power[e, probe[r]]
            r = following[r]
        for r in range(first[u], first[u + 1]):
            at = probe[r]
            room[r] = spare = budget[r] - load[s, at]
            following[r], head[s] = head[s], r
            for i in range(emitters):
                may_emit[w, i] &= others if heard[at, i] > spare else -1
        for i in range(probes):
            load[s, i] += power[e, i]
