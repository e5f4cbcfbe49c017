"""The displacing search, which fits every transmission into a given number of slots.

Slots stay feasible throughout, and a transmission without a slot waits in a queue. Each
transmission has a weight, which grows whenever it reaches the front of the queue. It then takes the
slot where it displaces the least weight, if that is less than its own weight. The displaced
transmissions join the queue. A transmission that is hard to place thus gains a large weight and
keeps its slot, while the easy ones move.
"""

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Interference
from tasks.scheduling.optimal.conflict_index import ConflictIndex, mark_conflicts
from tasks.scheduling.optimal.slots import Slots, join, leave, slots_of


def heaviest_slots(slot: Ints, weight: Floats, length: int) -> Ints:
    """A start for `place_waiting`: the `length` heaviest slots stay, and the rest must wait."""
    rank = np.argsort(np.argsort(-np.bincount(slot, weight), kind="stable"))
    return np.minimum(rank[slot], length)


def place_waiting(
    interference: Interference,
    conflicts: Bools | ConflictIndex,
    slot: Ints,
    length: int,
    weight: Floats,
    steps: int,
    rng: np.random.Generator,
) -> int:
    """Search until nothing waits or `steps` are spent, and return the steps spent.

    `slot` holds feasible slots below `length`, and `length` itself for a transmission that waits.
    It is changed in place, and so is `weight`, which comes to measure how hard each is to place.
    `conflicts` is the table of all pairs or, for a large network, the index that stands in for it.
    """
    slots = slots_of(interference, slot, length)
    if isinstance(conflicts, ConflictIndex):
        one_row = np.empty((1, len(slot)), np.bool_)
        return _place_waiting(interference, one_row, conflicts, slots, slot, weight, steps, rng)
    return _place_waiting(interference, conflicts, None, slots, slot, weight, steps, rng)


@kernel
def _place_waiting(
    interference: Interference,
    conflicts: Bools,
    index: ConflictIndex | None,
    slots: Slots,
    slot: Ints,
    weight: Floats,
    steps: int,
    rng: np.random.Generator,
) -> int:
    count, length = len(slot), len(slots.head)
    queue, front, waiting, spent = np.empty(count, np.int64), 0, 0, 50 * count
    for u in range(count):
        if slot[u] == length:
            queue[waiting] = u
            waiting += 1

    conflicting = np.empty(length + 1, np.float64)
    staying, leaving = np.empty(count, np.int64), np.empty(count, np.int64)
    displaced, no_conflicts = np.empty(count, np.int64), np.zeros(count, np.bool_)
    while waiting > 0 and spent < steps:
        u = queue[front]
        front, waiting = (front + 1) % count, waiting - 1
        weight[u] += 1 + rng.random()

        # The weight in outright conflict is a floor on a slot's price, and rules out most slots.
        for s in range(length + 1):
            conflicting[s] = 0.0
        if index is None:
            with_u = conflicts[u]
            for v in range(count):
                conflicting[slot[v]] += weight[v] * with_u[v]
            spent += count + 3 * length
        else:
            with_u = conflicts[0]
            spent += mark_conflicts(index, interference, u, with_u) + count // 4 + 3 * length
            for v in range(count):
                if with_u[v]:  # Conflicts are rare here, so a test is quicker than a product.
                    conflicting[slot[v]] += weight[v]
        likeliest = int(rng.random() * length)  # Spreading out leaves room in every slot.
        for s in range(length):
            if conflicting[s] < conflicting[likeliest]:
                likeliest = s

        lowest, chosen, evicted = weight[u], -1, 0
        for turn in range(likeliest, likeliest + length):
            s = turn if turn < length else turn - length
            if conflicting[s] < lowest:
                price, leavers, work = _price(
                    interference, with_u, slots, weight, u, s, lowest, staying, leaving
                )
                spent += work
                if price < lowest:
                    lowest, chosen, evicted = price, s, leavers
                    displaced, leaving = leaving, displaced

        if chosen < 0:
            queue[(front + waiting) % count] = u
            waiting += 1
            continue
        for i in range(evicted):
            v = displaced[i]
            spent += leave(interference, no_conflicts, slots, v, chosen)
            slot[v], queue[(front + waiting) % count] = length, v
            waiting += 1
        spent += join(interference, no_conflicts, slots, u, chosen)
        slot[u] = chosen
    return spent


@kernel
def _price(
    interference: Interference,
    with_u: Bools,
    slots: Slots,
    weight: Floats,
    u: int,
    s: int,
    limit: float,
    staying: Ints,
    leaving: Ints,
) -> tuple[float, int, int]:
    """List in `leaving` what must leave slot s for u to join, giving up at a weight of `limit`.

    Returns their weight, their number, and the steps spent.
    """
    emitter, first, probe, budget, power, heard = interference
    price, stayers, leavers = 0.0, 0, 0
    v = slots.head[s]
    while v >= 0:
        if with_u[v]:
            leaving[leavers] = v
            price, leavers = price + weight[v], leavers + 1
        else:
            staying[stayers] = v
            stayers += 1
        v = slots.following[v]
    spent = 40 + 4 * stayers

    # Relieve each overloaded reception, u's own first. One that is sent away is marked -1.
    for i in range(stayers, -1, -1):
        v = u if i == stayers else staying[i]
        if v < 0:
            continue
        for r in range(first[v], first[v + 1]):
            at, excess = probe[r], -budget[r]
            if v == u:
                for j in range(stayers):
                    excess += heard[at, emitter[staying[j]]] if staying[j] >= 0 else 0.0
                spent += 2 * stayers
            else:
                excess += slots.load[r] + power[emitter[u], at]
                for j in range(leavers if excess > 0 else 0):
                    excess -= power[emitter[leaving[j]], at]
                spent += 4
            while excess > 0 and (v == u or staying[i] >= 0):
                # Send away the member that weighs least for the relief that it brings.
                cheapest, rate, gained = -1, np.inf, 0.0
                for j in range(stayers):
                    w = staying[j]
                    if w >= 0:
                        relief = excess if w == v else min(excess, heard[at, emitter[w]])
                        if weight[w] < rate * relief:
                            cheapest, rate, gained = j, weight[w] / relief, relief
                spent += 4 * stayers
                if cheapest < 0:  # No interferer is left, and the excess is rounding.
                    break
                leaving[leavers], staying[cheapest] = staying[cheapest], -1
                price += weight[leaving[leavers]]
                excess, leavers = excess - gained, leavers + 1
                if price >= limit:
                    return price, leavers, spent
    return price, leavers, spent
