"""`timeout_s`, naming a slow trial, and timing that leaves out compiling."""

import time
from pathlib import Path

import numba
import numpy as np
import pytest

import pipeline
from pipeline import TrialsFailed
from pipeline.compute import slow_trials
from pipeline.compute.progress import Progress
from tasks.core.timing import with_cpu_seconds

MINE = """
import os

def stuck(rng, n=0):
    print("noise")
    if n == 1:
        sum(range(10**13))  # It holds the GIL.
    if n == 2:
        os._exit(1)
    return n
"""


def test_a_trial_that_outlasts_the_limit_fails_alone_and_ends_no_worker(run):
    Path("mine.py").write_text(MINE)
    with pytest.raises(
        TrialsFailed, match=r"2 of its cells failed, the first with a timeout after 1"
    ):
        run(sweep="mine:stuck", params={"n": [0, 1, 2, 3]}, trials=1, timeout_s=1, output="out")
    np.testing.assert_array_equal(pipeline.load("out").value[:, 0], [0, np.nan, np.nan, 3])
    assert "line 7 in stuck" in Path("out/run.log").read_text()


def test_compiling_does_not_count_against_the_limit_and_results_are_the_same(run):
    def simulate(rng):
        from numba.core import event

        with event.trigger_event("numba:compiler_lock"):
            time.sleep(1.5)
        return rng.random()

    limited = run(sweep=simulate, trials=1, timeout_s=1, report=False)
    assert limited.value.item() == pipeline.Stream(0, "simulator").at(0).random()


def test_a_slow_trial_is_named_on_the_progress_line_and_at_ctrl_c(run, monkeypatch, capsys):
    draw_of_trial_3, go_on = (
        pipeline.Stream(0, "simulator").at(3).random(),
        Path("go_on").absolute(),
    )

    def simulate(rng, n=0):
        is_slow, deadline = n == 2 and rng.random() == draw_of_trial_3, time.time() + 60
        while is_slow and time.time() < deadline and not go_on.exists():
            time.sleep(0.01)
        return n

    def interrupt_once_named(self, *arguments, show=Progress.show):
        show(self, *arguments)
        if "cells, trial 3 of simulate at params.n=2 has run for" in capsys.readouterr().err:
            raise KeyboardInterrupt

    monkeypatch.setattr(slow_trials, "_LEAST_S", 0.5)
    monkeypatch.setattr(slow_trials, "_COMPILING_S", 0)
    monkeypatch.setattr("pipeline.compute.progress._SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(Progress, "show", interrupt_once_named)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(sweep=simulate, params={"n": [0, 1, 2]}, trials=9)
    finally:
        go_on.touch()
    assert "Still running: trial 3 of simulate at params.n=2" in capsys.readouterr().err


def test_a_call_that_compiles_is_not_the_one_that_is_timed():
    """The kernel is first reached by the third trial, long after the first call."""
    kernel, had_compiled = numba.njit(lambda x: x + 1), []

    def trial(number):
        had_compiled.append(bool(kernel.signatures))
        return kernel(number) if number == 2 else number

    answers = [with_cpu_seconds("late", lambda n=n: lambda: trial(n))[0] for n in range(3)]
    assert answers == [0, 1, 3]
    assert had_compiled[-2:] == [False, True]
