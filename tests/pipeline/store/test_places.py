"""A store is written in a folder, and read from anywhere."""

import os
import shutil
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import fsspec
import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from pipeline.store.digest import CODE_ROOT
from tests.pipeline.store.test_released_formats import FORMAT_1


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """The data of the run in `runs/one`."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FORMAT_1, "runs/one/results.zarr")
    return pipeline.load("runs/one").compute()


@pytest.fixture
def server(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as serving:
        Thread(target=serving.serve_forever).start()
        yield f"http://127.0.0.1:{serving.server_port}"
        serving.shutdown()


@pytest.mark.parametrize("zipped", ["runs", "runs/one", "runs/one/results.zarr"])
def test_a_zip_of_the_store_or_of_any_folder_above_it_loads(stored, zipped):
    loaded = pipeline.load(shutil.make_archive("archive", "zip", zipped))
    xr.testing.assert_equal(loaded, stored)
    assert pipeline.rebuild(loaded, nodes=70, algorithm="gp").score.slots == 18


def test_a_url_of_the_folder_the_store_or_a_zip_loads(stored, tmp_path, server):
    shutil.make_archive("archive", "zip", "runs")
    memory = f"memory://{tmp_path.name}"
    fsspec.filesystem("memory").put("runs/one", memory, recursive=True)
    for url in (
        *(memory, f"{memory}/results.zarr", (tmp_path / "runs/one").as_uri()),
        *("zip://one::archive.zip", (tmp_path / "archive.zip").as_uri()),
        *(f"{server}/runs/one", f"{server}/runs/one/results.zarr/"),
    ):
        loaded = pipeline.load(url)
        xr.testing.assert_equal(loaded, stored)
        assert loaded.cells_done == 16


def test_damage_is_noticed_in_a_zip_too(stored):
    Path("runs/one/results.zarr/slots/c.0.0.0").write_bytes(b"nonsense")
    assert pipeline.load(shutil.make_archive("archive", "zip", "runs")).cells_done == 4


def test_what_is_no_store_is_refused_with_a_remedy(stored):
    shutil.copytree("runs/one", "runs/two")
    Path("notes.txt").write_text("no zip")
    for place, message in {
        shutil.make_archive("both", "zip", "runs"): "holds 2 stores. Name one, as zip://one/",
        "notes.txt": "Give a run's folder",
        "memory://absent": "holds no results.zarr",
        "nonsense://bucket/run": "cannot read nonsense://bucket/run",
    }.items():
        with pytest.raises(InputError, match=message):
            pipeline.load(place)


@pytest.mark.parametrize("url", ["s3://bucket/run", "s3:/bucket", "simplecache::gs://bucket"])
def test_a_url_is_refused_as_the_output(run, url):
    with pytest.raises(InputError, match=r"output: .* is a URL"):
        run(f"output={url}")
    assert not any(Path().iterdir())


def test_zarrs_defaults_change_nothing(tmp_path):
    script = """
import pipeline, xarray as xr
results = pipeline.run("gtbr", "slots=2", "output=out", "cluster.workers=1")
assert results.equals(xr.open_zarr("out/results.zarr", zarr_format=3))
"""
    defaults = {"ZARR_DEFAULT_ZARR_FORMAT": "2", "ZARR_ARRAY__ORDER": "F"}
    environment = os.environ | defaults | {"PYTHONPATH": str(CODE_ROOT)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
