"""Running the algorithms on a site, and choosing among the schedules that they find."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from tasks.arrays import Ints
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.solve import Checked, scheduler, solve
from tasks.site.site import Site
from tasks.streams import Stream
from tasks.units import to_db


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


def problem_of(site: Site) -> Problem:
    return Problem(site.network, site.point.broadcast, site.point.margin_db)


def restarts(site: Site, name: str, trials: range) -> Iterator[Restart]:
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


def smallest_margin_db(site: Site, found: Checked) -> float:
    """The smallest SINR over the threshold; 0 if there is no link."""
    margins_db = to_db(found.score.sinr / site.network.threshold)
    return float(margins_db.min()) if len(margins_db) else 0.0


def preferred(found: Iterable[Restart]) -> Restart:
    """The fewest failures, then the fewest slots, then the widest margin."""
    return min(found, key=lambda r: (r.failing, r.length, -r.margin_db, r.algorithm, r.trial))
