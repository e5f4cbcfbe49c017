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

from tasks.scheduling.flows.routes import fewest_hops
from tasks.scheduling.flows.traffic import Route, Traffic

#: Nodes that no route can avoid are looked for while links times destinations are under this.
_MOST_LINKS_SEARCHED = 300_000
#: Sets of links that exclude each other are grown from this many of the busiest.
_CLIQUE_SEEDS = 20


def bound_for_any_routes(traffic: Traffic) -> int:
    """From the packets that each node must send and receive, whichever way they go."""
    network, flows = traffic.network, traffic.flows
    if not flows:
        return 0
    if traffic.direct:
        return bound_for_routes(traffic, [flow[:2] for flow in flows])
    hops = fewest_hops(network, flows)
    dominators = {}
    if network.links * len(hops) <= _MOST_LINKS_SEARCHED:
        backwards = nx.DiGraph(zip(network.rx.tolist(), network.tx.tolist(), strict=True))
        dominators = {node: nx.immediate_dominators(backwards, node) for node in hops}
    radios = _Radios(network.nodes)
    for source, destination, packets, *_ in flows:
        passed, far = [source], hops[destination]
        while passed[-1] != destination:
            passed.append(dominators.get(destination, {}).get(passed[-1], destination))
        for node in passed:
            radios.visit(node, int(far[source] - far[node]), int(far[node]), packets)

    # Each packet is granted the best of the node's links.
    exponent = traffic.fade_exponent(network.tx, network.rx)
    busy = np.zeros(network.nodes)
    for ends, counts in ((network.tx, radios.sent), (network.rx, radios.received)):
        best = np.full(network.nodes, np.inf)
        np.minimum.at(best, ends, exponent)
        for node, packets in counts.items():
            busy[node] += fewest_cells(packets, best[node], traffic.frame.reliability)
    return traffic.frame.shared_slots + radios.length(busy.tolist())


def bound_for_routes(traffic: Traffic, routes: Sequence[Route]) -> int:
    """From the cells that each link of these routes needs."""
    nodes, frame = traffic.network.nodes, traffic.frame
    if not routes:
        return 0
    tx, rx, load = traffic.loads(routes)
    needs = zip(load.tolist(), traffic.fade_exponent(tx, rx).tolist(), strict=True)
    cells = np.array([fewest_cells(*need, frame.reliability) for need in needs])
    radios = _Radios(nodes)
    for flow, route in zip(traffic.flows, routes, strict=True):
        for hop, node in enumerate(route):
            radios.visit(node, hop, len(route) - 1 - hop, flow.packets)
    length = radios.length((np.bincount(tx, cells, nodes) + np.bincount(rx, cells, nodes)).tolist())

    conflicts = traffic.problem(tx, rx).constraints.conflicts
    for link in np.argsort(-cells, kind="stable")[:_CLIQUE_SEEDS]:
        total, open_to = 0, np.ones(len(tx), dtype=np.bool_)
        while open_to[link]:
            total += cells[link]
            open_to &= conflicts[link]
            open_to[link] = False
            link = (cells * open_to).argmax()
        length = max(length, math.ceil(total / frame.channels))
    return frame.shared_slots + length


def fewest_slots(traffic: Traffic, route: Route) -> int:
    """Within fewer, not even a packet that had this route to itself would arrive often enough."""
    tx, rx = np.array(list(pairwise(route))).T
    exponent, reliability = traffic.fade_exponent(tx, rx), traffic.frame.reliability
    return traffic.frame.shared_slots + sum(fewest_cells(1, x, reliability) for x in exponent)


@lru_cache(maxsize=4096)
def fewest_cells(packets: int, exponent: float, reliability: float | None) -> int:
    """With fewer attempts, the mean share of `packets` that cross is under `reliability`."""
    if reliability is None:
        return packets
    from scipy.special import bdtrc  # Slow to import.

    # Each packet must also be sent in a frame without losses.
    chance, counts = math.exp(-exponent), np.arange(packets)
    cells = max(packets, int(packets * reliability / chance))
    while bdtrc(counts, cells, chance).mean() < reliability * (1 - 1e-12):
        cells += 1
    return cells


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
