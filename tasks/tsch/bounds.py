"""Lower bounds on the length of a frame, shared slots included.

A radio does one thing in a slot, a packet makes one hop in a slot, and links that cannot share a
cell need a cell each.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.tsch.routes import fewest_hops
from tasks.tsch.routing import Route, Routing
from tasks.tsch.traffic import Traffic

#: Nodes that no route can avoid are looked for while links times destinations are under this.
_MOST_LINKS_SEARCHED = 300_000
#: Sets of links that exclude each other are grown from this many of the busiest.
_CLIQUE_SEEDS = 20


@lru_cache(maxsize=1)  # The planner and `bound_for_any_routes` both ask for it.
def bound_from_radios(traffic: Traffic) -> int:
    """A bound for any routes, from the packets that each node must send and receive."""
    network, flows = traffic.network, traffic.flows
    if not flows:
        return 0
    if traffic.direct:
        return bound_for_routes(traffic, [(flow.source, flow.destination) for flow in flows])
    hops = fewest_hops(network, {flow.destination for flow in flows})
    dominators = {}
    if network.links * len(hops) <= _MOST_LINKS_SEARCHED:
        backwards = nx.DiGraph(zip(network.rx.tolist(), network.tx.tolist(), strict=True))
        dominators = {node: nx.immediate_dominators(backwards, node) for node in hops}
    radios = _Radios(network.nodes)
    for flow in flows:
        passed, hops_left = [flow.source], hops[flow.destination]
        while passed[-1] != flow.destination:
            passed.append(dominators.get(flow.destination, {}).get(passed[-1], flow.destination))
        for node in passed:
            hops_before = int(hops_left[flow.source] - hops_left[node])
            radios.visit(node, hops_before, int(hops_left[node]), flow.packets)

    # Each packet is granted the best of the node's links.
    chances = chances_for_bounds(traffic, network.tx, network.rx)
    busy = np.zeros(network.nodes)
    for ends, counts in ((network.tx, radios.sent), (network.rx, radios.received)):
        best = np.zeros((network.nodes, 2))
        np.maximum.at(best, ends, chances)
        for node, packets in counts.items():
            busy[node] += fewest_cells(traffic, packets, *best[node])
    return traffic.frame.shared_slots + radios.length(busy.tolist())


def bound_for_routes(traffic: Traffic, routes: Sequence[Route]) -> int:
    """A bound for these routes, from the cells that each of their links needs."""
    if not routes:
        return 0
    routing, nodes = Routing.of(traffic, routes), traffic.network.nodes
    tx, rx = routing.tx, routing.rx
    needs = zip(routing.load.tolist(), chances_for_bounds(traffic, tx, rx).tolist(), strict=True)
    cells = np.array([fewest_cells(traffic, packets, *chances) for packets, chances in needs])
    radios = _Radios(nodes)
    for flow, route in zip(traffic.flows, routes, strict=True):
        for hop, node in enumerate(route):
            radios.visit(node, hop, len(route) - 1 - hop, flow.packets)
    length = radios.length((np.bincount(tx, cells, nodes) + np.bincount(rx, cells, nodes)).tolist())

    conflicts = traffic.problem(tx, rx).constraints.conflicts
    for link in np.argsort(-cells, kind="stable")[:_CLIQUE_SEEDS]:
        total, may_join = 0, np.ones(len(tx), dtype=np.bool_)
        while may_join[link]:
            total += cells[link]
            may_join &= conflicts[link]
            may_join[link] = False
            link = (cells * may_join).argmax()
        length = max(length, math.ceil(total / traffic.offsets))
    return traffic.frame.shared_slots + length


def fewest_slots(traffic: Traffic, route: Route) -> int:
    """The slots that a packet needs to arrive often enough, even with this route to itself."""
    tx, rx = np.array(list(pairwise(route))).T
    chances, reliability = chances_for_bounds(traffic, tx, rx).tolist(), traffic.frame.reliability
    attempts = (_fewest_attempts(1, best, mean, reliability) for best, mean in chances)
    return traffic.frame.shared_slots + sum(attempts)


def chances_for_bounds(traffic: Traffic, tx: Ints, rx: Ints) -> Floats:
    """(links, 2): the chance of an attempt on the link's best channel, and its mean chance."""
    chance = traffic.chance_by_channel(tx, rx)
    return np.column_stack([chance.max(axis=1), chance.mean(axis=1)])


def fewest_cells(traffic: Traffic, packets: int, best_chance: float, mean_chance: float) -> int:
    """The cells that a link needs to bring enough of these packets across within their frame."""
    cells = _fewest_attempts(packets, best_chance, mean_chance, traffic.frame.reliability)
    # With no spare cell, a link that falls behind never catches up.
    return max(cells, packets + 1) if traffic.fades else cells


@lru_cache(maxsize=65_536)
def _fewest_attempts(packets: int, best: float, mean: float, reliability: float | None) -> int:
    """The fewest attempts in which the mean share of `packets` that cross reaches `reliability`."""
    if reliability is None:
        return packets
    from scipy.special import bdtrc  # Slow to import.

    # Each packet must also be sent in a frame without losses.
    attempts, counts = max(packets, int(packets * reliability / mean)), np.arange(packets)
    while bdtrc(counts, attempts, best).mean() < reliability * (1 - 1e-12):
        attempts += 1
    return attempts


class _Radios:
    """The packets that pass each node, and the slots at either end in which it must be idle."""

    def __init__(self, nodes: int) -> None:
        self.sent: dict[int, int] = defaultdict(int)
        self.received: dict[int, int] = defaultdict(int)
        self._before, self._after, self._hops = [math.inf] * nodes, [math.inf] * nodes, 0

    def visit(self, node: int, hops_before: int, hops_after: int, packets: int) -> None:
        if hops_before:
            self.received[node] += packets
        if hops_after:
            self.sent[node] += packets
        self._before[node] = min(self._before[node], max(hops_before - 1, 0))
        self._after[node] = min(self._after[node], max(hops_after - 1, 0))
        self._hops = max(self._hops, hops_before + hops_after)

    def length(self, busy: Sequence[float]) -> int:
        spans = (self._before[n] + cells + self._after[n] for n, cells in enumerate(busy) if cells)
        return int(max(self._hops, max(spans, default=0)))
