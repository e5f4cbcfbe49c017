"""One driver's CPU time on `expt2`, and the share of 200 worker threads that it keeps busy."""

import time
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
from distributed import Client, LocalCluster

from benchmarks.computing import computing_seconds, warm_workers
from benchmarks.measure import table
from pipeline.compute.batch import Outcome
from pipeline.compute.cluster.workers import Workers
from pipeline.compute.driver import Driver
from pipeline.config.schema import task_named
from tasks import TASKS
from tasks.core.task import Outputs

PROCESSES, THREADS = 2, 100
_REAL_TRIALS = 500
_Real = type(task_named("link_scheduling"))


class Sleeper(_Real):
    """Sleeps for as long as the trials would take, and repeats real results."""

    def run(self, point: Any, trials: range) -> Outputs:
        outputs, seconds = _sample(point)
        time.sleep(seconds * len(trials))
        chosen = np.arange(trials.start, trials.stop) % _REAL_TRIALS
        return {name: values[..., chosen] for name, values in outputs.items()}


@cache
def _sample(point: Any) -> tuple[dict[str, Any], float]:
    """Real results, and the CPU seconds of one trial."""
    task = _Real()
    task.run(point, range(1))
    start = time.thread_time()
    outputs = {
        name: np.asarray(each) for name, each in task.run(point, range(_REAL_TRIALS)).items()
    }
    return outputs, (time.thread_time() - start) / _REAL_TRIALS


def _take_samples() -> None:
    from pipeline.config.resolve import bundled

    sweep = bundled("expt2").sweep
    for labels in sweep.points():
        _sample(sweep.point(labels))


class TimedDriver(Driver):
    """Adds up the seconds of the workers' batches, and the CPU time of storing them."""

    work_seconds = storing_seconds = 0.0

    def _store(self, outcomes: list[Outcome]) -> None:
        start = time.thread_time()
        super()._store(outcomes)
        TimedDriver.storing_seconds += time.thread_time() - start
        TimedDriver.work_seconds += sum(outcome.seconds for outcome in outcomes)


def _row(name: str, workers: Workers, trials: int) -> tuple[object, ...]:
    TimedDriver.work_seconds = TimedDriver.storing_seconds = 0.0
    start = time.process_time()
    wall = computing_seconds(workers, trials, TimedDriver)
    work, whole = TimedDriver.work_seconds, time.process_time() - start
    busy = 100 * work / (wall * workers.threads)
    return (
        name,
        f"{trials:,}",
        wall,
        busy,
        1e3 * TimedDriver.storing_seconds / work,
        1e3 * whole / work,
    )


def rows() -> Iterator[tuple[object, ...]]:
    with warm_workers() as workers:
        for trials in (1000, 5000):
            yield _row("2 that compute", workers, trials)
    cluster = LocalCluster(
        n_workers=PROCESSES,
        threads_per_worker=THREADS,
        host="127.0.0.1",
        security=True,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
    )
    with cluster, Client(cluster, direct_to_workers=True) as client:
        names = client.nthreads()
        client.gather([client.submit(_take_samples, workers=name, pure=False) for name in names])
        task_named.cache_clear()
        sleeping = patch.dict(TASKS, link_scheduling=f"{__name__}:Sleeper")
        with sleeping, closing(Workers(client, ())) as workers:
            yield _row(f"{PROCESSES * THREADS} that sleep", workers, 1_000_000)
        task_named.cache_clear()


def main() -> None:
    columns = ["Worker threads", "Trials a point", "Wall time (s)", "Busy (%)"]
    table("One driver", [*columns, "Storing (ms/s)", "The driver's whole process (ms/s)"], rows())
