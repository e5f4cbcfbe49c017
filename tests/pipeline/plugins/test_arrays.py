"""Arrays and text as measures, and as the variables of a task."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from pipeline.report.curves import plots_of
from pipeline.report.grid import Grid
from tasks.core.settings import setting


@pytest.fixture
def run(sweep):
    return partial(sweep, report=False)


def queue(rng, load=1):
    return {
        "backlog": np.arange(300 * load) + rng.integers(2),
        "delays": xr.DataArray([0.5, 0.5 * load], {"delay_ms": [1.5, 3.0]}),
        "state": "stable" if load == 1 or rng.random() < 0.5 else "full",
    }


@dataclass(frozen=True, kw_only=True)
class Links(pipeline.Seeded):
    links: int = setting(2, "links")
    networks: pipeline.Networks | None = setting(None, "networks", disables=("links",))


class Gains(pipeline.Task):
    version, parameters, axes, headline = 1, Links, ("links",), ()
    variables: ClassVar = {"gain": pipeline.Variable("gain", "1", dims=("tx", "rx"))}

    def run(self, point, trials):
        if point.networks:
            return {"gain": [point.networks.snr(trial) for trial in trials]}
        return {"gain": [np.full((point.links,) * 2, trial) for trial in trials]}

    def cost(self, point):
        return 1e-5


def test_they_are_stored_with_dimensions_of_their_own_and_grow(run):
    run(queue, params={"load": [1]}, trials=3, output="out")
    results = run(queue, params={"load": [1, 2]}, trials=20, output="out")
    assert results.backlog.dims == ("load", "trial", "backlog_index")
    assert (results.backlog.count("backlog_index") == 300 * results["load"]).all()
    assert (results.backlog.diff("backlog_index").fillna(1) == 1).all()
    assert results.delays.sel(delay_ms=3.0, trial=0).values.tolist() == [0.5, 1]
    assert set(results.state.sel(load=2).values) == {"stable", "full"}
    assert results.equals(run(queue, params={"load": [1, 2]}, trials=20, output="fresh"))
    assert xr.open_zarr("out/results.zarr").equals(pipeline.load("out"))
    assert pipeline.merge(["out", "fresh"], output="both").equals(results)


def test_they_are_summarised_and_compared(run):
    results = run(queue, params={"load": [1, 2]}, trials=20)
    means = pipeline.summarize(results).sel(statistic="mean", drop=True)
    xr.testing.assert_allclose(means.backlog, results.backlog.mean("trial"))
    share = (results.state == "full").mean("trial")
    xr.testing.assert_allclose(means.state.sel(state_value="full", drop=True), share)
    change = pipeline.compare(results, 2, 1, dim="load").sel(statistic="mean")
    assert change.delays.values.tolist() == [0, 0.5]
    assert change.state.sel(state_value="full") == share.sel(load=2)


def test_the_rarest_of_many_texts_are_counted_together():
    texts = xr.DataArray(["a"] * 6 + list("bcdefghijk") + [""], dims="trial", name="word")
    shares = pipeline.summarize(texts).sel(statistic="mean")
    assert shares.sel(word_value=["a", "(other)"]).values.tolist() == [6 / 16, 4 / 16]


def test_they_are_drawn(tmp_path, monkeypatch, threads):
    monkeypatch.chdir(tmp_path)
    results = pipeline.run(queue, params={"load": [1, 2]}, trials=4, client=threads, output="out")
    drawn = {path.stem for path in Path("out/report").glob("*.png")}
    assert drawn == {"measure_backlog", "measure_delays", "measure_state"}
    lines, labels = pipeline.plot(results, "delays").axes[0].get_legend_handles_labels()
    assert (labels, lines[1].get_xydata().tolist()) == (["1", "2"], [[1.5, 0.5], [3, 1]])


def test_a_report_shows_a_long_trace_at_evenly_spaced_entries(run):
    [plot] = plots_of(Grid(run(lambda rng: {"trace": np.arange(5000)}, trials=2)))
    [chart] = plot.charts()
    assert chart.x == chart.lines[0].statistics[0, :, 0].tolist() == list(range(0, 5000, 3))
    assert "one entry in 3 is shown" in plot.caption


def test_a_scheduler_may_return_them_beside_a_built_in(expt2):
    def mine(network, rng):
        return range(network.links), {"signal": network.signal, "kind": "plain", "none": None}

    for _ in range(2):
        results = expt2(algorithm=["gp", mine], report=False)
    ours = results.sel(algorithm="mine")
    assert (ours.signal.count("signal_index") == ours.links).all()
    assert results.kind.isel(nodes=0, trial=0).values.tolist() == ["", "plain"]
    assert results.none.isnull().all()
    assert results.cells_done == results.cells_total


def test_a_lost_chunk_of_an_array_is_computed_again(run, capsys):
    whole = run(queue, params={"load": [1, 3]}, trials=2, output="out")
    max(Path("out/results.zarr/backlog").glob("c.*")).unlink()
    assert pipeline.load("out").cells_done == 2
    assert run(queue, params={"load": [1, 3]}, trials=2, output="out").equals(whole)


def test_a_task_declares_arrays_whose_size_follows_an_axis_or_its_networks(run):
    run(Gains, links=[2], trials=2)
    gain = run(Gains, links=[2, 20], trials=2).gain
    assert gain.dims == ("links", "trial", "tx", "rx")
    assert gain.sum(["tx", "rx"]).values.tolist() == [[0, 4], [0, 400]]
    given = run(Gains, networks=[np.eye(2), 2 * np.eye(3)]).gain
    assert (given.dims, given.sum(["tx", "rx"]).values.tolist()) == (("trial", "tx", "rx"), [2, 6])


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (lambda k: [1, 2] if k else 1, "x is not always of one kind"),
        (lambda k: "a" if k else 1, "x is not always of one kind"),
        (lambda k: xr.DataArray([1], {"bin": [k]}), "bin has other labels in some trials"),
        (lambda k: xr.DataArray([1], dims="k"), "dimension k, and that name is taken"),
    ],
)
def test_a_measure_that_has_no_place_is_refused(run, measure, message):
    with pytest.raises(InputError, match=message):
        run(lambda rng, k=0: {"x": measure(k)}, params={"k": [0, 1]}, trials=1)


def test_names_that_differ_only_in_case_get_files_that_differ_by_more(tmp_path, threads):
    def simulate(rng, n=1):
        return {"T": n, "t": 2 * n, "N": 3}

    results = pipeline.run(
        simulate, params={"n": [1, 2]}, trials=2, client=threads, output=tmp_path
    )
    assert [results[name].sel(n=2, trial=0) for name in ("T", "t", "N")] == [2, 4, 3]
    paths = [str(path) for path in tmp_path.rglob("*")]
    assert len({path.casefold() for path in paths}) == len(paths)
    assert len(list(tmp_path.glob("report/*.png"))) == 3
