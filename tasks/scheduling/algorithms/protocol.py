"""First fit under the protocol interference model: NCEReuseColors of section 3.1."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.ties import least_reaching


def protocol_first_fit(network: Network, order: Ints, groups: Ints | None = None) -> Ints:
    """Give each link, in `order`, the first slot without a primary or a secondary conflict.

    Two links have a primary conflict if they share a node, and a secondary one if the transmitter
    of either reaches the other's receiver with an SNR of at least γi. `groups`, if given, has a
    number for each link. Wherever that number changes along `order`, the earlier slots are closed.
    """
    if groups is None:
        groups = np.zeros(network.links, dtype=np.int64)
    slot = np.empty(network.links, dtype=np.int64)
    disturbs = least_reaching(network.interference_threshold)
    _first_fit(network.snr, network.heard, network.tx, network.rx, disturbs, order, groups, slot)
    return slot


@kernel
def _first_fit(
    snr: Floats,
    heard: Floats,
    tx: Ints,
    rx: Ints,
    disturbs: float,
    order: Ints,
    groups: Ints,
    slot: Ints,
) -> None:
    nodes, words = len(snr), len(tx) // 64 + 1
    # Bit b of [w, u] is set if node u may not send (or receive) in slot 64w + b of this group.
    no_send, no_receive = np.empty((words, nodes), np.int64), np.empty((words, nodes), np.int64)
    group, first, slots = -1, 0, 0
    for x in order:
        t, r = tx[x], rx[x]
        if groups[x] != group:
            group, first = groups[x], slots

        w = 0
        while 64 * w < slots - first and no_send[w, t] | no_receive[w, r] == -1:
            w += 1
        if 64 * w == slots - first:
            for u in range(nodes):
                no_send[w, u] = no_receive[w, u] = 0
        b = trailing_zeros(~(no_send[w, t] | no_receive[w, r]))
        slot[x] = first + 64 * w + b
        slots += slot[x] == slots

        bit = 1 << b
        for u in range(nodes):
            no_send[w, u] |= bit if heard[r, u] >= disturbs else 0
            no_receive[w, u] |= bit if snr[t, u] >= disturbs else 0
        for u in (t, r):
            no_send[w, u] |= bit
            no_receive[w, u] |= bit
