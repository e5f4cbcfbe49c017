"""The site sweep: each trial restarts every algorithm on the user's own network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from tasks.exhibits import Curves, Exhibit, Label
from tasks.scheduling.optimal import SECONDS_PER_EFFORT
from tasks.scheduling.solve import check_signature
from tasks.site.exhibits import site_exhibits
from tasks.site.readers.read import read_survey
from tasks.site.restarts import Restart, restarts
from tasks.site.settings import ALGORITHMS, DEFAULT_ALGORITHMS, SiteParameters
from tasks.site.site import Site
from tasks.task import Outputs, Stored, Task, Variable


class SiteScheduling(Task[SiteParameters]):
    version = 1
    parameters = SiteParameters
    axes = ("algorithm",)

    variables: ClassVar[Mapping[str, Variable]] = {
        "slots": Variable("schedule length", "slots"),
        "failing": Variable("failing receptions", "1", diagnostic=True),
        "smallest_margin_db": Variable("smallest SINR margin", "dB", diagnostic=True),
        "slots_bound": Variable(
            "lower bound on the length of a conflict-free schedule",
            "slots",
            without=("algorithm",),
            only_with=("algorithm", "best"),
        ),
        "links": Variable("links, counting demand", "1", without=("algorithm",), diagnostic=True),
        "assignment": Variable("slot of each link, or of each broadcasting node", "", text=True),
    }
    headline = ("slots", "failing")
    figures = (
        Curves(
            "slots",
            "Schedule length, on average over restarts",
            y=("slots",),
            x=(),
            limit="slots_bound",
            hollow=("failing", "has failing receptions"),
        ),
    )
    labels: ClassVar[Mapping[str, Label]] = {
        **{
            name: algorithm.label
            for name, algorithm in (ALGORITHMS[True] | ALGORITHMS[False]).items()
        },
        "slots_bound": Label("lower bound", 7),
    }

    def dependent_defaults(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        modes = np.atleast_1d(values["broadcast"])
        # Only `best` schedules both links and broadcasts.
        return {"algorithm": DEFAULT_ALGORITHMS[bool(modes[0])] if len(modes) == 1 else ("best",)}

    def check(self, point: SiteParameters) -> Sequence[str]:
        for name in point.algorithm:
            check_signature(name)
        return _site(point).findings.notices()

    def run(self, point: SiteParameters, trials: range) -> Outputs:
        site = _site(point)
        found = [list(restarts(site, name, trials)) for name in point.algorithm]
        outputs: dict[str, Any] = {
            "slots": [[restart.length for restart in row] for row in found],
            "failing": [[restart.failing for restart in row] for row in found],
            "smallest_margin_db": [[restart.margin_db for restart in row] for row in found],
            "links": [site.network.links] * len(trials),
            "assignment": [[" ".join(map(str, r.slots.tolist())) for r in row] for row in found],
        }
        if "best" in point.algorithm:
            outputs["slots_bound"] = [r.bound for r in found[point.algorithm.index("best")]]
        return outputs

    def cost(self, point: SiteParameters) -> float:
        network = _site(point).network
        search = SECONDS_PER_EFFORT * point.effort * min(1, network.links / 1000)
        greedy = 1e-3 + 5e-9 * network.links * network.nodes
        return len(point.algorithm) * greedy + ("best" in point.algorithm) * search

    def exhibits(self, point: SiteParameters, stored: Stored) -> Sequence[Exhibit]:
        found = list(_stored_restarts(point, stored))
        return list(site_exhibits(_site(point), found)) if found else ()


def _site(point: SiteParameters) -> Site:
    return _cached_site(replace(point, algorithm=()))


@lru_cache(maxsize=1)  # The batches of a point come one after another.
def _cached_site(point: SiteParameters) -> Site:
    return Site.of(read_survey(point.site, point.broadcast), point)


def _stored_restarts(point: SiteParameters, stored: Stored) -> Iterator[Restart]:
    for a, trial in np.argwhere(~np.isnan(stored["slots"])):
        name = point.algorithm[a]
        yield Restart(
            algorithm=str(name),
            trial=int(trial),
            slots=np.array(stored["assignment"][a, trial].split(), dtype=np.int64),
            length=int(stored["slots"][a, trial]),
            failing=int(stored["failing"][a, trial]),
            margin_db=float(stored["smallest_margin_db"][a, trial]),
            bound=int(stored["slots_bound"][trial]) if name == "best" else None,
        )
