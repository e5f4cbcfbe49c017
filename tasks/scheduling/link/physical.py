"""First fit under the physical interference model: FirstConflictFreeColor of section 3.2."""

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.compiled import kernel
from tasks.scheduling.network import Network


def physical_first_fit(network: Network, order: Ints) -> Ints:
    """Give each link, in `order`, the first slot in which every SINR stays at least γc.

    A link too weak even alone gets a slot to itself.
    """
    slot = np.empty(network.links, dtype=np.int64)
    _first_fit(network.snr, network.heard, network.tx, network.rx, network.budget, order, slot)
    return slot


@kernel
def _first_fit(
    snr: Floats, heard: Floats, tx: Ints, rx: Ints, budget: Floats, order: Ints, slot: Ints
) -> None:
    nodes, links = len(snr), len(tx)
    # A row is first written when its slot opens, so the rest cost no memory.
    load = np.empty((links, nodes), np.float64)  # What each node hears in each slot.
    muted = np.empty((links, nodes), np.bool_)  # Nodes known to be unable to transmit in it.
    room = np.empty(links, np.float64)  # What is left of each placed link's budget.
    first, following = np.empty(links, np.int64), np.empty(links, np.int64)
    slots = 0
    for x in order:
        t, r = tx[x], rx[x]
        s = 0
        while s < slots:
            if (load[s, r] <= budget[x]) & ~muted[s, t]:
                y = first[s]
                while y >= 0 and snr[t, rx[y]] <= room[y]:
                    y = following[y]
                if y < 0:
                    break
                muted[s, t] = True
            s += 1
        if s == slots:
            slots += 1
            first[s] = -1
            for u in range(nodes):
                load[s, u], muted[s, u] = 0.0, False

        y = first[s]
        while y >= 0:
            room[y] -= snr[t, rx[y]]
            y = following[y]
        slot[x], following[x], first[s] = s, first[s], x
        room[x] = spare = budget[x] - load[s, r]
        for u in range(nodes):
            load[s, u] += snr[t, u]
        for u in range(nodes):
            muted[s, u] |= heard[r, u] > spare
        load[s, t] = load[s, r] = np.inf
        muted[s, t] = muted[s, r] = True
