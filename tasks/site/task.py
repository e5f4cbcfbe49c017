"""The site sweep: each trial restarts every algorithm on the user's own network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from tasks.core.errors import InputError
from tasks.core.measures import Measures
from tasks.core.report_items import Curves, Facts, ReportItem
from tasks.core.task import POSITIVE, SHARE, Derived, Outputs, Stored, Task, Variable
from tasks.scheduling.experiment.outputs import CONFLICTS
from tasks.scheduling.registry import VERSIONS, methods
from tasks.site.framing import framing_of
from tasks.site.framing.restart import UNMET, Restart
from tasks.site.margin import notices
from tasks.site.readers.read import read_survey
from tasks.site.report import ALGORITHM_LABELS, site_report
from tasks.site.restarts import check_settings, restarts
from tasks.site.settings import PLAIN, SiteParameters, default_algorithms
from tasks.site.site import DEFAULT_POWER_DBM, Site
from tasks.tsch.plan import Plan
from tasks.tsch.planner import search


class SiteScheduling(Task[SiteParameters]):
    """Schedules the user's own network, and reports the best frame of all trials."""

    version = 1
    #: "readers" stands for all the code that turns the files into a network.
    method_versions = VERSIONS | search.VERSIONS | {"readers": 3}
    parameters = SiteParameters
    axes = ("algorithm",)

    variables: ClassVar[Mapping[str, Variable]] = {
        "slots": Variable("schedule length", "slots", limits=POSITIVE),
        "failing": Variable("failing receptions", "1", diagnostic=True, limits=POSITIVE),
        "smallest_margin_db": Variable("smallest SINR margin", "dB", diagnostic=True),
        "slots_bound": Variable(
            "lower bound on the length of a conflict-free schedule, with the margin",
            "slots",
            without=("algorithm",),
            only_with=("algorithm", "best"),
        ),
        "links": Variable("links, counting demand", "1", without=("algorithm",), diagnostic=True),
        "assignment": Variable(
            "slot of each link or broadcasting node; or routes and cells", "", text=True
        ),
    }
    derived: ClassVar[Mapping[str, Derived]] = {
        "conflicted": Derived(
            "share of schedules with conflicts", "1", ("failing",), np.sign, binary=True
        ),
        "failing_share": Derived(
            "share of receptions that fail",
            "1",
            ("failing", "links"),
            lambda failing, links: failing / np.maximum(links, 1),
            SHARE,
        ),
    }
    flaw = replace(CONFLICTS, extent="failing_share", at={})
    headline = ("slots", "failing")
    figures = (
        Curves(
            "slots",
            "Schedule length, on average over restarts",
            y=("slots",),
            x=(),
            limit="slots_bound",
        ),
    )
    labels = ALGORITHM_LABELS | {"slots_bound": "lower bound"}

    def dependent_defaults(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        modes = np.atleast_1d(values["broadcast"])
        plans_flows = any(values[key] not in (plain, (plain,)) for key, plain in PLAIN.items())
        # Only `best` schedules links, broadcasts and flows alike.
        if len(modes) > 1 or plans_flows:
            return {"algorithm": ("best",)}
        acks, locks = (np.atleast_1d(values[key]) for key in ("frame.acks", "radio.lock_db"))
        has_further_rules = acks.any() or any(lock is not None for lock in locks)
        return {"algorithm": default_algorithms(bool(modes[0]), bool(has_further_rules))}

    def implied_by(self, overrides: Mapping[str, Any]) -> Mapping[str, Any]:
        # A measured power replaces the radio's default power. If the user types that same value,
        # they mean it, but the site sees only the value.
        powers_dbm = np.atleast_1d(overrides.get("radio.power_dbm", np.nan)).tolist()
        if DEFAULT_POWER_DBM in powers_dbm:
            return {"site.keep_measured_power": False}
        return {}

    def methods(self, point: SiteParameters) -> Sequence[str]:
        if point.planning_keys:
            return [*search.VERSIONS, *methods((), point.margin_db), "readers"]
        return [*methods(point.algorithm, point.margin_db), "readers"]

    def check(self, point: SiteParameters) -> Sequence[str]:
        check_settings(_site(point), point.algorithm)
        return notices(_site(point))

    def run(self, point: SiteParameters, trials: range) -> Outputs:
        site = _site(point)
        found = [list(restarts(site, name, trials)) for name in point.algorithm]
        outputs: dict[str, Any] = {
            "slots": [[restart.length for restart in row] for row in found],
            "failing": [[restart.failing for restart in row] for row in found],
            "smallest_margin_db": [[restart.margin_db for restart in row] for row in found],
            "links": [site.network.links] * len(trials),
            "assignment": [[_as_text(restart) for restart in row] for row in found],
        }
        if "best" in point.algorithm:
            outputs["slots_bound"] = [r.bound for r in found[point.algorithm.index("best")]]
        measures = Measures((len(found), len(trials)), self.variables)
        for row, column in np.ndindex(len(found), len(trials)):
            measures.note((row, column), found[row][column].measures)
        return outputs | measures.arrays

    def cost(self, point: SiteParameters) -> float:
        return framing_of(_site(point)).cost(point.algorithm)

    def report_items(self, point: SiteParameters, stored: Stored) -> Sequence[ReportItem]:
        found = list(_stored_restarts(point, stored))
        try:
            site = _site(point)
        except InputError as error:  # The version that made the store may have accepted the files.
            return [
                Facts("Schedule", [("Frame", f"none, since the files are now refused. {error}")])
            ]
        if not all(map(framing_of(site).still_fits, found)):
            why = "none, since the files are now read as another network; run the sweep again"
            return [Facts("Schedule", [("Frame", why)])]
        return list(site_report(site, found)) if found else ()


def _site(point: SiteParameters) -> Site:
    return _cached_site(replace(point, algorithm=()))


@lru_cache(maxsize=1)  # The batches of a point come one after another.
def _cached_site(point: SiteParameters) -> Site:
    return Site.of(read_survey(point.site, point.broadcast), point)


def _as_text(restart: Restart) -> str:
    return restart.plan.as_text() if restart.plan else " ".join(map(str, restart.slots.tolist()))


def _stored_restarts(point: SiteParameters, stored: Stored) -> Iterator[Restart]:
    for row, trial in np.argwhere(~np.isnan(stored["slots"])):
        name, cell = point.algorithm[row], (row, trial)
        text = stored["assignment"][cell]
        plan = Plan.from_text(text) if point.planning_keys else None
        yield Restart(
            algorithm=str(name),
            trial=int(trial),
            slots=plan.slot if plan else np.array(text.split(), dtype=np.int64),
            length=int(stored["slots"][cell]),
            failing=int(stored["failing"][cell]),
            margin_db=float(stored["smallest_margin_db"][cell]),
            bound=int(stored["slots_bound"][trial]) if name == "best" else None,
            measures={UNMET: np.nan_to_num(stored[UNMET][cell])} if UNMET in stored else {},
            plan=plan,
        )
