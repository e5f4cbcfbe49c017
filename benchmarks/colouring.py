"""First fit under the protocol model against NetworkX's `greedy_color`, in the same order."""

import networkx as nx
import numpy as np

from benchmarks.measure import cpu_seconds, table
from benchmarks.networks import expt2_networks
from tasks.scheduling import Network
from tasks.scheduling.algorithms.protocol import protocol_first_fit

NETWORKS = 20


def conflict_graph(network: Network) -> nx.Graph:
    ends = network.tx, network.rx
    conflicts = network.snr[np.ix_(*ends)] >= network.interference_threshold
    for ours in ends:
        for theirs in ends:
            conflicts |= np.equal.outer(ours, theirs)
    graph = nx.empty_graph(network.links)
    graph.add_edges_from(np.argwhere(np.triu(conflicts | conflicts.T, 1)).tolist())
    return graph


def compare(nodes: int) -> list[object]:
    networks, rng = expt2_networks(nodes, NETWORKS), np.random.default_rng(0)
    orders = [rng.permutation(network.links) for network in networks]
    graphs = [conflict_graph(network) for network in networks]

    def colour(graph: nx.Graph, order: np.ndarray) -> dict[int, int]:
        return nx.greedy_color(graph, lambda graph, colours: order.tolist())

    for network, graph, order in zip(networks, graphs, orders, strict=True):
        assert dict(enumerate(protocol_first_fit(network, order))) == colour(graph, order)
    ours = cpu_seconds(lambda: list(map(protocol_first_fit, networks, orders)))
    colouring = cpu_seconds(lambda: list(map(colour, graphs, orders)))
    building = cpu_seconds(lambda: list(map(conflict_graph, networks)))
    each_us = [1e6 * seconds / NETWORKS for seconds in (ours, colouring, building)]
    return [nodes, *each_us, colouring / ours, (colouring + building) / ours]


def main() -> None:
    table(
        "Colouring against NetworkX",
        [
            "Nodes",
            "First fit (µs)",
            "`greedy_color` (µs)",
            "Building its graph (µs)",
            "Ratio",
            "Ratio with building",
        ],
        map(compare, (70, 110, 150)),
    )
