"""Routes that unload the busiest radios, which set the length of the frame and the battery life."""

import math
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from tasks.core.arrays import Ints
from tasks.tsch.planner.burdens import Burdens, Load
from tasks.tsch.routes import follow, link_costs, shortest_routes, trees_to
from tasks.tsch.routing import Route
from tasks.tsch.traffic import Traffic

#: The highest temperature at which the annealing may start, in slots.
_HOTTEST = 0.1


def balanced_routes(
    traffic: Traffic,
    moves: int,
    pinned: Collection[int],
    saves_battery: bool,
    rng: np.random.Generator,
) -> list[Route]:
    """Simulated annealing, in which a move offers one node another next hop.

    Parameters
    ----------
    pinned
        The flows that keep their shortest routes.
    saves_battery
        As in `Burdens`.
    """
    shortest = shortest_routes(traffic)
    if traffic.direct:
        return shortest
    network, flows, burdens = traffic.network, traffic.flows, Burdens(traffic, saves_battery)
    # Where many packets share a link, its spare cells matter less, and longer hops pay.
    hops = sum(len(route) - 1 for route in shortest)
    costs = link_costs(traffic, packets=math.sqrt(hops / len(flows)))
    trees = trees_to(network, {flow.destination for flow in flows}, costs)
    next_hops = {destination: tree.next_hop.tolist() for destination, tree in trees.items()}
    fixed = set()
    for number in pinned:
        *senders, destination = route = shortest[number]
        for node, next_hop in zip(senders, route[1:], strict=True):
            next_hops[destination][node] = next_hop
            fixed.add((destination, node))

    #: By destination and node: the load that the node passes on towards that destination.
    carried: dict[tuple[int, int], Load] = defaultdict(Load)
    for flow, load in zip(flows, _loads(traffic), strict=True):
        route = follow(next_hops[flow.destination], flow.source)
        burdens.accept(burdens.after_moving(load, [], route))
        for node in route[:-1]:
            carried[flow.destination, node] = carried[flow.destination, node].plus(load)

    first_link = np.searchsorted(network.tx, np.arange(network.nodes + 1))

    @lru_cache(maxsize=50_000)
    def neighbours(destination: int, node: int) -> Ints:
        """The neighbours that can reach the destination, the cheapest way first."""
        links = slice(first_link[node], first_link[node + 1])
        way = costs[links] + trees[destination].cost[network.rx[links]]
        return network.rx[links][np.argsort(way, kind="stable")[: np.isfinite(way).sum()]]

    hottest = _HOTTEST * rng.random()
    for move, draws in enumerate(rng.random((moves, 4)).tolist()):
        flow_draw, node_draw, neighbour_draw, acceptance_draw = draws
        flow = flows[int(flow_draw * len(flows))]
        destination, next_hop = flow.destination, next_hops[flow.destination]
        route = follow(next_hop, flow.source)
        # The powers favour nodes near the source, which few other flows would pick, and the
        # neighbours with the cheapest ways.
        old = route[int(node_draw**3 * (len(route) - 1)) :]
        node, offered = old[0], neighbours(destination, old[0])
        new = [node, *follow(next_hop, int(offered[int(neighbour_draw**2 * len(offered))]))]
        if new[1] == old[1] or node in new[1:] or (destination, node) in fixed:
            continue
        while old[-2] == new[-2]:
            del old[-1], new[-1]
        load = carried[destination, node]
        change = burdens.after_moving(load, old, new)
        temperature = hottest * (1 - move / moves) ** 2
        if change.cost - burdens.cost > -temperature * math.log(1 - acceptance_draw):
            continue
        burdens.accept(change)
        next_hop[node] = new[1]
        for relays, sign in ((old[1:-1], -1), (new[1:-1], 1)):
            for relay in relays:
                carried[destination, relay] = carried[destination, relay].plus(load, sign)
    return [follow(next_hops[flow.destination], flow.source) for flow in flows]


def _loads(traffic: Traffic) -> list[Load]:
    """The load of each flow, in a frame that is as long as the shortest period."""
    periods = np.nan_to_num(traffic.period_slots).clip(min=1)
    mean_packets = traffic.packets * periods.min() / periods
    return list(map(Load, traffic.packets.tolist(), mean_packets.tolist()))
