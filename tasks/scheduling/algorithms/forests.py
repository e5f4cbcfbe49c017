"""The order in which ALS and CFLS take links: oriented forests, from section 3.1."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.scheduling.algorithms.graph import NO_LINK, smallest_last, undirected
from tasks.scheduling.model.network import Network, once_per_network

#: Given as `by_label`, this empty array asks for the labels of `smallest_last`.
_SMALLEST_LAST = np.empty(0, np.int64)


class Forests(NamedTuple):
    """Forest f gives the out-oriented graph 2f, and then the in-oriented graph 2f + 1."""

    #: The links, by oriented graph and then by the label of the end farther from the root.
    order: Ints
    #: The oriented graph of each link.
    oriented_graph: Ints
    #: The number of forests, which bounds the thickness of the communication graph.
    total: int


def forests(network: Network, by_label: Ints = _SMALLEST_LAST) -> Forests:
    """Split the links into forests by repeated breadth-first search.

    `by_label` lists the nodes in the order in which they are tried as roots.
    """
    order, oriented_graph = np.empty(network.links, np.int64), np.empty(network.links, np.int64)
    total = _partition(network.nodes, network.tx, network.rx, by_label, order, oriented_graph)
    return Forests(order, oriented_graph, total)


smallest_last_forests = once_per_network(forests)


@kernel
def _partition(
    nodes: int, tx: Ints, rx: Ints, by_label: Ints, order: Ints, oriented_graph: Ints
) -> int:
    """Fill in `order` and `oriented_graph` of `Forests`, and return the number of forests."""
    graph, links = undirected(nodes, tx, rx), len(tx)
    start, neighbour, away, toward = graph
    by_label = by_label if len(by_label) else smallest_last(graph)
    queue, reached_in = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    from_parent = np.empty(nodes, np.int64)  # The edge that led to each node.
    for u in range(nodes):
        reached_in[u] = -1
    for x in range(links):
        oriented_graph[x] = -1

    # Later searches skip the nodes that have no edge left. Soon those are most of the nodes.
    active, edges_left = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for u in range(nodes):
        active[u], edges_left[u] = by_label[u], start[u + 1] - start[u]

    listed = forest = 0
    while listed < links:
        kept = 0
        for i in range(nodes):
            active[kept] = active[i]
            kept += edges_left[active[i]] > 0
        nodes = kept

        for i in range(nodes):
            root = active[i]
            if reached_in[root] == forest:
                continue
            reached_in[root], from_parent[root], queue[0] = forest, -1, root
            head, tail = 0, 1
            while head < tail:
                u = queue[head]
                head += 1
                for edge in range(start[u], start[u + 1]):
                    v = neighbour[edge]
                    x = away[edge] if away[edge] != NO_LINK else toward[edge]
                    if (oriented_graph[x] < 0) & (reached_in[v] != forest):
                        reached_in[v], from_parent[v], queue[tail] = forest, edge, v
                        tail += 1
                        edges_left[u] -= 1
                        edges_left[v] -= 1

        for inward in range(2):
            for i in range(nodes):
                edge = from_parent[active[i]]
                if edge < 0:  # A root has no parent.
                    continue
                x = toward[edge] if inward else away[edge]
                if x != NO_LINK:
                    order[listed], oriented_graph[x] = x, 2 * forest + inward
                    listed += 1
        forest += 1
    return forest
