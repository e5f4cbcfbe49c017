from functools import partial
from pathlib import Path

import pytest

import pipeline


@pytest.fixture
def sweep(tmp_path, monkeypatch, threads):
    """`pipeline.run` in an empty folder, with no figures drawn."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pipeline.report.build.plots_of", lambda grid: [])
    return partial(pipeline.run, client=threads)


@pytest.fixture
def expt2(sweep):
    return partial(sweep, "expt2", nodes=30, trials=3, channel="path_loss")


@pytest.fixture
def calls(tmp_path):
    """The words that functions have appended to calls.txt since this was last called."""

    def taken():
        path = Path("calls.txt")
        words = path.read_text().split() if path.exists() else []
        path.write_text("")
        return words

    return taken
