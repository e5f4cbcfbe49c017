"""The planners of flows, by the names that the `algorithm` key takes."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tasks.measures import CPU_SECONDS, with_cpu_seconds
from tasks.scheduling.flows.bounds import bound_for_any_routes, fewest_slots
from tasks.scheduling.flows.cells import Tactics, fill_frame
from tasks.scheduling.flows.routes import balanced_routes, shortest_routes
from tasks.scheduling.flows.traffic import Plan, Traffic

# Effort is in millions of steps. These are the steps that a cell and a change of route count as.
_CELL_STEPS, _FADING_CELL_STEPS, _HOP_STEPS = 15_000, 50_000, 1_000
SECONDS_PER_EFFORT = 3e-3
#: Changes of route that are tried for each flow, and frames that are tried on each set of routes.
_MOVES, _FRAMES = 60, 4
#: The search also ends after this many frames in a row without a better one, at the usual effort.
_PATIENCE = 0.06


def greedy(traffic: Traffic, rng: np.random.Generator, effort: float) -> Plan:
    """One pass over the shortest routes, with one link in a cell."""
    hurried = np.flatnonzero(np.isfinite(traffic.deadline_slots)).tolist()
    return fill_frame(traffic, shortest_routes(traffic), Tactics(reuse=False), set(hurried), rng)


def best(traffic: Traffic, rng: np.random.Generator, effort: float) -> Plan:
    """The fewest late flows and then the fewest slots, over balanced routes and varied tactics.

    Parameters
    ----------
    traffic
        Every flow must have a route.
    effort
        Millions of steps. The search ends sooner if it meets the lower bound.
    """
    bound, shortest = bound_for_any_routes(traffic), shortest_routes(traffic)
    deadlines, moves = traffic.deadline_slots, _MOVES * len(traffic.flows)
    hops = sum(map(len, shortest)) / len(shortest)
    moves = int(min(moves, max(effort, 100) * 5e5 / (_HOP_STEPS * hops)))
    cell_steps = _FADING_CELL_STEPS if traffic.frame.reliability else _CELL_STEPS
    # A deadline that cannot be met even alone is not allowed to delay the others.
    hopeful = {
        flow
        for flow in np.flatnonzero(np.isfinite(deadlines)).tolist()
        if fewest_slots(traffic, shortest[flow]) <= deadlines[flow]
    }

    def late(plan: Plan) -> set[int]:
        return set(np.flatnonzero(plan.due_slots > deadlines).tolist())

    def rank(plan: Plan) -> tuple[int, int, int]:
        return len(late(plan)), plan.length, len(plan.slot)

    # The first guess allows for interference only where the channels cannot keep links apart.
    crowded = hops > traffic.frame.channels / 2
    kept_tactics, kept, steps, idle = Tactics(interference=0.3 * crowded), None, 0.0, 0
    hurried: set[int] = set()
    while True:
        routes = balanced_routes(traffic, moves, rng)
        steps += moves * hops * _HOP_STEPS * (not traffic.direct)
        if kept and rng.random() < 0.3:
            routes = shortest if late(kept) & hopeful else list(kept.routes)
        for attempt in range(_FRAMES):
            tactics = _varied(kept_tactics, rng) if attempt else kept_tactics
            plan = fill_frame(traffic, routes, tactics, hurried, rng)
            steps, idle = steps + cell_steps * len(plan.slot), idle + 1
            if kept is None or rank(plan) < rank(kept):
                idle *= kept is not None and rank(plan)[:2] == rank(kept)[:2]
                kept, kept_tactics = plan, tactics
            if newly_late := late(plan) & hopeful - hurried:
                hurried |= newly_late
                if steps <= 3e6 * effort or len(hurried) == len(newly_late):
                    continue
            is_optimal = kept.length <= bound and not late(kept) & hopeful
            if is_optimal or steps > 1e6 * effort or idle > _PATIENCE * effort:
                return kept


def _varied(tactics: Tactics, rng: np.random.Generator) -> Tactics:
    def perhaps(kept: float, *others: float) -> float:
        return float(rng.choice(others)) if rng.random() < 0.5 else kept

    return Tactics(
        interference=perhaps(tactics.interference, 0, 0.1, 0.3, 1, 3, 10),
        least_use=perhaps(tactics.least_use, 0.5, 0.8, 0.9, 0.97, 0.995),
        last_share=perhaps(tactics.last_share, 0.5, 1, 2, 4),
        depth_weight=perhaps(tactics.depth_weight, 0, 1, 2, 4, 8),
        jitter=perhaps(tactics.jitter, 0, 1, 4, 16),
    )


PLANNERS: dict[str, Callable[[Traffic, np.random.Generator, float], Plan]] = {
    "greedy": greedy,
    "best": best,
}
LABELS = {"greedy": "Greedy, one link a cell", "best": "Best"}
#: Raise this when the planners' results change.
VERSIONS = {"flows": 1}


def make_plan(
    name: str, traffic: Traffic, rng: Callable[[], np.random.Generator], effort: float, timing: bool
) -> tuple[Plan, dict[str, float]]:
    """The plan of one of `PLANNERS`, and with `timing` its CPU time. `rng` starts its stream."""
    planner = PLANNERS[name] if traffic.flows else greedy
    if not timing:
        return planner(traffic, rng(), effort), {}
    plan, seconds = with_cpu_seconds(
        f"flows {name}", lambda: partial(planner, traffic, rng(), effort)
    )
    return plan, {CPU_SECONDS: seconds}
