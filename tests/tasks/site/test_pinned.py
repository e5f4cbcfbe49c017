"""Results that must not move. If one does, raise its method's version and pin the new numbers."""

from dataclasses import replace

import numpy as np
import pytest

from tasks.site.settings import SiteParameters
from tasks.site.task import SiteScheduling
from tasks.tsch.settings import Frame
from tests.tasks.site.sites import EXAMPLE, RADIO, site_input

VERSIONS = {"best": 3, "readers": 3}
# The slots of two trials on the example's measurements.
PINNED = {
    False: {"als": [25, 25], "gp": [20, 20], "cfls": [24, 22], "best": [20, 20]},
    True: {"bs": [7, 7], "mass": [8, 8], "best": [7, 7]},
}


@pytest.mark.parametrize("broadcast", PINNED)
def test_results_change_only_with_the_version(broadcast):
    pinned, site = (
        PINNED[broadcast],
        site_input(gains=(EXAMPLE / "gains.csv").read_bytes()),
    )
    point = SiteParameters(
        site=site,
        radio=replace(RADIO, threshold_db=5),
        broadcast=broadcast,
        algorithm=tuple(pinned),
    )
    for method in SiteScheduling().methods(point):
        assert SiteScheduling.method_versions[method] == VERSIONS.get(method, 1)
    assert SiteScheduling().run(point, range(2))["slots"] == list(pinned.values())


@pytest.mark.parametrize(
    ("gains", "why"),
    [
        ("tx,rx,rssi\na,b,-60\nb,a,-70", None),
        ("tx,rx,rssi\na,b,-60\nb,a,-71", "now read as another network"),
        ("tx,rx,rssi\na,b,-60", "now read as another network"),
        ("tx,rx,lqi\na,b,90\nb,a,80", "now refused. gains, line 1"),
    ],
)
def test_a_stored_schedule_is_shown_only_on_the_network_that_it_was_made_for(gains, why):
    task, made_for = SiteScheduling(), site_input(gains="tx,rx,rssi\na,b,-60\nb,a,-70")
    point = SiteParameters(site=made_for, radio=RADIO, algorithm=("gp",))
    stored = {name: np.array(values) for name, values in task.run(point, range(1)).items()}
    facts, *others = task.report_items(replace(point, site=site_input(gains=gains)), stored)
    assert (why or "2 slots") in dict(facts.items)["Frame"]
    assert bool(others) == (why is None)


def test_a_plan_of_the_first_planner_is_shown_with_its_chances_in_a_running_network():
    site = site_input(nodes="id,x,y\n1,0,0\n2,8,0", sink="1")
    point = SiteParameters(
        site=site, radio=RADIO, frame=Frame(reliability=0.99), algorithm=("best",)
    )
    stored = {
        name: np.array(values) for name, values in SiteScheduling().run(point, range(1)).items()
    }
    # That planner gave this link one cell, and promised 99.4%.
    stored["assignment"] = np.array([["[[[1,0]],[0],[0],[1],[0],[0.994],[1]]"]])
    stored["slots"][:] = 1
    facts = dict(SiteScheduling().report_items(point, stored)[0].items)
    assert "an earlier planner made this frame" in facts["Earlier method"]
    assert facts["On time"].startswith("at least 0%")
