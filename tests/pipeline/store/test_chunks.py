"""Our chunks and Zarr's are the same, each read by the other."""

import numpy as np
import pytest
import xarray as xr
import zarr

import pipeline
from pipeline.store.atomic import write_atomically
from pipeline.store.chunks import ArraySpec
from pipeline.store.files import LocalFiles
from pipeline.store.metadata import metadata
from pipeline.store.writer import Writer


@pytest.mark.parametrize(("dtype", "fill"), [(np.float64, np.nan), (str, ""), (np.int8, 0)])
def test_any_region_reads_and_writes_as_in_zarr(tmp_path, dtype, fill):
    spec = ArraySpec("a", ["x", "y", "z"], (5, 7, 9), (1, 3, 4), dtype, fill)
    rng = np.random.default_rng(0)
    values = rng.integers(1, 99, spec.shape).astype(spec.numpy_dtype)
    for name, content in (metadata({}, [spec]) | dict(spec.packed(spec.whole, values))).items():
        write_atomically(tmp_path / name, content)
    array = zarr.open_array(tmp_path / "a")
    np.testing.assert_array_equal(array[:], values)
    array[:] = values = values[::-1]
    for _ in range(50):
        region = [
            rng.integers(size, size=4)
            if rng.integers(2)
            else range(*np.sort(rng.integers(size, size=2)))
            for size in spec.shape
        ]
        expected = values[np.ix_(*(np.array(each, np.int64) for each in region))]
        np.testing.assert_array_equal(spec.read(LocalFiles(tmp_path), region), expected)


def test_workers_pack_whole_chunks_and_zarr_reads_them(run, monkeypatch):
    filed, file = [], Writer.file
    monkeypatch.setattr(Writer, "file", lambda self, new: (filed.append([*new]), file(self, new)))
    results = run("noise=1", "scheme=[plain,rich]", "trials=3000", "size=range(0,8)", "output=out")
    assert len(filed) >= 3
    assert all(names[-1].startswith("record/state/") for names in filed)
    xr.testing.assert_equal(xr.open_zarr("out/results.zarr").compute(), results)


def test_a_loaded_dataset_is_indexed_and_assigned_to_like_any_other(run):
    whole, lazy = run("noise=1", "output=out"), pipeline.load("out")
    pairs = xr.DataArray([0, 1], dims="pair")
    for key in ({"trial": slice(None, None, -2)}, {"size": -1}, {"size": pairs, "scheme": pairs}):
        xr.testing.assert_equal(lazy.isel(key), whole.isel(key))
    xr.testing.assert_equal(lazy.transpose(), whole.transpose())
    lazy.base[0, 0] = 77
    assert lazy.base[0, 0] == 77
