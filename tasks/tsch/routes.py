"""Which flows have a route, and their cheapest routes.

As in a real stack, a node has one next hop for each destination.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.scheduling.model.network import Network
from tasks.tsch.routing import Route
from tasks.tsch.traffic import LEAST_CHANCE, Flow, Traffic

#: The next hop of a node that has none.
NOWHERE = -1
#: A link too weak for the margin counts as this many cells, so that it is a last resort.
_WEAK_COST = 1000.0


class Tree(NamedTuple):
    """The cheapest ways to one destination: each node's cost and its next hop, each (nodes,)."""

    cost: Floats
    next_hop: Ints


def routable(traffic: Traffic) -> Traffic:
    """Remove the links that fail too often, and then the flows that have no route."""
    network = traffic.network
    usable = traffic.chance(network.tx, network.rx) >= LEAST_CHANCE
    network = network.only(usable)
    if traffic.direct:
        links = set(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
        flows = [flow for flow in traffic.flows if (flow.source, flow.destination) in links]
    else:
        hops = fewest_hops(network, {flow.destination for flow in traffic.flows})
        flows = [flow for flow in traffic.flows if hops[flow.destination][flow.source] < np.inf]
    return replace(traffic, network=network, flows=flows)


def fewest_hops(network: Network, destinations: set[int]) -> dict[int, Floats]:
    """For each destination, the hops to it from each node; infinite if there is no route."""
    trees = trees_to(network, destinations, np.ones(network.links))
    return {destination: tree.cost for destination, tree in trees.items()}


def cheapest_routes(network: Network, flows: Sequence[Flow], cost: Floats) -> list[Route]:
    """The routes with the least sum of `cost`, which has the shape (links,).

    A flow that has no route gets a route that holds only its source.
    """
    trees = trees_to(network, {flow.destination for flow in flows}, cost)
    next_hops = {destination: tree.next_hop.tolist() for destination, tree in trees.items()}
    return [follow(next_hops[flow.destination], flow.source) for flow in flows]


def shortest_routes(traffic: Traffic) -> list[Route]:
    """The routes on which a packet by itself needs the fewest cells."""
    if traffic.direct:
        return [(flow.source, flow.destination) for flow in traffic.flows]
    return cheapest_routes(traffic.network, traffic.flows, link_costs(traffic, packets=1))


def link_costs(traffic: Traffic, packets: float) -> Floats:
    """(links,): about the cells that a packet needs on each link, if this many share its spares."""
    network = traffic.network
    chance = traffic.chance(network.tx, network.rx)
    with np.errstate(divide="ignore"):
        for_one = np.maximum(1, surprise_of(traffic) / -np.log1p(-chance) + 0.5)
    cells = (for_one + (packets - 1) / chance) / packets
    # Of equal routes, the one with the better links is the cheaper.
    doubt = 1 - traffic.air.chance_alone(network.tx, network.rx).mean(axis=1)
    return np.asarray(cells + weakness_costs(traffic) + 1e-4 * doubt)


def weakness_costs(traffic: Traffic) -> Floats:
    """(links,): a high cost for each link that cannot have the margin, and 0 for the others."""
    problem = traffic.problem(traffic.network.tx, traffic.network.rx)
    weak = problem.weak | problem.answers.weak if problem.acks else problem.weak
    return np.where(weak & traffic.air.has_levels, _WEAK_COST, 0.0)


def surprise_of(traffic: Traffic) -> float:
    """−ln of the risk that one hop may take, if a route has a few hops."""
    return -math.log(traffic.allowed_risk / 3) if traffic.fades else 0.0


def trees_to(network: Network, destinations: set[int], cost: Floats) -> dict[int, Tree]:
    """The cheapest ways to each destination, by the `cost` of each link, (links,)."""
    from scipy.sparse import csgraph, csr_matrix  # Slow to import.

    roots = sorted(destinations)
    backwards = csr_matrix((cost, (network.rx, network.tx)), (network.nodes, network.nodes))
    costs, hops = csgraph.dijkstra(backwards, indices=roots, return_predecessors=True)
    return {root: Tree(costs[k], hops[k].clip(min=NOWHERE)) for k, root in enumerate(roots)}


def follow(next_hop: Sequence[int], node: int) -> list[int]:
    """The nodes from this one to the root of its tree."""
    route = [node]
    while (node := next_hop[node]) != NOWHERE:
        route.append(node)
    return route
