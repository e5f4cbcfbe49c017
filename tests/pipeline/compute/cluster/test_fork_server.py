"""A command's workers are copies of one server, and must behave like processes of their own."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import pipeline
from tests.pipeline.compute.cluster.processes import until, working_in
from tests.pipeline.test_command_line import command

LOOKING_AROUND = """
import multiprocessing, os, tempfile, time
from pathlib import Path
import numpy as np
import psutil

def look(rng):
    Path(f"{os.getpid()}.here").touch()
    while len(list(Path().glob("*.here"))) < int(os.environ["WORKERS"]):
        time.sleep(0.01)
    return {
        "draw": np.random.random(),
        "is_copy": "forkserver" in " ".join(psutil.Process().cmdline()),
        "start_method": multiprocessing.get_start_method(),
        "folder": tempfile.gettempdir(),
    }
"""


def looked_around(folder, monkeypatch, temporary, workers):
    (folder / "mine.py").write_text(LOOKING_AROUND)
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv("WORKERS", str(workers))
    done = command(folder, "task=mine:look", "trials=8", f"cluster.workers={workers}", "output=out")
    assert done.returncode == 0, done.stderr
    until(lambda: not working_in(folder), patience_s=20)
    assert list(temporary.iterdir()) == []
    return pipeline.load(folder / "out")


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)
def test_copies_have_their_own_random_numbers_and_settings(tmp_path, monkeypatch):
    with TemporaryDirectory() as temporary:  # Its path is short enough for a socket.
        seen = looked_around(tmp_path, monkeypatch, Path(temporary), workers=2)
    assert seen.is_copy.all()
    assert len(set(seen.draw.values)) == 8
    assert set(seen.start_method.values) == {"spawn"}
    assert all("wireless-sweeps-" in folder for folder in seen.folder.values)


def test_workers_start_without_the_server_if_it_can_have_no_socket(tmp_path, monkeypatch):
    temporary = tmp_path / ("long" * 30)
    temporary.mkdir()
    seen = looked_around(tmp_path, monkeypatch, temporary, workers=1)
    assert seen.draw.notnull().all()
