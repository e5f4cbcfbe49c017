"""Plans as `+sweep=tsch` makes them, in this process."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.config.resolve import bundled
from tasks.core.input_file import InputFile
from tasks.site.margin import notices
from tasks.site.readers.read import read_survey
from tasks.site.restarts import check_settings, restarts
from tasks.site.schedule import Schedule, as_json, kept_schedule
from tasks.site.settings import SiteInput
from tasks.site.site import Site

CASES = Path(__file__).parent / "cases"
FILES = ("nodes", "links", "gains", "flows", "schedule", "routes")


class Planned(NamedTuple):
    site: Site
    schedule: Schedule

    @property
    def saved(self):
        return json.loads(as_json(self.site, self.schedule))

    @property
    def said(self):
        return "\n".join(notices(self.site))

    @property
    def chances(self):
        return [flow.chance for flow in self.schedule.delivery.flows]

    def schedule_csv(self):
        return csv(",".join(self.schedule.columns), self.schedule.rows())

    def routes_csv(self):
        routes = {tuple(flow.route) for flow in self.schedule.delivery.flows}
        rows = [(r[0], r[-1], k, r[k], r[k + 1]) for r in sorted(routes) for k in range(len(r) - 1)]
        return csv("source,destination,hop,tx,rx", rows)


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def nodes_csv(positions):
    return csv("id,x,y", [(node, *at) for node, at in enumerate(np.asarray(positions).tolist())])


@cache
def _defaults():
    return bundled("tsch").sweep.point({})


def site_of(frame=None, radio=None, battery=None, effort=5, margin_db=0.0, seed=0, **site):
    """A file is given as its path or its text. Other keys have the defaults of `+sweep=tsch`."""
    for key in site.keys() & FILES:
        given = site[key]
        site[key] = InputFile(
            key, given.read_bytes() if isinstance(given, Path) else given.encode()
        )
    usual = _defaults()
    point = replace(
        usual,
        site=SiteInput(**site),
        frame=replace(usual.frame, **frame or {}),
        radio=replace(usual.radio, **radio or {}),
        battery=replace(usual.battery, **battery or {}),
        effort=effort,
        margin_db=margin_db,
        seed=seed,
    )
    return Site.of(read_survey(point.site, False), point)


def planned(algorithm="best", **given):
    site = site_of(**given)
    check_settings(site, [algorithm])
    return Planned(site, kept_schedule(site, list(restarts(site, algorithm, range(1)))))
