"""Keyword arguments as keys, and measures as variables."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError, TrialsFailed
from pipeline.report.curves import plots_of
from pipeline.report.grid import Grid

MINE = """
def note(word):
    with open("calls.txt", "a") as file:
        file.write(f"{word} ")

def tuned(network, rng, alpha=1.0):
    note(f"tuned{alpha:g}")
    return [int(n / alpha) for n in range(network.links)], {"seen": alpha, "draw": rng.random()}

def plain(network, rng):
    note("plain")
    return rng.permutation(network.links) // 2

def typed(rng, count=1, share=1.0, name="a", flag=False, free=None):
    note("/".join(map(repr, (count, share, name, flag, free))))
    return 1

def late(rng, load=0):
    return {"always": load} | ({"sometimes": load} if load > 1 else {})
"""
BOTH = ["gp", "mine:tuned", "mine:plain"]


@pytest.fixture(autouse=True)
def _mine(sweep):
    Path("mine.py").write_text(MINE)


def test_a_list_is_an_axis_and_those_that_lack_it_are_computed_once(expt2, calls):
    results = expt2(algorithm=BOTH, params={"alpha": [1, 2]})
    assert Counter(calls()) == {"tuned1": 3, "tuned2": 3, "plain": 3}
    assert results.slots.dims == ("alpha", "nodes", "algorithm", "trial")
    assert results.cells_done == results.cells_total == 18
    tuned = results.sel(algorithm="mine:tuned")
    assert (tuned.slots == np.ceil(tuned.links / tuned.alpha)).all()
    assert (tuned.seen == tuned.alpha).all()
    assert results.seen.sel(algorithm="gp").isnull().all()
    alone = expt2(algorithm=["gp", "mine:plain"], output="alone")
    for alpha in (1, 2):
        others = results.sel(alpha=alpha, algorithm=["gp", "mine:plain"], drop=True)
        xr.testing.assert_equal(others[list(alone)], alone)


def test_nor_are_they_computed_again_for_a_new_value(expt2, calls):
    expt2(algorithm=BOTH, params={"alpha": [1, 2]})
    calls()
    grown = expt2(algorithm=BOTH, params={"alpha": [0.5, 1]}, trials=5)
    # One of the calls of each function checks what is stored.
    assert Counter(calls()) == {"tuned0.5": 5, "tuned1": 2 + 1, "plain": 2 + 1}
    fresh = expt2(algorithm=BOTH, params={"alpha": [0.5, 1]}, trials=5, output="fresh")
    xr.testing.assert_equal(grown, fresh)


def test_with_a_precision_the_values_of_a_parameter_stop_together(expt2):
    results = expt2(algorithm=BOTH, params={"alpha": [1, 2]}, trials=400, precision=0.1)
    counts = set(results.slots.count("trial").values.ravel())
    assert len(counts) == 1
    assert 25 < counts.pop() < 400
    assert results.cells_done == results.cells_total


def test_the_report_has_a_parameter_on_an_axis_and_repeats_no_panel_for_it(expt2):
    results = expt2(algorithm=BOTH, params={"alpha": [1, 2]}, nodes=[20, 30], report=False)
    plots = {plot.curves.name: (plot.x, plot.panels) for plot in plots_of(Grid(results))}
    assert plots["slots"] == ("nodes", ["alpha"])
    assert plots["slots_by_alpha"] == ("alpha", ["nodes"])
    assert plots["edges_and_thickness"] == ("nodes", [])
    assert plots["measure_draw"] == ("nodes", [])


def test_a_value_takes_the_type_of_its_default(sweep, calls):
    words = ["count=3e2", "share=2", "name=12", "flag=true", "free=0.5"]
    sweep("mine:typed", "trials=1", *(f"params.{word}" for word in words))
    assert calls() == ["300/2.0/'12'/True/0.5"]


def test_whole_labels_may_be_joined_by_fractions(sweep):
    sweep("mine:late", params={"load": [1, 2]}, trials=1)
    sweep("mine:late", params={"load": [1.5]}, trials=1)
    for data in (
        pipeline.load("outputs/late_by-load"),
        xr.open_zarr("outputs/late_by-load/results.zarr"),
    ):
        assert data.always.sel(load=[1, 1.5, 2], trial=0).values.tolist() == [1, 1.5, 2]


def test_a_measure_that_comes_late_is_blank_before_and_is_drawn(sweep, caplog):
    sweep("mine:late", params={"load": [1]}, trials=3000)
    results = sweep("mine:late", params={"load": [0, 1, 2]}, trials=3000)
    np.testing.assert_array_equal(results.sometimes.mean("trial"), [np.nan, np.nan, 2])
    assert pipeline.load("outputs/late_by-load").cells_done == 9000
    assert [plot.curves.y for plot in plots_of(Grid(results))] == [("always",), ("sometimes",)]
    assert "2,sometimes,2" in Path("outputs/late_by-load/report/summary.csv").read_text()


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ({"slots": 1}, "the task stores slots itself"),
        ({"a b": 1}, "cannot name a measure"),
        ({"path": [[1], [2, 3]]}, "path is a list that cannot be stored"),
        ({"nodes": 1}, "has the name of a dimension"),
    ],
)
def test_a_measure_that_cannot_be_stored_is_refused(expt2, measures, message):
    with pytest.raises((InputError, TrialsFailed), match=message):
        expt2(algorithm=lambda network, rng: (range(network.links), measures))


def test_timing_adds_the_one_variable_that_does_not_repeat(expt2):
    plain, timed = (expt2(algorithm=BOTH, timing=timing) for timing in (False, True))
    assert timed.cpu_seconds.dims == ("nodes", "algorithm", "trial")
    assert timed.cpu_seconds.notnull().all()
    assert "does not repeat" in timed.cpu_seconds.comment
    xr.testing.assert_equal(timed.drop_vars("cpu_seconds"), plain)
