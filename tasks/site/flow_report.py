"""What a report shows of a site's flows: routes, cells, delivery, and the exported files."""

import math
from collections.abc import Iterator
from itertools import pairwise

from tasks.report_items import CellGrid, ReportItem, Table
from tasks.site.audit import Audit
from tasks.site.delivery import Delivery, PresentFlow
from tasks.site.exports import contiki, emane, ns3
from tasks.site.findings import counted, printable
from tasks.site.schedule import Schedule
from tasks.site.site import Site
from tasks.site.sketch import map_positions
from tasks.site.traffic import Unmet, unmet_notice, unrouted


def flow_facts(site: Site, schedule: Schedule) -> Iterator[tuple[str, str]]:
    if not (delivery := schedule.delivery):
        return
    frame, flows = site.point.frame, delivery.flows
    for name, unmet in (("Deadlines missed", delivery.late), ("No route", delivery.unrouted)):
        if unmet:
            yield name, unmet_notice(unmet)
    yield (
        "Cells",
        f"{len(schedule.slot):,}, of which {delivery.spare.sum():,} spare, on "
        f"{schedule.channel.max() + 1} of {counted(frame.channels, 'channel')}; "
        f"a frame lasts {schedule.length * frame.slot_ms:,g} ms",
    )
    hops, latency_ms = max(len(f.route) - 1 for f in flows), max(f.latency_ms for f in flows)
    yield "Flows", f"{len(flows):,}, of up to {counted(hops, 'hop')} and {latency_ms:,g} ms"
    if frame.reliability:
        least = _percent(min(flow.chance or 0 for flow in flows))
        yield "Chance of delivery", f"at least {least}% for each of them, under Rayleigh fading"
    busiest = max(delivery.nodes, key=lambda node: node.cells)
    yield "Busiest radio", f"{printable(busiest.id)}, on in {busiest.duty_cycle:.0%} of the slots"
    yield "Contiki-NG", contiki.summary(site, delivery)


def flow_report(
    site: Site, schedule: Schedule | None, present: Audit | None
) -> Iterator[ReportItem]:
    delivery = schedule and schedule.delivery
    if unmet := delivery.unmet if delivery else unrouted(site):
        yield Table("unmet", "Flows that miss their targets", Unmet._fields, unmet)
    if delivery:
        yield _grid(site, delivery)
        yield from _tables(site, delivery)
        for export in (contiki, emane, ns3):
            yield from export.documents(site, delivery)
    if present and present.flows:
        yield Table(
            "present_flows",
            "Flows in the present schedule",
            (*PresentFlow._fields[:3], "chance_at_least_percent", "problem"),
            [(*flow[:3], _percent(flow.chance), flow.problem) for flow in present.flows],
            caption="Each flow takes the fewest hops over the cells that succeed. The chance is "
            "that of arriving within the frame.",
        )


def _grid(site: Site, delivery: Delivery) -> CellGrid:
    plan, (positions, to_scale) = delivery.plan, map_positions(site)
    last_hops = {route[-2]: None for route in plan.routes}
    branch = {link: route[-2] for route in plan.routes for link in pairwise(route)}
    numbers = {node: number for number, node in enumerate(last_hops)}
    links = zip(plan.tx.tolist(), plan.rx.tolist(), strict=True)
    return CellGrid(
        title="Routes and cells",
        ids=site.survey.ids,
        positions_m=positions,
        to_scale=to_scale,
        destinations=sorted({route[-1] for route in plan.routes}),
        shared_slots=site.point.frame.shared_slots,
        slot=plan.slot,
        channel=plan.channel,
        tx=plan.tx,
        rx=plan.rx,
        spare=delivery.spare,
        branch=[numbers[branch[link]] for link in links],
    )


def _tables(site: Site, delivery: Delivery) -> Iterator[Table]:
    fades = site.point.frame.reliability is not None
    columns = ("source", "destination", "hops", "packets", "deadline_ms", "latency_ms")
    columns_under_fading = ("latency_with_retries_ms", "chance_at_least_percent")
    yield Table(
        "flows",
        "Flows",
        (*columns, *columns_under_fading * fades),
        [
            (*f[:2], len(f.route) - 1, *f[2:5], *(f[5], _percent(f.chance)) * fades)
            for f in delivery.flows
        ],
        caption="Latency runs from the start of the frame, if no attempt fails. "
        + (
            "Under Rayleigh fading, each packet arrives within the latency with retries at least "
            "as often as shown."
            if fades
            else "For retries and the chance of delivery under fading, set frame.reliability."
        ),
    )
    yield Table(
        "nodes",
        "Nodes",
        ("node", "cells", "packets_sent", "longest_queue", "duty_cycle_percent"),
        [(*node[:4], round(100 * node.duty_cycle, 1)) for node in delivery.nodes],
        caption="The longest queue is that of a frame in which no attempt fails; it never exceeds "
        "the packets sent. The duty cycle counts each of the node's cells and each shared slot "
        "in full, so the radio is on for less.",
    )
    yield Table(
        "routes",
        "Routes",
        ("source", "destination", "hop", "tx", "rx"),
        [
            (*ends, hop, *link)
            for ends, route in {flow[:2]: flow.route for flow in delivery.flows}.items()
            for hop, link in enumerate(pairwise(route))
        ],
        caption="Hops count from 0.",
        deliverable=True,
    )


def _percent(chance: float | None) -> float | None:
    """Rounded down, since it is a guarantee."""
    return None if chance is None else math.floor(round(chance * 1e7, 3)) / 1e5
