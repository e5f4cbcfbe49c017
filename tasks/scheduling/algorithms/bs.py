"""BroadcastSchedule (Ramanathan and Lloyd), as section 5.3 describes it."""

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.scheduling.algorithms.conflicts import bar_conflicting_slots
from tasks.scheduling.algorithms.graph import Graph, smallest_last, undirected
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import SILENT


def bs(network: Network, rng: np.random.Generator) -> Ints:
    """Smallest-last labels, and the first slot without a primary or a secondary conflict."""
    graph = undirected(network.nodes, network.tx, network.rx)
    slot = np.full(network.nodes, SILENT, dtype=np.int64)
    _first_fit(graph, smallest_last(graph), slot)
    return slot


@kernel
def _first_fit(graph: Graph, order: Ints, slot: Ints) -> None:
    """Fill in `slot`, taking the nodes in `order`. A node without a neighbour stays silent."""
    barred_to = np.full(len(slot), -1, np.int64)
    for u in order:
        if bar_conflicting_slots(graph, u, slot, barred_to) > 0:
            s = 0
            while barred_to[s] == u:
                s += 1
            slot[u] = s
