"""How the flows fare in a schedule that the user brings. The evaluator of our plans judges it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools
from tasks.tsch.cells import Cells
from tasks.tsch.delivery import rounded_down
from tasks.tsch.evaluator import Evaluator
from tasks.tsch.installation import Installation
from tasks.tsch.routes import cheapest_routes
from tasks.tsch.routing import UNUSED, Route, Routing
from tasks.tsch.unmet import is_too_seldom


class PresentFlow(NamedTuple):
    """A flow in the user's own schedule.

    `latency_ms` and `chance` are as in `FlowResult`. `problem` is empty if it meets its targets.
    """

    source: str
    destination: str
    latency_ms: float | None
    chance: float | None
    problem: str


def present_flows(
    installation: Installation, cells: Cells, works: Bools, given: Sequence[Route] | None
) -> list[PresentFlow]:
    """Each flow that was asked for, on the `given` routes or else on the fewest working hops.

    `works` is (cells,): whether the checker passes the cell.
    """
    ids, wanted = installation.ids, installation.wanted
    if given is None:
        routes, lacking = _guessed_routes(installation, cells.only(works)), "no route that works"
    else:
        by_ends = {(route[0], route[-1]): route for route in given}
        routes = [by_ends.get((flow.source, flow.destination), ()) for flow in wanted]
        lacking = "no route in site.routes"
    found = [PresentFlow(ids[f.source], ids[f.destination], None, None, lacking) for f in wanted]
    routed = [number for number, route in enumerate(routes) if len(route) > 1]
    if not routed:
        return found

    traffic = replace(installation.traffic, flows=[wanted[number] for number in routed])
    routing = Routing.of(traffic, [routes[number] for number in routed])
    if (routing.link_numbers(cells.tx, cells.rx) == UNUSED).all():
        return [flow._replace(problem="no route that works") for flow in found]
    evaluator = Evaluator(traffic, routing, cells.in_order(), works[cells.order])
    arrival_slots, chance = evaluator.journeys().arrival_slots, evaluator.evaluation.chance
    too_seldom = is_too_seldom(traffic, evaluator.timetable)
    for k, number in enumerate(routed):
        arrives = arrival_slots[k] < np.inf
        if chance[k] >= (traffic.frame.reliability or 1.0):
            problem = "the frame is longer than its period" if too_seldom[k] else ""
        elif not arrives:
            problem = "does not arrive within the frame"
        elif arrival_slots[k] > traffic.deadline_slots[k]:
            problem = "misses its deadline"
        elif not traffic.fades:
            problem = "waits behind packets that are left over"
        elif traffic.deadline_slots[k] < cells.length:
            problem = "too few spare cells before its deadline for frame.reliability"
        else:
            problem = "too few spare cells for frame.reliability"
        found[number] = found[number]._replace(
            latency_ms=installation.milliseconds(arrival_slots[k]) if arrives else None,
            chance=rounded_down(chance[k]) if traffic.fades else None,
            problem=problem,
        )
    return found


def _guessed_routes(installation: Installation, cells: Cells) -> list[Route]:
    """The routes with the fewest hops over these cells. Ties go to links with more cells."""
    links, counts = np.unique(np.column_stack([cells.tx, cells.rx]), axis=0, return_counts=True)
    network = replace(installation.traffic.network, tx=links[:, 0].copy(), rx=links[:, 1].copy())
    routes = cheapest_routes(network, installation.wanted, 1 + 1e-4 / counts)
    if installation.traffic.direct:
        return [route if len(route) == 2 else () for route in routes]
    return routes
