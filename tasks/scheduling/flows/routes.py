"""Routes that keep the busiest radios idle, since those set the length of the frame.

As in a real stack, a node has one next hop for each destination.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.scheduling.flows.traffic import LEAST_CHANCE, Flow, Route, Traffic
from tasks.scheduling.model.network import Network

#: The next hop of a node that has none.
_NOWHERE = -1
#: A link too weak for the margin counts as this many, so that it is a last resort.
_WEAK_COST = 1000.0
#: The norm of the radios' loads that stands for their maximum.
_NORM = 8


def routable(traffic: Traffic) -> Traffic:
    """Without the links that fade too often, and then without the flows that have no route."""
    network = traffic.network
    exponent = traffic.fade_exponent(network.tx, network.rx)
    network = network.only(exponent <= -math.log(LEAST_CHANCE))
    if traffic.direct:
        links = set(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
        flows = [flow for flow in traffic.flows if flow[:2] in links]
    else:
        hops = fewest_hops(network, traffic.flows)
        flows = [flow for flow in traffic.flows if hops[flow.destination][flow.source] < np.inf]
    return replace(traffic, network=network, flows=flows)


def fewest_hops(network: Network, flows: Sequence[Flow]) -> dict[int, Floats]:
    """For each destination, the hops to it from each node; infinite if there is no route."""
    trees = _trees(network, flows, np.ones(network.links))
    return {destination: hops for destination, (hops, _) in trees.items()}


def cheapest_routes(network: Network, flows: Sequence[Flow], cost: Floats) -> list[Route]:
    """By the sum of `cost`, (links,). A flow that has no route gets its source alone."""
    trees = _trees(network, flows, cost)
    next_hops = {destination: tree.tolist() for destination, (_, tree) in trees.items()}
    return [_follow(next_hops[flow.destination], flow.source) for flow in flows]


def shortest_routes(traffic: Traffic) -> list[Route]:
    """The routes on which a packet by itself needs the fewest cells."""
    if traffic.direct:
        return [flow[:2] for flow in traffic.flows]
    return cheapest_routes(traffic.network, traffic.flows, _Costs(traffic).alone)


def balanced_routes(
    traffic: Traffic, steps: int, pinned: Collection[int], rng: np.random.Generator
) -> list[Route]:
    """Simulated annealing from the shortest routes, which the `pinned` flows keep.

    A step offers one node another next hop.
    """
    if traffic.direct:
        return shortest_routes(traffic)
    network, flows, costs = traffic.network, traffic.flows, _Costs(traffic)
    trees = _trees(network, flows, costs.alone)
    next_hops = {destination: tree.tolist() for destination, (_, tree) in trees.items()}
    carried: dict[int, Counter[int]] = defaultdict(Counter)
    fixed: set[tuple[int, int]] = set()
    for number, (source, destination, packets, *_) in enumerate(flows):
        route = _follow(next_hops[destination], source)
        costs.shift([], route, packets)
        carried[destination].update(dict.fromkeys(route[:-1], packets))
        fixed.update((destination, node) for node in route if number in pinned)

    first = np.searchsorted(network.tx, np.arange(network.nodes + 1))

    @lru_cache(maxsize=50_000)
    def neighbours(destination: int, node: int) -> Ints:
        """Those that can reach the destination, by the cost of the way through them."""
        links = slice(first[node], first[node + 1])
        way = costs.alone[links] + trees[destination][0][network.rx[links]]
        return network.rx[links][np.argsort(way, kind="stable")[: np.isfinite(way).sum()]]

    energy, heat = costs.energy, 0.1 * rng.random()
    for step, (which, where, whom, luck) in enumerate(rng.random((steps, 4)).tolist()):
        flow = flows[int(which * len(flows))]
        tree, through = next_hops[flow.destination], carried[flow.destination]
        route = _follow(tree, flow.source)
        old = route[int(where**3 * (len(route) - 1)) :]
        node, offered = old[0], neighbours(flow.destination, old[0])
        new = [node, *_follow(tree, int(offered[int(whom**2 * len(offered))]))]
        if new[1] == old[1] or node in new[1:] or (flow.destination, node) in fixed:
            continue
        while old[-2] == new[-2]:
            del old[-1], new[-1]
        packets = through[node]
        costs.shift(old, new, packets)
        if costs.energy - energy > -heat * (1 - step / steps) ** 2 * math.log(1 - luck):
            costs.shift(new, old, packets)
            continue
        energy, tree[node] = costs.energy, new[1]
        through.subtract(dict.fromkeys(old[1:-1], packets))
        through.update(dict.fromkeys(new[1:-1], packets))
    return [_follow(next_hops[flow.destination], flow.source) for flow in flows]


def estimated_cells(packets: int, exponent: float, surprise: float) -> float:
    """About the cells in which `packets` all cross a link, but for a chance of exp(−surprise)."""
    if not (packets and exponent):
        return packets
    chance = math.exp(-exponent)
    # Spares for one packet, and for the spread in the failures of the others.
    tail = surprise / -math.log(-math.expm1(-exponent))
    spread = math.sqrt(2 * surprise * (packets - 1) * (1 - chance)) / chance
    return (packets - 1) / chance + max(1.0, tail + 0.5) + spread


def surprise_of(traffic: Traffic) -> float:
    """−ln of the risk that one hop may take, if a route has a few."""
    return -math.log((1 - (traffic.frame.reliability or 0.0)) / 3)


class _Costs:
    """The cells that the links in use need, and how busy that makes each radio."""

    def __init__(self, traffic: Traffic) -> None:
        network, self._surprise = traffic.network, surprise_of(traffic)
        problem = traffic.problem(network.tx, network.rx)
        weak = problem.weak | (problem.acks and problem.answers.weak)
        exponent = traffic.fade_exponent(network.tx, network.rx)
        with np.errstate(divide="ignore"):
            tail = self._surprise / -np.log(-np.expm1(-exponent))
        # Of equal routes, the stronger is the cheaper.
        self.alone: Floats = (
            np.maximum(1, tail + 0.5) + _WEAK_COST * weak + 1e-4 / (network.budget + 1)
        )
        self._exponent, self._penalty = np.zeros((2, network.nodes, network.nodes), np.float32)
        self._exponent[network.tx, network.rx] = exponent
        self._penalty[network.tx, network.rx] = _WEAK_COST * weak
        self._links: dict[tuple[int, int], tuple[int, float]] = {}
        self._busy = [0.0] * network.nodes
        self._powers = self._cells = 0.0
        self._width = max(traffic.frame.channels, network.nodes / 20) + 1

    @property
    def energy(self) -> float:
        """In slots: about the busiest radio, and a share of all cells, which crowd the channels."""
        return math.pow(max(self._powers, 0.0), 1 / _NORM) + self._cells / self._width

    def shift(self, old: Route, new: Route, packets: int) -> None:
        """Move packets from one route to another."""
        busy, links = self._busy, self._links
        for route, change in ((old, -packets), (new, packets)):
            for link in pairwise(route):
                load, before = links.get(link, (0, 0.0))
                cells = estimated_cells(load + change, self._exponent.item(link), self._surprise)
                links[link] = load + change, cells
                self._cells += cells - before + change * self._penalty.item(link)
                for node in link:
                    self._powers -= busy[node] ** _NORM
                    busy[node] += cells - before
                    self._powers += busy[node] ** _NORM


def _trees(network: Network, flows: Sequence[Flow], cost: Floats) -> dict[int, tuple[Floats, Ints]]:
    """For each destination, each node's least cost to it and its next hop."""
    from scipy.sparse import csgraph, csr_matrix  # Slow to import.

    destinations = sorted({flow.destination for flow in flows})
    backwards = csr_matrix((cost, (network.rx, network.tx)), (network.nodes, network.nodes))
    far, hop = csgraph.dijkstra(backwards, indices=destinations, return_predecessors=True)
    return dict(zip(destinations, zip(far, hop.clip(min=_NOWHERE), strict=True), strict=True))


def _follow(next_hop: Sequence[int], node: int) -> list[int]:
    route = [node]
    while (node := next_hop[node]) != _NOWHERE:
        route.append(node)
    return route
