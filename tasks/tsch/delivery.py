"""How the flows and the nodes of a user's network fare in a planned frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.tsch.bounds import bound_for_routes
from tasks.tsch.clocks import Clocks
from tasks.tsch.energy import data_time
from tasks.tsch.evaluator import Evaluator, Journeys
from tasks.tsch.installation import Installation
from tasks.tsch.plan import Plan
from tasks.tsch.routes import NOWHERE
from tasks.tsch.routing import Routing
from tasks.tsch.unmet import Unmet, late_flows, unrouted_flows


class FlowResult(NamedTuple):
    """A flow that has a route. Its packets are made at the start of a frame, and times run from it.

    Attributes
    ----------
    latency_ms
        When its last packet arrives, if no attempt fails.
    latency_with_retries_ms
        Under fading: the longest that a packet took, of those that arrived within their frame.
    chance
        Under fading: a lower confidence limit on the long-run share of its packets that are on
        time. This and the field before it are None without `frame.reliability`.
    route
        The ids of its nodes, from the source.
    period_ms
        The time between its packets. It is a whole number of slotframes.
    """

    source: str
    destination: str
    packets: int
    deadline_ms: float | None
    latency_ms: float
    latency_with_retries_ms: float | None
    chance: float | None
    route: list[str]
    period_ms: float


class NodeResult(NamedTuple):
    """A node that takes part in the plan.

    Attributes
    ----------
    cells, packets_sent, longest_queue
        In a frame in which all flows send and no attempt fails.
    duty_cycle
        The share of the time for which its radio is on, beacons included.
    battery_days
        How long its battery lasts. It is None for the sink, which has mains power.
    time_source
        The id of the node that it takes its time from, or None for a coordinator.
    """

    id: str
    cells: int
    packets_sent: int
    longest_queue: int
    duty_cycle: float
    battery_days: float | None
    time_source: str | None


@dataclass(frozen=True, eq=False)
class Delivery:
    """What a planned frame does for its traffic.

    Attributes
    ----------
    flows, nodes
        Each flow that has a route, and each node that takes part.
    late, unrouted
        The flows that miss their deadlines or periods, and those without a route. Both are `unmet`.
    bound
        No frame with these routes is shorter.
    spare
        (receptions,): whether the cell is idle in a frame in which no attempt fails.
    plan
        The routes and the cells, with nodes as numbers.
    slotframe, hopping
        The slots of the frame that the stack repeats, idle ones included, and its channels.
    cell_every
        (receptions,): the cell is needed only in the frames whose number is a multiple of this.
    routing, clocks
        The links in use and the time tree, from which the exports are made.
    """

    flows: Sequence[FlowResult]
    nodes: Sequence[NodeResult]
    late: Sequence[Unmet]
    unrouted: Sequence[Unmet]
    bound: int
    spare: Bools
    plan: Plan
    routing: Routing = field(repr=False)
    clocks: Clocks = field(repr=False)

    @property
    def unmet(self) -> list[Unmet]:
        return [*self.late, *self.unrouted]

    @property
    def slotframe(self) -> int:
        return self.clocks.timetable.slots

    @property
    def cell_every(self) -> Ints:
        link = self.routing.link_numbers(self.plan.tx, self.plan.rx)
        return self.clocks.timetable.link_every[link]

    @property
    def hopping(self) -> tuple[float, ...]:
        return self.clocks.timetable.hopping.channels


def delivery_of(installation: Installation, plan: Plan) -> Delivery:
    """How the flows fare in a plan whose cells all work.

    If the plan has no chances yet, it is evaluated first.
    """
    traffic, cells = installation.traffic, plan.cells
    routing = Routing.of(traffic, plan.routes)
    evaluator = Evaluator(traffic, routing, cells, np.ones(len(cells.slot), dtype=np.bool_))
    if plan.is_outdated:
        evaluation = evaluator.evaluation
        plan = plan._replace(chance=evaluation.chance, due_slots=evaluation.slowest)
    journeys, clocks = evaluator.journeys(), Clocks.of(traffic, evaluator.timetable, cells)
    return Delivery(
        flows=_flows(installation, plan, journeys, clocks),
        nodes=_nodes(installation, plan, routing, journeys, clocks),
        late=list(late_flows(installation, plan, clocks.timetable)),
        unrouted=unrouted_flows(installation),
        bound=bound_for_routes(traffic, plan.routes),
        spare=~journeys.carries,
        plan=plan,
        routing=routing,
        clocks=clocks,
    )


def rounded_down(chance: float) -> float:
    """A chance, rounded to nine places. It is rounded down, since it is a lower limit."""
    return math.floor(chance * 1e9) / 1e9


def _flows(
    installation: Installation, plan: Plan, journeys: Journeys, clocks: Clocks
) -> list[FlowResult]:
    traffic, ids, milliseconds = installation.traffic, installation.ids, installation.milliseconds
    timetable = clocks.timetable
    return [
        FlowResult(
            source=ids[flow.source],
            destination=ids[flow.destination],
            packets=flow.packets,
            deadline_ms=flow.deadline_ms if flow.deadline_ms < math.inf else None,
            latency_ms=milliseconds(journeys.arrival_slots[number]),
            latency_with_retries_ms=milliseconds(plan.due_slots[number]) if traffic.fades else None,
            chance=rounded_down(plan.chance[number]) if traffic.fades else None,
            route=[ids[node] for node in plan.routes[number]],
            period_ms=milliseconds(timetable.flow_every[number] * timetable.slots),
        )
        for number, flow in enumerate(traffic.flows)
    ]


def _nodes(
    installation: Installation, plan: Plan, routing: Routing, journeys: Journeys, clocks: Clocks
) -> list[NodeResult]:
    traffic, ids, timetable = installation.traffic, installation.ids, clocks.timetable
    cells = np.bincount(np.append(plan.tx, plan.rx), minlength=len(ids))
    sent = np.bincount(plan.tx[journeys.carries], minlength=len(ids))
    flow_slots = timetable.slots * timetable.flow_every.astype(np.float64)
    link_slots = timetable.slots * timetable.link_every.astype(np.float64)
    time = data_time(traffic, routing, plan.cells, flow_slots, link_slots).plus(clocks.radio_time())
    days = time.battery_days(traffic.battery)
    return [
        NodeResult(
            id=ids[node],
            cells=int(cells[node]),
            packets_sent=int(sent[node]),
            longest_queue=int(journeys.longest_queue[node]),
            duty_cycle=min(float(time.on[node]), 1.0),
            battery_days=None if node == traffic.sink else float(days[node]),
            time_source=None if clocks.parent[node] == NOWHERE else ids[clocks.parent[node]],
        )
        for node in clocks.members.tolist()
    ]
