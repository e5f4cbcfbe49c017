"""The planners of flows, by the names that the `algorithm` key takes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tasks.core.measures import CPU_SECONDS
from tasks.core.timing import with_cpu_seconds
from tasks.tsch.bounds import bound_from_radios, fewest_slots
from tasks.tsch.energy import data_time
from tasks.tsch.plan import Plan
from tasks.tsch.planner.balancing import balanced_routes
from tasks.tsch.planner.filling import WAIT_FOR_ALL, Draft, Sampling, Tactics, fill_frame
from tasks.tsch.planner.securing import Judged, sampling_for
from tasks.tsch.routes import shortest_routes
from tasks.tsch.routing import Routing
from tasks.tsch.timetable import longest_frame
from tasks.tsch.traffic import Traffic

# Effort is in millions of steps. These are the steps that each piece of work counts as: a slot, a
# hop in a slot, a cell in a sample, and a hop in a change of route.
_SLOT_STEPS, _HOP_STEPS, _SAMPLE_STEPS, _MOVE_STEPS = 50_000, 25, 4, 800
SECONDS_PER_EFFORT = 5e-3
#: The shares of the effort for one set of routes, for exploring, and for one evaluation.
_ROUTING_SHARE, _EXPLORING_SHARE, _EVALUATING_SHARE = 0.6, 0.7, 0.15
#: Changes of route that are tried for each flow, and frames that are tried on each set of routes.
_MOVES, _FRAMES = 60, 4
#: For each unit of effort, the frames in a row that may be no better before exploring ends.
_PATIENCE = 0.1
#: The `late_samples` of `sampling_for`, while exploring and afterwards.
_FEW_SAMPLES, _MANY_SAMPLES = 15, 80
#: The most drafts that the evaluator judges, and the most that are made to choose each of them.
_MOST_JUDGED, _DRAFTS_TO_CHOOSE_FROM = 8, 12


class _Rank(NamedTuple):
    """What makes one draft better than another, the most important first."""

    late_flows: int
    #: Frames that fit in the shortest period count as equally long.
    slots: int
    #: With periods: the current that the data costs the busiest radio that has a battery.
    current_ma: float
    cells: int


def greedy(traffic: Traffic, rng: np.random.Generator, effort: float) -> Plan:
    """One pass over the shortest routes, with one link in a cell. Effort goes to judging it."""
    search = _Search(traffic, rng, effort)
    hurried = frozenset(np.flatnonzero(np.isfinite(traffic.deadline_slots)).tolist())
    return search.secure(search.shortest, Tactics(hurried, least_kept=None))


def best(traffic: Traffic, rng: np.random.Generator, effort: float) -> Plan:
    """The fewest late flows, then the fewest slots, and then the fewest cells.

    Where the periods leave time, it is spent on the battery of the busiest node.

    Parameters
    ----------
    traffic
        Every flow must have a route.
    effort
        Millions of steps. Without fading, the search ends sooner if it meets the lower bound.
    """
    search = _Search(traffic, rng, effort)
    found = search.explore()
    return search.secure(found.routing, found.tactics, found)


class _Search:
    """Makes drafts, and counts the steps that they take."""

    def __init__(self, traffic: Traffic, rng: np.random.Generator, effort: float) -> None:
        self._traffic, self._rng, self._effort = traffic, rng, effort
        self._steps, self._budget = 0.0, 1e6 * effort
        self.shortest = Routing.of(traffic, shortest_routes(traffic))
        self._mean_hops = len(self.shortest.hop_link) / len(traffic.flows)
        self._longest = longest_frame(traffic)

    def explore(self) -> Draft:
        """The best of many drafts, over balanced routes and varied tactics."""
        traffic, rng, deadlines = self._traffic, self._rng, self._traffic.deadline_slots
        bound = bound_from_radios(traffic)
        # A deadline that cannot be met even alone is not allowed to delay the others.
        hopeless = {
            flow
            for flow in np.flatnonzero(np.isfinite(deadlines)).tolist()
            if fewest_slots(traffic, self.shortest.routes[flow]) > deadlines[flow]
        }
        # Where the channels are crowded, a cell should go to a link that is sure to use it.
        is_crowded = self._mean_hops > traffic.offsets / 2
        tactics = Tactics(least_use=0.75, use_weight=4) if is_crowded else Tactics()
        draft = kept = self.draft(self._balanced(tactics, saves_battery=False), tactics)
        if kept.cells.length < self._longest:
            tactics = tactics._replace(least_use=WAIT_FOR_ALL)
            draft = self.draft(self._balanced(tactics, saves_battery=True), tactics)
            kept = min(kept, draft, key=self._rank)

        kept_rank, drafts, last_gain = self._rank(kept), 1, 1
        while True:
            is_spent = self._steps > _EXPLORING_SHARE * self._budget
            is_spent |= drafts - last_gain > _PATIENCE * self._effort
            if kept.late - hopeless:
                is_spent &= drafts > 2  # Whatever the effort, a late flow gets two more tries.
            elif kept.cells.length <= bound and not (traffic.fades or traffic.is_periodic):
                return kept
            if is_spent:
                return kept

            routing, tactics = draft.routing, draft.tactics
            if newly_late := draft.late - hopeless - tactics.hurried:
                tactics = tactics._replace(hurried=tactics.hurried | newly_late)
                if any(routing.routes[f] != self.shortest.routes[f] for f in newly_late):
                    routing = self._balanced(tactics, saves_battery=False)
            elif drafts % _FRAMES:
                tactics = self._varied(kept.tactics)
            elif rng.random() < 0.3:
                routing, tactics = kept.routing, self._varied(kept.tactics)
            else:
                saves_battery = kept.cells.length <= self._longest and rng.random() < 0.8
                routing, tactics = self._balanced(kept.tactics, saves_battery), kept.tactics
            draft, drafts = self.draft(routing, tactics), drafts + 1
            if (rank := self._rank(draft)) < kept_rank:
                if rank._replace(cells=0) < kept_rank._replace(cells=0):
                    last_gain = drafts
                kept, kept_rank = draft, rank

    def secure(self, routing: Routing, tactics: Tactics, found: Draft | None = None) -> Plan:
        """A plan on these routes that the evaluator passes, if any does.

        If the search has `found` a draft with these tactics, they are varied a little more.
        """
        sampling = self._sampling(routing, _MANY_SAMPLES)

        def next_draft() -> Draft:
            if found:
                return self._best_again(found, sampling)
            return self.draft(routing, tactics, sampling)

        has_nothing_to_gain = not self._traffic.fades or self._steps >= self._budget
        judged = [
            Judged.of(self._traffic, found if found and has_nothing_to_gain else next_draft())
        ]
        while judged[-1].falls_short.any() and len(judged) < _MOST_JUDGED:
            sampling = judged[-1].stricter(sampling)
            judged.append(Judged.of(self._traffic, next_draft()))

        def rank(each: Judged) -> tuple[int, bool, _Rank]:
            missed = each.evaluation.late.highest > self._traffic.allowed_risk
            return int(missed.sum()), bool(each.falls_short.any()), self._rank(each.draft)

        return min(judged, key=rank).plan()

    def draft(self, routing: Routing, tactics: Tactics, sampling: Sampling | None = None) -> Draft:
        sampling = sampling or self._sampling(routing, _FEW_SAMPLES)
        draft = fill_frame(self._traffic, routing, tactics, sampling, self._rng)
        self._steps += draft.cells.length * (_SLOT_STEPS + _HOP_STEPS * len(routing.hop_link))
        self._steps += _SAMPLE_STEPS * len(draft.cells.slot) * sampling.size
        return draft

    def _best_again(self, draft: Draft, sampling: Sampling) -> Draft:
        """The best of a few new drafts like this one, for half of the effort that is left."""
        until = (self._steps + self._budget) / 2
        drafts = [self.draft(draft.routing, draft.tactics, sampling)]
        while self._steps < until and len(drafts) < _DRAFTS_TO_CHOOSE_FROM:
            drafts.append(self.draft(draft.routing, self._varied(draft.tactics), sampling))
        return min(drafts, key=self._rank)

    def _sampling(self, routing: Routing, late_samples: float) -> Sampling:
        steps = _EVALUATING_SHARE * self._budget
        return sampling_for(self._traffic, routing, late_samples, steps)

    def _balanced(self, tactics: Tactics, saves_battery: bool) -> Routing:
        traffic, move_steps = self._traffic, _MOVE_STEPS * (1 + self._mean_hops)
        moves = int(min(_MOVES * len(traffic.flows), _ROUTING_SHARE * self._budget / move_steps))
        self._steps += moves * move_steps
        routes = balanced_routes(traffic, moves, tactics.hurried, saves_battery, self._rng)
        return Routing.of(traffic, routes)

    def _rank(self, draft: Draft) -> _Rank:
        traffic, routing, current_ma = self._traffic, draft.routing, 0.0
        if traffic.is_periodic:
            periods = traffic.period_slots.clip(min=1)
            link_periods = np.full(routing.links, np.inf)
            np.minimum.at(link_periods, routing.hop_link, periods[routing.hop_flow])
            time = data_time(traffic, routing, draft.cells, periods, link_periods)
            has_battery = np.arange(routing.nodes) != traffic.sink
            current_ma = float(time.charge(traffic.battery)[has_battery].max())
        slots = max(draft.cells.length, self._longest)
        return _Rank(len(draft.late), slots, current_ma, len(draft.cells.slot))

    def _varied(self, tactics: Tactics) -> Tactics:
        rng = self._rng

        def perhaps(kept: float, *others: float) -> float:
            return float(rng.choice(others)) if rng.random() < 0.4 else kept

        return Tactics(
            hurried=tactics.hurried if rng.random() < 0.8 else frozenset(),
            least_kept=perhaps(tactics.least_kept or 1, 0.5, 0.7, 0.8, 0.9, 0.97),
            least_use=perhaps(tactics.least_use, 0, 0.02, 0.1, 0.3, 0.6, 0.8, 0.95, WAIT_FOR_ALL),
            least_spare_use=perhaps(tactics.least_spare_use, 0, 0.02, 0.3, WAIT_FOR_ALL),
            depth_weight=perhaps(tactics.depth_weight, 0, 0.5, 0.75, 1, 1.5, 2, 4),
            use_weight=perhaps(tactics.use_weight, 2, 4, 6, 8, 12, 20),
            jitter=perhaps(tactics.jitter, 0, 1, 4, 16),
        )


PLANNERS: dict[str, Callable[[Traffic, np.random.Generator, float], Plan]] = {
    "greedy": greedy,
    "best": best,
}
LABELS = {"greedy": "Greedy, one link a cell", "best": "Best"}
#: Raise this when the planners' results change.
VERSIONS = {"flows": 2}


def make_plan(
    name: str, traffic: Traffic, rng: Callable[[], np.random.Generator], effort: float, timing: bool
) -> tuple[Plan, dict[str, float]]:
    """The plan of one of `PLANNERS`, and with `timing` its CPU time. `rng` starts its stream."""
    planner = PLANNERS[name] if traffic.flows else _no_plan
    if not timing:
        return planner(traffic, rng(), effort), {}
    plan, seconds = with_cpu_seconds(
        f"flows {name}", lambda: partial(planner, traffic, rng(), effort)
    )
    return plan, {CPU_SECONDS: seconds}


def _no_plan(traffic: Traffic, rng: np.random.Generator, effort: float) -> Plan:
    nothing = np.empty(0, dtype=np.int64)
    return Plan([], nothing, nothing, nothing, nothing, np.empty(0), nothing)
