"""First fit under the physical interference model: FirstConflictFreeColor of section 3.2."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import ArrayLike

from tasks.arrays import Floats, Ints
from tasks.compiled import kernel
from tasks.errors import InputError
from tasks.scheduling.model.network import Network


def physical_first_fit(network: Network, order: ArrayLike) -> Ints:
    """Give each link, in `order`, the first slot in which every SINR stays at least γc.

    `order` lists the index of every link once. A link too weak even alone gets a slot to itself.
    """
    order = np.array(order, dtype=np.int64)
    slot = np.empty(network.links, dtype=np.int64)
    if order.ndim != 1 or not _is_permutation(order, network.links):
        raise InputError(f"order must list each of the links 0 to {network.links - 1} once.")
    _first_fit(network.snr, network.heard, network.tx, network.rx, network.budget, order, slot)
    return slot


@kernel
def _is_permutation(order: Ints, count: int) -> bool:
    listed = np.zeros(count, np.int64)
    for x in order:
        if not 0 <= x < count or listed[x]:
            return False
        listed[x] = 1
    return len(order) == count


@kernel
def _first_fit(
    snr: Floats, heard: Floats, tx: Ints, rx: Ints, budget: Floats, order: Ints, slot: Ints
) -> None:
    nodes, links = len(snr), len(tx)
    # What each node hears in each slot. Rows of slots that never open cost no memory.
    load = np.empty((links, nodes), np.float64)
    # Bit b of [w, u] is clear once u is known to be unable to transmit in slot 64w + b.
    may_send = np.zeros((links // 64 + 1, nodes), np.int64)
    # The links of slot s are first[s], following[first[s]] and so on, until -1.
    first, following = np.empty(links, np.int64), np.empty(links, np.int64)
    room = np.empty(links, np.float64)  # What is left of each placed link's budget.
    slots = 0
    for x in order:
        t, r, bearable = tx[x], rx[x], budget[x]
        s, w = slots, 0
        while s == slots and 64 * w < slots:
            untried = may_send[w, t]
            while untried:
                candidate, bit = 64 * w + trailing_zeros(untried), untried & -untried
                untried ^= bit
                if load[candidate, r] <= bearable:
                    y = first[candidate]
                    while y >= 0 and snr[t, rx[y]] <= room[y]:
                        y = following[y]
                    if y < 0:
                        s = candidate
                        break
                    may_send[w, t] ^= bit
            w += 1

        w, bit = s // 64, 1 << s % 64
        if s == slots:
            slots, first[s] = slots + 1, -1
            for u in range(nodes):
                load[s, u] = 0.0
                may_send[w, u] |= bit

        y = first[s]
        while y >= 0:
            room[y] -= snr[t, rx[y]]
            y = following[y]
        slot[x], following[x], first[s] = s, first[s], x
        room[x] = spare = bearable - load[s, r]
        for u in range(nodes):
            load[s, u] += snr[t, u]
            may_send[w, u] &= ~bit if heard[r, u] > spare else -1
        for u in (t, r):
            load[s, u] = np.inf
            may_send[w, u] &= ~bit
