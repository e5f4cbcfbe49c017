"""What a report shows of a plan: its frame, routes, flows and batteries, and the exported files."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tasks.core.arrays import Floats
from tasks.core.report_items import Cell, CellGrid, ReportItem, Table
from tasks.core.wording import counted, printable, some
from tasks.tsch.audit import PresentFlow
from tasks.tsch.confidence import ERROR
from tasks.tsch.delivery import Delivery, FlowResult
from tasks.tsch.exports import contiki, emane, ns3
from tasks.tsch.installation import Installation
from tasks.tsch.unmet import Unmet, unmet_notice

#: Two clocks that are each off by 20 ppm drift out of a slot's guard time in 27 s. A few beacons
#: should fit in that time, since some are lost.
_LONGEST_BEACON_INTERVAL_S = 8
_CONFIDENCE = f"{100 * (1 - ERROR):g}%"


def plan_facts(installation: Installation, delivery: Delivery) -> Iterator[tuple[str, str]]:
    """The lines on the plan at the head of the page."""
    traffic, flows, plan = installation.traffic, delivery.flows, delivery.plan
    for name, unmet in (("Targets missed", delivery.late), ("No route", delivery.unrouted)):
        if unmet:
            yield name, unmet_notice(unmet)
    slotframe = counted(delivery.slotframe, "slot")
    if padding := delivery.slotframe - plan.length:
        slotframe += f" ({padding:,} of padding)"
    lasts = _duration(installation.milliseconds(delivery.slotframe))
    yield (
        "Slotframe",
        f"{slotframe}, which last {lasts}; it hops over {delivery.clocks.timetable.hopping}",
    )
    offsets = counted(int(plan.channel.max()) + 1, "channel offset")
    yield "Cells", f"{len(plan.slot):,} on {offsets}, of which {delivery.spare.sum():,} spare"
    hops = counted(max(len(flow.route) - 1 for flow in flows), "hop")
    latency_ms = max(flow.latency_with_retries_ms or flow.latency_ms for flow in flows)
    yield "Flows", f"{len(flows):,}, of up to {hops} and {_duration(latency_ms)}"
    periods_ms = sorted({flow.period_ms for flow in flows})
    yield (
        "Packets are made",
        f"at the start of a frame, every {some(list(map(_duration, periods_ms)))}",
    )
    if traffic.fades:
        least = _percent(min(flow.chance or 0 for flow in flows))
        yield (
            "On time",
            f"at least {least:g}% of each flow, in the long run ({_CONFIDENCE} confidence)",
        )
    yield from _battery_facts(delivery)
    yield "Clocks", _clocks(installation, delivery)
    yield "Contiki-NG", contiki.summary(installation, delivery)


def plan_items(
    installation: Installation, delivery: Delivery, positions_m: Floats, to_scale: bool
) -> Iterator[ReportItem]:
    """The grid, the tables and the exports. Positions are (nodes, 2), as in `CellGrid`."""
    yield _grid(installation, delivery, positions_m, to_scale)
    yield _flow_table(delivery.flows, installation.traffic.fades)
    yield _node_table(delivery)
    routes = {(flow.source, flow.destination): flow.route for flow in delivery.flows}
    yield Table(
        "routes",
        "Routes",
        ("source", "destination", "hop", "tx", "rx"),
        [
            (source, destination, hop, tx, rx)
            for (source, destination), route in routes.items()
            for hop, (tx, rx) in enumerate(pairwise(route))
        ],
        caption="Hops count from 0.",
        deliverable=True,
    )
    for export in (contiki, emane, ns3):
        yield from export.documents(installation, delivery)


def unmet_table(unmet: Sequence[Unmet]) -> Table:
    return Table("unmet", "Flows that miss their targets", Unmet._fields, unmet)


def present_table(flows: Sequence[PresentFlow], has_routes: bool) -> Table:
    """The table of flows in the user's own schedule.

    `has_routes` says whether the user gave the routes of the schedule.
    """
    routes = (
        "Each flow takes its route from site.routes."
        if has_routes
        else "Each flow takes the fewest hops over the cells that succeed. If your network has "
        "other routes, give them as site.routes."
    )
    return Table(
        "present_flows",
        "Flows in the present schedule",
        ("source", "destination", "latency_ms", "chance_at_least_percent", "problem"),
        [(f.source, f.destination, f.latency_ms, _percent(f.chance), f.problem) for f in flows],
        caption=f"{routes} The chance is the long-run share of its packets that are on time.",
    )


def _battery_facts(delivery: Delivery) -> Iterator[tuple[str, str]]:
    nodes = [node for node in delivery.nodes if node.battery_days is not None]
    mean = sum(node.duty_cycle for node in nodes) / len(nodes)
    most = max(node.duty_cycle for node in nodes)
    yield "Radio on", f"{mean:.2%} of the time on average, and {most:.2%} at most, on batteries"
    first = min(nodes, key=lambda node: node.battery_days or 0)
    yield "Shortest battery life", f"{first.battery_days:,.0f} days, at {printable(first.id)}"


def _clocks(installation: Installation, delivery: Delivery) -> str:
    clocks = delivery.clocks
    interval_ms = installation.milliseconds(clocks.interval_slots)
    coordinators = [installation.ids[node] for node in clocks.coordinators]
    told = f"{some(coordinators)} keeps the time, and beacons pass it on every "
    told += _duration(interval_ms)
    if len(coordinators) > 1:
        told += ". These cannot hear each other, so the slots of their parts do not line up"
    if interval_ms > 1000 * _LONGEST_BEACON_INTERVAL_S:
        told += ". That is too seldom for clocks that drift, and joining will be slow"
    return told


def _grid(
    installation: Installation, delivery: Delivery, positions_m: Floats, to_scale: bool
) -> CellGrid:
    plan = delivery.plan
    # A branch is all the links whose packets reach their destination through the same last relay.
    last_relays = dict.fromkeys(route[-2] for route in plan.routes)
    numbers = {node: number for number, node in enumerate(last_relays)}
    branch = {link: numbers[route[-2]] for route in plan.routes for link in pairwise(route)}
    return CellGrid(
        title="Routes and cells",
        ids=installation.ids,
        positions_m=positions_m,
        to_scale=to_scale,
        destinations=sorted({route[-1] for route in plan.routes}),
        shared_slots=installation.traffic.frame.shared_slots,
        slot=plan.slot,
        channel=plan.channel,
        tx=plan.tx,
        rx=plan.rx,
        spare=delivery.spare,
        branch=[branch[link] for link in zip(plan.tx.tolist(), plan.rx.tolist(), strict=True)],
    )


def _flow_table(flows: Sequence[FlowResult], fades: bool) -> Table:
    columns = ["source", "destination", "hops", "packets", "deadline_ms", "latency_ms"]
    caption = "Latency runs from the start of the frame, if no attempt fails. "
    if fades:
        columns += ["latency_with_retries_ms", "chance_at_least_percent"]
        caption += (
            "The chance is the long-run share of packets that arrive by the deadline, or else "
            f"within their frame. It is a lower limit with {_CONFIDENCE} confidence."
        )
    else:
        caption += "For retries and the chance of delivery under fading, set frame.reliability."

    def row(flow: FlowResult) -> list[Cell]:
        cells: list[Cell] = [flow.source, flow.destination, len(flow.route) - 1, flow.packets]
        cells += [flow.deadline_ms, flow.latency_ms]
        if fades:
            cells += [flow.latency_with_retries_ms, _percent(flow.chance)]
        return [*cells, flow.period_ms]

    return Table("flows", "Flows", (*columns, "period_ms"), list(map(row, flows)), caption=caption)


def _node_table(delivery: Delivery) -> Table:
    counts = ("node", "cells", "packets_sent", "longest_queue")
    return Table(
        "nodes",
        "Nodes",
        (*counts, "duty_cycle_percent", "battery_days", "time_source"),
        [
            (
                node.id,
                node.cells,
                node.packets_sent,
                node.longest_queue,
                round(100 * node.duty_cycle, 3),
                None if node.battery_days is None else round(node.battery_days),
                node.time_source,
            )
            for node in delivery.nodes
        ],
        caption="The counts are those of a frame in which all flows send and no attempt fails. The "
        "duty cycle is the share of time for which the radio is on, with retries and beacons. The "
        "battery life follows from that and the keys battery.*. The sink has mains power.",
    )


def _duration(time_ms: float) -> str:
    return f"{time_ms:,.4g} ms" if time_ms < 1000 else f"{round(time_ms / 1000, 2):,.10g} s"


def _percent(chance: float | None) -> float | None:
    """A chance in percent, with two digits of the risk. As a lower limit, it is rounded down."""
    if chance is None:
        return None
    places = 2 - min(math.floor(math.log10(max(100 * (1 - chance), 1e-6))) + 1, 1)
    scale = math.pow(10, places)
    return math.floor(round(100 * chance * scale, 3)) / scale
