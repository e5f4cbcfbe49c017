"""Running the algorithms on a site, and choosing among the schedules that they find."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.errors import SettingError
from tasks.core.streams import Stream
from tasks.core.units import to_db
from tasks.scheduling.model.checker import score_links
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.solve import Checked, scheduler, solve
from tasks.site.planning import check_links_in_use, installation_of
from tasks.site.settings import ALGORITHMS
from tasks.site.site import Site
from tasks.tsch.plan import Plan
from tasks.tsch.planner.search import PLANNERS, make_plan
from tasks.tsch.route_bound import bound_for_any_routes
from tasks.tsch.unmet import count_unmet
from tasks.tsch.verdict import judge

UNMET = "unmet_flows"


class Restart(NamedTuple):
    """What one algorithm found in one trial."""

    algorithm: str
    trial: int
    #: A slot for each link of the network or, in a broadcast, for each node.
    slots: Ints
    length: int
    #: Receptions that fail, or that lack the margin that was asked for.
    failing: int
    #: The smallest SINR over the threshold; 0 if there is no link.
    margin_db: float
    bound: int | None
    measures: Mapping[str, float] = {}
    #: The routes and cells, if the site `is_planned`. Then `slots` has the slot of each cell.
    plan: Plan | None = None


def problem_of(site: Site) -> Problem:
    point = site.point
    return Problem(site.network, point.broadcast, point.margin_db, point.frame.acks)


def check_settings(site: Site, algorithms: Iterable[str]) -> None:
    """Raise an `InputError` if the keys do not go together, or the site is too large for them."""
    point = site.point
    keys = point.planning_keys or (["flows"] if site.is_planned else [])
    acks = ["frame.acks"] if point.frame.acks else []
    lock = [] if point.radio.lock_db is None else ["radio.lock_db"]
    obeying = [name for name, each in ALGORITHMS[point.broadcast].items() if each.takes_problem]
    if point.broadcast and (unusable := keys + acks):
        problem = f"it does not go with {', '.join(unusable)}. Use +sweep=site without that."
        raise SettingError("broadcast", problem)
    for name in algorithms:
        if keys and name not in PLANNERS:
            problem = f"{name} cannot plan with {keys[0]}. Choose from {', '.join(PLANNERS)}."
            raise SettingError("algorithm", problem)
        if not keys and name == "greedy":
            problem = "greedy plans flows. Give site.sink, site.flows or frame.channels."
            raise SettingError("algorithm", problem)
        if (acks or lock) and name in ALGORITHMS[point.broadcast] and name not in obeying:
            rules = " or ".join(acks + lock)
            problem = f"{name} cannot obey {rules}. Choose from {', '.join(obeying)}."
            raise SettingError("algorithm", problem)
    if keys:
        installation_of(site)
    elif point.frame.acks:
        check_links_in_use(int(np.count_nonzero(problem_of(site).demand)), site.network.nodes)


def restarts(site: Site, name: str, trials: range) -> Iterator[Restart]:
    if site.is_planned:
        yield from _plans(site, name, trials)
        return
    point, problem = site.point, problem_of(site)
    algorithm = scheduler(
        name, point.broadcast, {"effort": point.effort, "widen": True}, point.timing
    )
    stream = Stream(point.seed, "algorithm", str(name))
    for trial in trials:
        found = solve(problem, algorithm, stream.at(trial))
        yield Restart(
            algorithm=str(name),
            trial=trial,
            slots=found.slots,
            length=found.score.slots,
            failing=found.failing,
            margin_db=smallest_margin_db(site, found),
            bound=found.bound,
            measures=found.measures,
        )


def _plans(site: Site, name: str, trials: range) -> Iterator[Restart]:
    point, traffic = site.point, installation_of(site).traffic
    stream = Stream(point.seed, "algorithm", str(name))
    bound = bound_for_any_routes(traffic, point.effort) if name == "best" else None
    for trial in trials:
        plan, measures = make_plan(
            name, traffic, partial(stream.at, trial), point.effort, point.timing
        )
        yield judged(site, name, trial, plan, bound, measures)


def judged(
    site: Site, name: str, trial: int, plan: Plan, bound: int | None, measures: Mapping[str, float]
) -> Restart:
    """A plan, with the checker's figures. Flows that are late or have no route are a measure."""
    installation = installation_of(site)
    verdict, unmet = judge(installation.traffic, plan.cells), count_unmet(installation, plan)
    return Restart(
        algorithm=str(name),
        trial=trial,
        slots=plan.slot,
        length=plan.length,
        failing=int(np.count_nonzero(~verdict.works)),
        margin_db=_least_margin_db(site, verdict.least_sinr),
        bound=bound,
        measures={**measures, UNMET: unmet} if unmet else measures,
        plan=plan,
    )


def smallest_margin_db(site: Site, found: Checked) -> float:
    """The smallest SINR over the threshold; 0 if there is no link."""
    sinr = found.score.sinr
    if site.point.frame.acks:
        sinr = np.minimum(sinr, score_links(site.network.reversed(), found.slots).sinr)
    return _least_margin_db(site, sinr)


def _least_margin_db(site: Site, sinr: Floats) -> float:
    return float(to_db(sinr / site.network.threshold).min()) if len(sinr) else 0.0


def preferred(found: Iterable[Restart]) -> Restart:
    """The fewest failures and unmet flows, then the fewest slots, then the widest margin."""

    def rank(r: Restart) -> tuple[int, float, int, float, str, int]:
        unmet = r.measures.get(UNMET, 0) if r.plan else 0
        return r.failing, unmet, r.length, -r.margin_db, r.algorithm, r.trial

    return min(found, key=rank)
