"""Stores that a release wrote. Never write these fixtures again: add one for each new format."""

import shutil
from pathlib import Path

import numpy as np
import xarray as xr

import pipeline
from pipeline.store.layout import FORMAT_VERSION

FIXTURES = Path(__file__).with_name("fixtures")
# Two runs of expt2: 80 nodes, gp and cfls, 3 trials; then 70 nodes, gp, 2 trials.
FORMAT_1 = FIXTURES / "format-1.zarr"


def test_every_format_has_a_fixture():
    formats = sorted(pipeline.load(store).format_version for store in FIXTURES.iterdir())
    assert formats == list(range(1, FORMAT_VERSION + 1))


def test_format_1_loads_whole():
    data = pipeline.load(FORMAT_1)
    assert data.nodes.values.tolist() == [70, 80]
    assert data.algorithm.values.tolist() == ["gp", "cfls"]
    slots = [[[18, 18, np.nan], [np.nan] * 3], [[29, 36, 51], [33, 38, 55]]]
    np.testing.assert_array_equal(data.slots, slots)
    np.testing.assert_array_equal(data.links, [[92, 96, np.nan], [152, 152, 160]])
    faded = data.spatial_reuse.sel(nodes=80, algorithm="cfls", channel="fading")
    assert faded.values.tolist() == [95 / 33, 79 / 38, 77 / 55]
    assert (data.cells_done, data.cells_total) == (16, 16)


def test_format_1_is_reported_and_extended(tmp_path, threads):
    shutil.copytree(FORMAT_1, tmp_path / "results.zarr")
    pipeline.run("expt2", "stage=report", f"output={tmp_path}")
    assert "CFLS" in (tmp_path / "report/index.html").read_text(encoding="utf-8")
    pipeline.run("expt2", "nodes=[75]", "trials=4", f"output={tmp_path}", client=threads)
    before, after = pipeline.load(FORMAT_1), pipeline.load(tmp_path)
    xr.testing.assert_equal(after.sel(before.coords), before)
    assert after.spatial_reuse.sel(nodes=75).notnull().all()
