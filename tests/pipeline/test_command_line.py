"""The product as its users meet it: real processes, in an empty folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from pipeline.config import files

SMALL = ["+sweep=expt2", "nodes=[70,75]", "trials=6"]


def python(folder, *arguments):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(pipeline.__file__).parent.parent)},
        capture_output=True,
        text=True,
    )


def command(folder, *words):
    return python(folder, "-m", "pipeline", *words)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (folder / "tasks.py").write_text("raise SystemExit('the tasks.py of the user was imported')")
    return folder, command(folder, *SMALL, "cluster.workers=2")


def test_a_run_fills_its_folder_and_prints_a_table_and_no_warning(finished):
    folder, done = finished
    assert done.returncode == 0, done.stderr
    assert "CFLS" in done.stdout
    assert done.stdout.endswith("Report: outputs/expt2/report/index.html\n")
    assert all(line.startswith(("expt2: ", "Compiling")) for line in done.stderr.splitlines())
    names = {path.name for path in (folder / "outputs/expt2").rglob("*")}
    assert names >= {"results.zarr", "config.yaml", "run.log", "index.html", "summary.csv"}


def test_a_script_with_no_main_guard_gets_the_same_arrays_from_one_worker(finished):
    folder, _ = finished
    call = f"pipeline.run('expt2', *{SMALL[1:]}, 'output=script', 'cluster.workers=1')"
    (folder / "script.py").write_text(f"import pipeline\nprint('top')\n{call}")
    done = python(folder, "script.py")
    assert (done.returncode, done.stdout.count("top\n")) == (0, 1), done.stderr
    xr.testing.assert_equal(
        pipeline.load(folder / "script"), pipeline.load(folder / "outputs/expt2")
    )


def test_a_stored_trial_is_rebuilt_from_its_folder_or_from_a_selection(finished):
    stored = pipeline.load(finished[0] / "outputs/expt2")
    cell = stored.sel(nodes=75, algorithm="cfls", channel="path_loss")
    by_labels = pipeline.rebuild(finished[0] / "outputs/expt2", 4, nodes=75, algorithm="cfls")
    for trial in (by_labels, pipeline.rebuild(cell, trial=4)):
        assert len(set(trial.slot_map.slot)) == cell.slots[4]
        assert len(trial.slot_map.slot) == cell.links[4]
    with pytest.raises(
        pipeline.InputError, match=r"nodes: 71 is not stored. Choose from \[70,75\]"
    ):
        pipeline.rebuild(stored, nodes=71, algorithm="cfls")


def test_a_table_is_printed_on_an_ascii_terminal(finished, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = command(finished[0], *SMALL)
    assert (done.returncode, "CFLS" in done.stdout) == (0, True)


def test_no_arguments_list_the_sweeps(tmp_path):
    lines = command(tmp_path).stdout.split("\n\n")[0].splitlines()
    assert [line.split()[0] for line in lines] == list(files.options("sweep"))


def test_cfg_shows_every_key_as_a_sweep_file_that_can_be_run(tmp_path):
    shown = command(tmp_path, *SMALL, "--cfg", "job").stdout
    assert "radio.noise_dbm: -85" in shown
    (tmp_path / "copy.yaml").write_text(shown)
    assert command(tmp_path, "--config-dir", ".", "+sweep=copy", "--cfg", "job").stdout == shown


@pytest.mark.parametrize("word", ["+trails=5", "--trials=5", "nodes=[1e6]", "output=/dev/null/x"])
def test_bad_input_gets_one_line_and_status_2(tmp_path, word):
    done = command(tmp_path, *SMALL, word)
    assert done.returncode == 2
    assert done.stderr.startswith("error: ")
    assert done.stderr.count("\n") == 1
    assert not any(tmp_path.iterdir())


def test_help_imports_no_heavy_library(tmp_path):
    done = python(tmp_path, "-X", "importtime", "-m", "pipeline", "--help")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert imported.isdisjoint({"numpy", "hydra", "dask", "zarr"})
