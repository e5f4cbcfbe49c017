import errno
import socket
import subprocess
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from pipeline.store.atomic import replace_file
from pipeline.store.folder import Folder
from tasks.core.kernel_cache import cache_home


def put(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("mine")
    return Path(path)


def test_other_files_in_the_folder_survive_even_an_overwrite(run):
    mine = [put("here/notes.txt"), put("here/report/draft.png")]
    run("output=here")
    run("output=here", "overwrite=true")
    assert [path.read_text() for path in mine] == ["mine", "mine"]


@pytest.mark.parametrize(
    "name",
    [
        "config.yaml",
        "run.log",
        "report",
        "report/index.html",
        "report/summary.csv",
        "results.zarr/a",
    ],
)
def test_a_users_file_under_one_of_our_names_is_refused_and_kept(run, name):
    mine = put(f"here/{name}")
    with pytest.raises(InputError, match="output="):
        run("output=here", "overwrite=true")
    assert mine.read_text() == "mine"


def test_a_second_run_is_refused_while_a_report_is_not(run):
    run()
    with Folder(Path("outputs/toy")).locked():
        with pytest.raises(InputError, match="another run is using"):
            run()
        assert run("stage=report").value.notnull().all()
    run()


def test_the_saved_config_is_a_sweep_that_gives_the_same_results(run, threads):
    first = run("noise=0.5", "seed=3", "output=first")
    again = pipeline.run("config", "output=again", config_dir="first", client=threads)
    xr.testing.assert_equal(again, first)


def test_a_file_system_without_locks_still_keeps_out_a_second_run(run, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    assert run("output=out", report=False).value.notnull().all()
    with Folder(Path("out")).locked(), pytest.raises(InputError, match="another run is using"):
        run("output=out")
    with subprocess.Popen(["true"]) as killed:
        Path("out/.pipeline.owner").write_text(f"{socket.gethostname()} {killed.pid}")
    assert run("output=out", report=False).value.notnull().all()
    assert cache_home.__wrapped__() is None


def test_a_file_that_a_reader_holds_for_a_moment_is_replaced(tmp_path, monkeypatch):
    """Windows refuses to replace an open file."""
    refusals, rename = [PermissionError()] * 2, Path.replace

    def as_on_windows(source, target):
        if refusals:
            raise refusals.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    replace_file(tmp_path / "chunk", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_without_a_report_none_is_drawn_and_an_outdated_one_is_removed(run):
    page = Path("outputs/toy/report/index.html")
    run()
    run(report=False)
    assert page.exists()
    assert run(report=False, trials=5).value.notnull().all()
    assert not list(page.parent.iterdir())
