"""Why a flow misses its target, and what would help."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools
from tasks.core.units import to_db
from tasks.core.wording import counted, link_name, printable, some
from tasks.tsch.bounds import fewest_slots
from tasks.tsch.installation import Installation
from tasks.tsch.plan import Plan
from tasks.tsch.routes import fewest_hops, shortest_routes
from tasks.tsch.routing import Route, Routing
from tasks.tsch.timetable import Timetable
from tasks.tsch.traffic import LEAST_CHANCE, Traffic


class Unmet(NamedTuple):
    """A flow that misses its target, by the ids of its ends."""

    source: str
    destination: str
    cause: str
    remedy: str


def unmet_notice(unmet: Sequence[Unmet]) -> str:
    """A sentence that names the first few flows, and gives the cause and remedy of the first."""
    names = [link_name(flow.source, flow.destination) for flow in unmet]
    return (
        f"{counted(len(unmet), 'flow')} cannot be served as asked ({some(names)}). "
        f"For {printable(names[0])}, {unmet[0].cause}. {unmet[0].remedy}"
    )


def is_late(traffic: Traffic, plan: Plan) -> Bools:
    """(flows,): whether too few of the flow's packets are on time."""
    return np.asarray(plan.chance < (traffic.frame.reliability or 1.0))


def is_too_seldom(traffic: Traffic, timetable: Timetable) -> Bools:
    """(flows,): whether the frame lasts longer than the flow's period."""
    return np.asarray(traffic.period_slots < timetable.slots)


def count_unmet(installation: Installation, plan: Plan) -> int:
    """The flows that have no route, or whose period or deadline is not kept."""
    traffic = installation.traffic
    unrouted = len(installation.wanted) - len(traffic.flows)
    if not traffic.flows:
        return unrouted
    timetable = Timetable.of(traffic, Routing.of(traffic, plan.routes), plan.cells)
    return unrouted + int((is_late(traffic, plan) | is_too_seldom(traffic, timetable)).sum())


def late_flows(installation: Installation, plan: Plan, timetable: Timetable) -> Iterator[Unmet]:
    """Each flow with a route whose period or deadline is not kept."""
    traffic, ids = installation.traffic, installation.ids
    too_seldom = is_too_seldom(traffic, timetable)
    missed = np.flatnonzero(too_seldom | is_late(traffic, plan)).tolist()
    shortest = shortest_routes(traffic) if missed else []
    for number in missed:
        flow = traffic.flows[number]
        if too_seldom[number]:
            frame_ms = installation.milliseconds(timetable.slots)
            cause = (
                f"it asks for a period of {flow.period_ms or traffic.frame.period_ms:,.10g} ms, "
                f"but can send only once in a frame, which lasts {frame_ms:,.10g} ms"
            )
            remedy = (
                f"Allow a period of {frame_ms:,.10g} ms, with several packets at a time if you "
                "need them, or plan fewer flows."
            )
        else:
            cause, remedy = _why_late(installation, plan, number, shortest[number])
        yield Unmet(ids[flow.source], ids[flow.destination], cause, remedy)


def _why_late(
    installation: Installation, plan: Plan, number: int, shortest: Route
) -> tuple[str, str]:
    traffic = installation.traffic
    taken_ms = installation.milliseconds(plan.due_slots[number])
    if plan.due_slots[number] <= traffic.deadline_slots[number]:
        cause = f"only {math.floor(1e4 * plan.chance[number]) / 100:g}% are sure to be on time"
        return cause, "Plan again with more effort, lower frame.reliability, or raise the power."

    taken = f"up to {taken_ms:g} ms with its retries" if traffic.fades else f"{taken_ms:g} ms"
    cause = f"it takes {taken}, and is due in {traffic.flows[number].deadline_ms:g} ms"
    lower = ", lower frame.reliability" if traffic.fades else ""
    alone = fewest_slots(traffic, shortest)
    if alone > traffic.deadline_slots[number]:
        hops = counted(len(shortest) - 1, "hop")
        cause += f"; even alone, a route of {hops} takes {installation.milliseconds(alone):g} ms"
        return cause, f"Allow more time{lower}, or raise the power for fewer and better hops."
    cause += "; it waits for other packets, and the search found no better order"
    return cause, f"Allow {taken_ms:g} ms{lower}, send less along its route, or raise effort."


def unrouted_flows(installation: Installation) -> list[Unmet]:
    """Each flow that has no route, with the strongest pair that would bridge its gap."""
    traffic, ids = installation.traffic, installation.ids
    network, routed = traffic.network, set(traffic.flows)
    stranded = [flow for flow in installation.wanted if flow not in routed]
    from_source = fewest_hops(network.reversed(), {flow.source for flow in stranded})
    to_destination = fewest_hops(network, {flow.destination for flow in stranded})
    found, gaps = [], {}
    for flow in stranded:
        near = np.flatnonzero(from_source[flow.source] < np.inf)
        far = np.flatnonzero(to_destination[flow.destination] < np.inf)
        if traffic.direct:
            near, far = np.array([flow.source]), np.array([flow.destination])
        if (sides := (near.tobytes(), far.tobytes())) not in gaps:
            snr = np.minimum(network.snr[np.ix_(near, far)], network.heard[np.ix_(near, far)])
            row, column = np.unravel_index(snr.argmax(), snr.shape)
            gaps[sides] = _why_no_link(installation, near[row], far[column])
        found.append(Unmet(ids[flow.source], ids[flow.destination], *gaps[sides]))
    return found


def _why_no_link(installation: Installation, tx: int, rx: int) -> tuple[str, str]:
    traffic, ids = installation.traffic, installation.ids
    snr = min(traffic.network.snr[tx, rx], traffic.network.snr[rx, tx])
    if not snr:
        cause = "no route, since no pair across the gap is heard in both directions"
        return cause, "Add a relay, or the positions or measurements that are missing."
    pair = f"{printable(ids[tx])} and {printable(ids[rx])}"
    ends = np.array([tx]), np.array([rx])
    chance = float(traffic.chance(*ends)[0])
    if traffic.air.has_delivery(*ends)[0] and chance < LEAST_CHANCE:
        cause = f"no route: between {pair}, across the gap, {chance:.1%} of the attempts succeed"
        return cause, f"Add a relay between them, since a link needs {LEAST_CHANCE:.0%}."

    cause = f"no route: the best pair across the gap, {pair}, has an SNR of {to_db(snr):.1f} dB"
    shortfall = traffic.network.threshold / snr
    if chance < LEAST_CHANCE:
        directions = 2 if traffic.frame.acks else 1
        shortfall *= max(directions * traffic.air.margin / -math.log(LEAST_CHANCE), 1)
    if shortfall > 1:
        more_db = math.ceil(10 * to_db(float(shortfall))) / 10
        return cause, f"Add a relay between them, or {more_db:g} dB of power."
    if installation.links_are_listed:
        return f"{cause} but is no listed link", "List it in site.links, in this direction."
    return f"{cause} but is not known to work both ways", "Measure it, or give site.reciprocal=true"
