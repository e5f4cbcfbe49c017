"""The undirected equivalent of the communication graph, and the labeler of section 3.1."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel

#: Stands for the missing direction of a one-way edge.
NO_LINK = -1


class Graph(NamedTuple):
    """The edges of node u are the entries from `start[u]` up to `start[u + 1]` of the other arrays.

    They are sorted by `neighbour`. Each edge stands for two links: the one `away` from u and the
    one `toward` u. A link that is listed several times gives parallel edges.
    """

    start: Ints
    neighbour: Ints
    away: Ints
    toward: Ints


@kernel
def undirected(nodes: int, tx: Ints, rx: Ints) -> Graph:
    """The graph of the links from `tx` to `rx`, which are sorted."""
    links = len(tx)
    edges = np.empty((3, 2 * links), np.int64)
    graph = Graph(np.empty(nodes + 1, np.int64), edges[0], edges[1], edges[2])
    # The links into u are first[u], following[first[u]] and so on, by transmitter.
    first, following = np.empty(nodes, np.int64), np.empty(links, np.int64)
    for u in range(nodes):
        first[u] = NO_LINK
    for x in range(links - 1, -1, -1):
        following[x], first[rx[x]] = first[rx[x]], x

    edge = away = graph.start[0] = 0
    for u in range(nodes):
        toward = first[u]
        while True:
            receiver = rx[away] if away < links and tx[away] == u else nodes
            sender = tx[toward] if toward != NO_LINK else nodes
            v = receiver if receiver < sender else sender
            if v == nodes:
                break
            graph.neighbour[edge], graph.away[edge], graph.toward[edge] = v, NO_LINK, NO_LINK
            if v == receiver:
                graph.away[edge], away = away, away + 1
            if v == sender:
                graph.toward[edge], toward = toward, following[toward]
            edge += 1
        graph.start[u + 1] = edge
    return graph


@kernel
def smallest_last(graph: Graph) -> Ints:
    """The nodes in order of label. Each step removes the first node of least degree, and gives it
    the highest label that is left.
    """
    start, neighbour, nodes = graph.start, graph.neighbour, len(graph.start) - 1
    by_label = np.empty(nodes, np.int64)
    # Degree and index in one number make the search a plain minimum, which is vectorised.
    rank, labelled = np.empty(nodes, np.int64), 2**62
    for u in range(nodes):
        rank[u] = (start[u + 1] - start[u]) * nodes + u
    for label in range(nodes - 1, -1, -1):
        least = labelled
        for u in range(nodes):
            least = rank[u] if rank[u] < least else least
        u = by_label[label] = least % nodes
        rank[u] = labelled
        for edge in range(start[u], start[u + 1]):
            rank[neighbour[edge]] -= nodes
    return by_label
