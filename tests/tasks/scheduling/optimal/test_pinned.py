"""Results that must not move. If one does, raise the version of `best` and pin the new numbers."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.config.resolve import bundled
from tasks.scheduling.optimal.covering import Covering
from tasks.scheduling.optimal.solver import Solver
from tasks.scheduling.registry import VERSIONS

# Slots and bounds of three trials, and their summed spatial reuse under fading, which tells one
# schedule from another. The effort is too low for an LP, whose path may change with HiGHS.
PINNED = {
    ("optimal_expt1", 3): ([89, 98, 125], [71, 77, 101], 5.529639074),
    ("optimal_broadcast", 3): ([20, 26, 20], [18, 23, 20], 7.598653846),
}


def run_best(name, nodes, trials, **settings):
    sweep = bundled(name).sweep
    point = sweep.point({"nodes": nodes, "algorithm": ("best",), "channel": ("fading",)})
    return sweep.task.run(replace(point, **settings), range(trials))


@pytest.mark.parametrize(("name", "version"), PINNED)
def test_results_change_only_with_the_version(name, version):
    slots, bounds, spatial_reuse = PINNED[name, version]
    outputs = run_best(name, 110, trials=3, effort=1)
    assert bundled(name).sweep.task.method_versions["best"] == version
    assert np.ravel(outputs["slots"]).tolist() == slots
    assert np.ravel(outputs["slots_bound"]).tolist() == bounds
    assert np.sum(outputs["spatial_reuse"]) == pytest.approx(spatial_reuse, abs=1e-8)


def test_the_cores_of_the_lp_change_only_with_the_version(monkeypatch):
    # What the LP proves within its steps may change with HiGHS. What it is asked does not.
    cores = []
    monkeypatch.setattr(Covering, "prove", lambda lp, known, steps: cores.append(len(lp.demand)))
    monkeypatch.setattr("tasks.scheduling.optimal.solver._WORTH_A_RETRY", np.inf)
    monkeypatch.setattr(Solver, "_dive", Solver._displace)
    run_best("optimal_expt1", 110, trials=1, effort=200)
    assert (cores[:2], VERSIONS["best"]) == ([163, 196], 3)


@pytest.mark.optin
@pytest.mark.parametrize(("name", "nodes"), [("optimal_expt1", 110), ("optimal_expt2", 150)])
def test_the_largest_thesis_networks_end_within_one_percent_of_the_bound(name, nodes):
    outputs = run_best(name, nodes, trials=100)
    assert np.all(outputs["conflict_free"])
    assert 1 <= np.mean(outputs["slots"]) / np.mean(outputs["slots_bound"]) < 1.01
