"""The computing phase of `expt2` by itself: workers that are up, a driver and a new store."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.compute.cluster.connect import open_workers
from pipeline.compute.cluster.workers import Workers
from pipeline.compute.driver import Driver
from pipeline.compute.progress import Progress
from pipeline.config.cluster import ClusterSettings
from pipeline.config.suite import resolve
from pipeline.plan.plan import make_plan
from pipeline.store.log import Log
from pipeline.store.writer import Writer

WORKERS = 2


@contextmanager
def warm_workers() -> Iterator[Workers]:
    with open_workers(ClusterSettings(workers=WORKERS)) as workers:
        computing_seconds(workers, trials=100)
        yield workers


def computing_seconds(workers: Workers, trials: int, driver_class: type[Driver] = Driver) -> float:
    """Wall time from the first batch sent to the last one stored."""
    with TemporaryDirectory() as folder:
        (request,) = resolve(["+sweep=expt2", f"trials={trials}", f"output={folder}"], None).members
        plan = make_plan(request)
        writer = Writer(plan.root, plan.layout, {})
        writer.create(plan.record)
        with closing(Progress("expt2", Log(Path(folder, "run.log")))) as progress:
            driver, start = driver_class(plan, writer, None, progress), time.perf_counter()
            driver.run(workers)
            if driver.failures.first:
                raise RuntimeError(driver.failures.first.reason)
            return time.perf_counter() - start
