"""MaxAverageSINRSchedule (section 5.5)."""

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.algorithms.conflicts import bar_conflicting_slots
from tasks.scheduling.algorithms.graph import NO_LINK, Graph, undirected
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import SILENT
from tasks.scheduling.model.ties import least_reaching


def mass(network: Network, rng: np.random.Generator) -> Ints:
    """Random labels, and the non-conflicting slot that gives the neighbours the best mean SINR.

    The mean is taken over ratios, not decibels. If it is under γc in every slot, the node gets a
    new slot.
    """
    slot, order = np.full(network.nodes, SILENT, dtype=np.int64), rng.permutation(network.nodes)
    graph = undirected(network.nodes, network.tx, network.rx)
    _best_fit(network.snr, least_reaching(network.threshold), graph, order, slot)
    return slot


@kernel
def _best_fit(snr: Floats, threshold: float, graph: Graph, order: Ints, slot: Ints) -> None:
    nodes = len(snr)
    barred_to = np.full(nodes, -1, np.int64)
    noise = np.empty((nodes, nodes), np.float64)  # With interference, at each node in each slot.
    slots = 0
    for u in order:
        neighbours = bar_conflicting_slots(graph, u, slot, barred_to)
        if neighbours == 0:
            continue
        best, best_mean = slots, 0.0
        for s in range(slots):
            if barred_to[s] != u:
                total = 0.0
                for edge in range(graph.start[u], graph.start[u + 1]):
                    if graph.away[edge] != NO_LINK:
                        v = graph.neighbour[edge]
                        total += snr[u, v] / noise[s, v]
                if total / neighbours > best_mean:
                    best, best_mean = s, total / neighbours
        if best_mean < threshold:
            best, slots = slots, slots + 1
            for v in range(nodes):
                noise[best, v] = 1.0
        slot[u] = best
        for v in range(nodes):
            noise[best, v] += snr[u, v]
