"""Local workers that stay up between the runs of one process."""

import os
import signal
import threading

import pytest

from pipeline.compute.cluster import keeping
from pipeline.compute.cluster.connect import open_workers
from pipeline.config.cluster import ClusterSettings
from tests.pipeline.compute.cluster import calls
from tests.pipeline.compute.cluster.processes import until, working_in
from tests.pipeline.compute.cluster.test_local import start_script

ONE = ClusterSettings(workers=1)


def worker_of_a_run():
    with open_workers(ONE, keep=True) as workers:
        [process] = workers.map(calls.process_id, [None])
    return process


def test_a_worker_is_kept_while_it_is_as_good_as_new_and_not_idle_for_long(folder, monkeypatch):
    environment, first = dict(os.environ), worker_of_a_run()
    assert worker_of_a_run() == first
    assert {k: v for k, v in os.environ.items() if k in environment} == environment
    assert "PYTHONSAFEPATH" not in os.environ
    monkeypatch.setenv("SETTING", "changed")
    monkeypatch.setattr(keeping, "IDLE_S", 0.1)
    assert worker_of_a_run() != first
    until(lambda: not working_in(folder))
    until(lambda: not any(isinstance(each, threading.Timer) for each in threading.enumerate()))


def test_an_interrupted_run_keeps_none(folder):
    with pytest.raises(KeyboardInterrupt), open_workers(ONE, keep=True):
        raise KeyboardInterrupt
    assert not working_in(folder)


def test_a_script_runs_once_and_ends_in_silence_even_if_a_kept_worker_dies(folder, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))  # Other tests' compiling would be announced.
    script = start_script(
        folder,
        f"""
import os, time, pipeline
print("started")
def process(number):
    keys = dict(trials=1, seed=number, report=False, cluster=dict(workers=1))
    return int(pipeline.run(lambda rng: __import__("os").getpid(), **keys).value.item())
os.kill(process(1), {signal.SIGKILL})
time.sleep(1.5)
print(process(2) == process(3))
""",
    )
    said = [line for line in script.communicate()[0].splitlines() if "lambda" not in line]
    assert (said, script.returncode) == (["started", "True"], 0)
    assert not list((folder / "scratch").iterdir())
