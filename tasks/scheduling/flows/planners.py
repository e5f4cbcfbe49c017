"""The planners of flows, by the names that the `algorithm` key takes."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from tasks.measures import CPU_SECONDS, with_cpu_seconds
from tasks.scheduling.flows.bounds import bound_for_any_routes, fewest_slots
from tasks.scheduling.flows.cells import Tactics, fill_frame
from tasks.scheduling.flows.routes import balanced_routes, shortest_routes
from tasks.scheduling.flows.traffic import Plan, Route, Traffic

# Effort is in millions of steps. These are the steps that a cell and a change of route count as.
_CELL_STEPS, _FADING_CELL_STEPS, _HOP_STEPS = 15_000, 50_000, 1_000
SECONDS_PER_EFFORT = 3e-3
#: Changes of route that are tried for each flow, and frames that are tried on each set of routes.
_MOVES, _FRAMES = 60, 4
#: One set of routes takes at most this share of the effort.
_ROUTING_SHARE = 0.25
#: For each unit of effort, the frames in a row that may be no shorter before the search ends.
_PATIENCE = 0.06


def greedy(traffic: Traffic, rng: np.random.Generator, effort: float) -> Plan:
    """One pass over the shortest routes, with one link in a cell."""
    hurried = frozenset(np.flatnonzero(np.isfinite(traffic.deadline_slots)).tolist())
    return fill_frame(traffic, shortest_routes(traffic), Tactics(hurried, reuse=False), rng)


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
    deadlines, hops = traffic.deadline_slots, sum(map(len, shortest)) / len(shortest)
    move_steps = _HOP_STEPS * hops
    moves = int(min(_MOVES * len(shortest), _ROUTING_SHARE * 1e6 * effort / move_steps))
    cell_steps = _FADING_CELL_STEPS if traffic.frame.reliability else _CELL_STEPS
    # A deadline that cannot be met even alone is not allowed to delay the others.
    hopeless = {
        flow
        for flow in np.flatnonzero(np.isfinite(deadlines)).tolist()
        if fewest_slots(traffic, shortest[flow]) > deadlines[flow]
    }

    def late(plan: Plan) -> set[int]:
        return set(np.flatnonzero(plan.due_slots > deadlines).tolist())

    def rank(plan: Plan) -> tuple[int, int, int]:
        return len(late(plan)), plan.length, len(plan.slot)

    # The first guess allows for interference only where the channels cannot keep links apart.
    tactics = kept_tactics = Tactics(interference=0.3 * (hops > traffic.frame.channels / 2))
    routes: Sequence[Route] = balanced_routes(traffic, moves, (), rng)
    plan = kept = fill_frame(traffic, routes, tactics, rng)
    steps, frames, improved = moves * move_steps, 1, 1
    while True:
        steps += cell_steps * len(plan.slot)
        is_spent = steps > 1e6 * effort or frames - improved > _PATIENCE * effort
        if late(kept) - hopeless:
            is_spent &= frames > 2  # Whatever the effort, a late flow gets two more tries.
        elif kept.length <= bound:
            return kept
        if is_spent:
            return kept
        if newly_late := late(plan) - hopeless - tactics.hurried:
            tactics = tactics._replace(hurried=tactics.hurried | newly_late)
            if any(len(routes[flow]) > len(shortest[flow]) for flow in newly_late):
                routes = balanced_routes(traffic, moves, tactics.hurried, rng)
                steps += moves * move_steps
        elif frames % _FRAMES:
            tactics = _varied(kept_tactics, rng)
        elif rng.random() < 0.3:
            routes, tactics = kept.routes, _varied(kept_tactics, rng)
        else:
            routes = balanced_routes(traffic, moves, kept_tactics.hurried, rng)
            tactics, steps = kept_tactics, steps + moves * move_steps
        plan, frames = fill_frame(traffic, routes, tactics, rng), frames + 1
        if rank(plan) < rank(kept):
            improved = frames if rank(plan)[:2] < rank(kept)[:2] else improved
            kept, kept_tactics = plan, tactics


def _varied(tactics: Tactics, rng: np.random.Generator) -> Tactics:
    def perhaps(kept: float, *others: float) -> float:
        return float(rng.choice(others)) if rng.random() < 0.5 else kept

    return Tactics(
        hurried=tactics.hurried if rng.random() < 0.8 else frozenset(),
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
