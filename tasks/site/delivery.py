"""How the flows and the nodes of a site fare in a frame, be it planned or the user's own."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.flows.bounds import bound_for_routes, fewest_slots
from tasks.scheduling.flows.queues import chances_in
from tasks.scheduling.flows.routes import cheapest_routes, shortest_routes
from tasks.scheduling.flows.traffic import Plan
from tasks.scheduling.flows.verdict import Verdict, follow_packets
from tasks.site.findings import counted
from tasks.site.site import Site
from tasks.site.traffic import Unmet, traffic_of, unrouted, wanted_flows
from tasks.units import from_db


class FlowResult(NamedTuple):
    """Times run from the start of the frame to the arrival of the flow's last packet.

    `latency_ms` holds if no attempt fails. Under fading, each packet arrives within
    `latency_with_retries_ms` with at least the `chance`; both are None without `frame.reliability`.
    """

    source: str
    destination: str
    packets: int
    deadline_ms: float | None
    latency_ms: float
    latency_with_retries_ms: float | None
    chance: float | None
    route: list[str]


class NodeResult(NamedTuple):
    """A node holds `longest_queue` packets if no attempt fails, and never over `packets_sent`.

    `duty_cycle` is the share of slots in which it has a cell, shared slots included.
    """

    id: str
    cells: int
    packets_sent: int
    longest_queue: int
    duty_cycle: float


class PresentFlow(NamedTuple):
    """A flow in the user's own schedule. `problem` is empty if it meets its targets."""

    source: str
    destination: str
    latency_ms: float | None
    chance: float | None
    problem: str


@dataclass(frozen=True, eq=False)
class Delivery:
    """What a planned frame does for its traffic.

    Attributes
    ----------
    flows, nodes
        Each flow that has a route, and each node that has a cell.
    late, unrouted
        The flows that may miss their deadlines, and those that have no route; both are `unmet`.
    bound
        No frame with these routes is shorter.
    spare
        (receptions,): whether the cell is idle in a frame in which no attempt fails.
    plan
        The routes and the cells, with nodes as numbers.
    """

    flows: Sequence[FlowResult]
    nodes: Sequence[NodeResult]
    late: Sequence[Unmet]
    unrouted: Sequence[Unmet]
    bound: int
    spare: Bools
    plan: Plan

    @property
    def unmet(self) -> list[Unmet]:
        return [*self.late, *self.unrouted]


def delivery_of(site: Site, plan: Plan, verdict: Verdict) -> Delivery:
    traffic, ids, frame = traffic_of(site), site.survey.ids, site.point.frame
    arrival_slots, longest_queue, carries = verdict.journeys
    flows = [
        FlowResult(
            ids[flow.source],
            ids[flow.destination],
            flow.packets,
            flow.deadline_ms if flow.deadline_ms < math.inf else None,
            _milliseconds(site, arrival_slots[f]),
            _milliseconds(site, plan.due_slots[f]) if frame.reliability else None,
            _rounded_down(plan.chance[f]) if frame.reliability else None,
            [ids[node] for node in plan.routes[f]],
        )
        for f, flow in enumerate(traffic.flows)
    ]
    cells = np.bincount(np.append(plan.tx, plan.rx)).tolist()
    sent = np.bincount(plan.tx[carries], minlength=len(ids)).tolist()
    duty = [(count + frame.shared_slots) / plan.length for count in cells]
    nodes = [
        NodeResult(ids[n], cells[n], sent[n], int(longest_queue[n]), duty[n])
        for n in np.flatnonzero(cells).tolist()
    ]
    late, bound = list(_late(site, plan, verdict)), bound_for_routes(traffic, plan.routes)
    return Delivery(flows, nodes, late, unrouted(site), bound, ~carries, plan)


def present_flows(
    site: Site, slot: Ints, tx: Ints, rx: Ints, exponent: Floats
) -> list[PresentFlow]:
    """Through the user's working cells, by slot, each with its exponent of fading.

    A schedule names no routes, so a flow takes the fewest hops, and of those the most cells.
    """
    ids, wanted, reliability = site.survey.ids, wanted_flows(site), site.point.frame.reliability
    links, cells = np.unique(np.column_stack([tx, rx]), axis=0, return_counts=True)
    network = replace(site.network, tx=links[:, 0].copy(), rx=links[:, 1].copy())
    routes = cheapest_routes(network, wanted, 1 + 1e-4 / cells)
    routed = [f for f, route in enumerate(routes) if len(route) > 1]
    traffic = replace(traffic_of(site), network=network, flows=[wanted[f] for f in routed])
    routes = [routes[f] for f in routed]
    arrival_slots = follow_packets(traffic, routes, slot, tx, rx).arrival_slots
    if reliability:
        attempts = np.exp(-exponent * from_db(site.point.margin_db)).clip(min=1e-30)
        chances = chances_in(traffic, routes, tx, rx, attempts)

    found = [PresentFlow(ids[f[0]], ids[f[1]], None, None, "no route that works") for f in wanted]
    for k, f in enumerate(routed):
        latency_ms, problem = _milliseconds(site, arrival_slots[k]), ""
        chance = _rounded_down(chances[k]) if reliability else None
        if latency_ms == math.inf:
            problem = "does not arrive within the frame"
        elif arrival_slots[k] > traffic.deadline_slots[k]:
            problem = "misses its deadline"
        elif reliability and chances[k] < reliability:
            problem = "too few spare cells to assure frame.reliability"
        arrived_ms = latency_ms if latency_ms < math.inf else None
        found[f] = found[f]._replace(latency_ms=arrived_ms, chance=chance, problem=problem)
    return found


def _late(site: Site, plan: Plan, verdict: Verdict) -> Iterator[Unmet]:
    traffic, ids = traffic_of(site), site.survey.ids
    shortest = shortest_routes(traffic)
    retries = " with its retries" * bool(traffic.frame.reliability)
    lower = ", lower frame.reliability" * bool(traffic.frame.reliability)
    for f in np.flatnonzero(verdict.late).tolist():
        flow, taken_ms = traffic.flows[f], _milliseconds(site, plan.due_slots[f])
        cause = f"it takes {taken_ms:g} ms{retries}, and is due in {flow.deadline_ms:g} ms"
        if (alone := fewest_slots(traffic, shortest[f])) > traffic.deadline_slots[f]:
            hops = counted(len(shortest[f]) - 1, "hop")
            cause += f"; even alone, a route of {hops} takes {_milliseconds(site, alone):g} ms"
            remedy = f"Allow more time{lower}, or raise the power for fewer and better hops."
        else:
            cause += "; it waits for other packets, and the search found no better order"
            remedy = f"Allow {taken_ms:g} ms{lower}, send less along its route, or raise effort."
        yield Unmet(ids[flow.source], ids[flow.destination], cause, remedy)


def _milliseconds(site: Site, slots: float) -> float:
    return round(float(slots) * site.point.frame.slot_ms, 6)


def _rounded_down(chance: float) -> float:
    return math.floor(chance * 1e9) / 1e9
