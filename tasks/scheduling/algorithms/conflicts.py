"""Which nodes may not broadcast together under the protocol model (section 5.2)."""

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.scheduling.algorithms.graph import NO_LINK, Graph
from tasks.scheduling.model.problem import SILENT


@kernel
def bar_conflicting_slots(graph: Graph, u: int, slot: Ints, barred_to: Ints) -> int:
    """Set barred_to[s] = u for each slot s that conflicts with u, and count u's neighbours.

    Two nodes have a primary conflict if either is the other's neighbour, and a secondary conflict
    if they have a neighbour in common.
    """
    start, neighbour, away, toward = graph
    neighbours = 0
    for edge in range(start[u], start[u + 1]):
        v = neighbour[edge]
        if slot[v] != SILENT:
            barred_to[slot[v]] = u
        if away[edge] != NO_LINK:
            neighbours += 1
            for onward in range(start[v], start[v + 1]):
                w = neighbour[onward]
                if toward[onward] != NO_LINK and slot[w] != SILENT:
                    barred_to[slot[w]] = u
    return neighbours
