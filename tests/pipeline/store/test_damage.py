import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from pipeline.store import writer
from pipeline.store.atomic import write_atomically
from tests.pipeline import toy

STORE = Path("outputs/toy/results.zarr")


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


HARMS = {"lost": Path.unlink, "empty": lambda path: path.write_bytes(b""), "flipped": flip_a_bit}


@pytest.mark.parametrize("harm", HARMS)
def test_a_harmed_chunk_is_never_read_and_is_computed_again(run, harm, caplog):
    whole = run("noise=1", "output=outputs/toy")
    HARMS[harm](STORE / "value" / "c.1.0.0.0")
    harmed = pipeline.load(STORE)
    assert harmed.value.isnull().all(["scheme", "flavour", "trial"]).values.tolist() == [0, 1, 0]
    assert (harmed.cells_done, harmed.cells_total) == (32, 48)
    assert "incomplete: 32 of 48 cells" in caplog.text
    xr.testing.assert_identical(run("noise=1", "output=outputs/toy"), whole)
    assert {size for size, *_ in toy.computed} == {2}


@pytest.mark.parametrize(
    "file",
    ["record/state/c.0.0.0.0", "record/wanted/c.0.0.0", "scheme/c.0", "value/zarr.json"],
)
def test_the_stores_own_bookkeeping_is_mended(run, file):
    whole = run()
    (STORE / file).write_bytes(b"nonsense")
    xr.testing.assert_identical(run(), whole)
    xr.testing.assert_equal(xr.open_zarr(STORE).value, whole.value)


def test_a_lost_total_is_joined_again_from_its_parts(run):
    run(sweep="search")
    Path("outputs/search/results.zarr/total/c.0").unlink()
    assert run(sweep="search").total.values.tolist() == [5, 111895]


@pytest.mark.parametrize("file", ["value/zarr.json", "record/state/zarr.json", "zarr.json"])
def test_an_extension_that_stops_before_any_file_leaves_a_store_that_loads_and_resumes(
    run, monkeypatch, file
):
    whole = run("scheme=[plain,rich]", "output=whole")
    small = run("size=[2]", "scheme=[plain]", "trials=2")

    def stopping(path, content):
        if path == STORE / file:
            raise KeyboardInterrupt
        write_atomically(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(writer, "write_atomically", stopping)
        with pytest.raises(KeyboardInterrupt):
            run("size=[9,2]", "scheme=[double,plain]")
    xr.testing.assert_equal(pipeline.load(STORE), small)
    xr.testing.assert_equal(run("scheme=[plain,rich]"), whole)


def test_plain_xarray_opens_a_store_with_labels_units_and_no_warning(run):
    run("size=[0,1]")
    with warnings.catch_warnings(action="error"):
        data = xr.open_zarr(STORE).compute()
    assert data.scheme.values.tolist() == ["plain", "double"]
    assert data.value.attrs == {"long_name": "value", "units": "kg"}
    np.testing.assert_array_equal(data.base.sel(trial=0), [0, 1])
    assert json.loads(data.config)["size"] == [0, 1]
    assert "numpy" in json.loads(data.versions)


def test_a_newer_format_is_refused_with_the_remedy(run):
    run()
    metadata = json.loads((STORE / "zarr.json").read_text())
    metadata["attributes"]["format_version"] = 2
    (STORE / "zarr.json").write_text(json.dumps(metadata))
    for attempt in (run, lambda: pipeline.load(STORE)):
        with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
            attempt()
