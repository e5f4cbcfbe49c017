"""SINRGraphLinkSchedule, and the SINR graph that it colours (section 4.2)."""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.compiled import kernel
from tasks.scheduling.model.network import Network


class SinrGraph(NamedTuple):
    """The complete graph on a network's links. Matrices are indexed [i, j], for i disturbing j."""

    #: w = γc snr[tx_i, rx_j] / snr[tx_j, rx_j], or 1 if the links share a node.
    interference: Floats
    #: w′ = max(0, 1 − w).
    coschedulability: Floats
    #: N = γc / snr[tx_j, rx_j], the normalised noise of each link.
    noise: Floats


def sinr_graph(network: Network) -> SinrGraph:
    """Links may share a slot if N_j + Σ_i w_ij ≤ 1 for each of them, j. Takes O(links²) memory."""
    tx, rx = network.tx, network.rx
    noise = network.threshold / network.snr[tx, rx]
    interference = network.snr[np.ix_(tx, rx)] * noise
    for ours in (tx, rx):
        for theirs in (tx, rx):
            interference[np.equal.outer(ours, theirs)] = 1.0
    return SinrGraph(interference, np.maximum(0.0, 1 - interference), noise)


def sgls(network: Network, rng: np.random.Generator) -> Ints:
    """Fill one slot at a time: begin with a random link, then add all that fit, in link order."""
    return fill_slots(network, rng.permutation(network.links))


def fill_slots(network: Network, starts: Ints) -> Ints:
    """SGLS, with each slot begun by the first link of `starts` that has no slot yet.

    The thesis's test on the weights, times snr[tx_j, rx_j] / γc, says that the interference at j
    is within its budget. That form needs no matrix of weights. One scan fills a slot, since a link
    that does not fit now cannot fit later.
    """
    slot = np.full(network.links, -1, dtype=np.int64)
    _fill_slots(network.snr, network.tx, network.rx, network.budget, starts, slot)
    return slot


@kernel
def _fill_slots(snr: Floats, tx: Ints, rx: Ints, budget: Floats, starts: Ints, slot: Ints) -> None:
    nodes, links = len(snr), len(tx)
    load, busy = np.empty(nodes, np.float64), np.empty(nodes, np.bool_)
    members, room = np.empty(nodes, np.int64), np.empty(nodes, np.float64)
    # Entry 0 is for the link that begins the slot. The links without a slot follow, in order.
    candidates, waiting = np.empty(links + 1, np.int64), links
    for x in range(links):
        candidates[x + 1] = x

    slots = 0
    for start in starts:
        if slot[start] >= 0:
            continue
        for u in range(nodes):
            load[u], busy[u] = 0.0, False
        candidates[0] = start
        size = left = 0
        for i in range(waiting + 1):
            x = candidates[i]
            t, r = tx[x], rx[x]
            if (i == 0) | ((load[r] <= budget[x]) & ~busy[t] & ~busy[r]):
                fits = True
                for m in range(size):
                    fits &= snr[t, rx[members[m]]] <= room[m]
                if fits:
                    for m in range(size):
                        room[m] -= snr[t, rx[members[m]]]
                    slot[x], members[size], room[size] = slots, x, budget[x] - load[r]
                    size += 1
                    busy[t] = busy[r] = True
                    for u in range(nodes):
                        load[u] += snr[t, u]
            if slot[x] < 0:
                left += 1
                candidates[left] = x
        slots, waiting = slots + 1, left
