"""What Dask and Zarr add to the trials of `expt2`."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.computing import WORKERS, computing_seconds, warm_workers
from benchmarks.measure import table
from pipeline.config.resolve import bundled

TRIALS = 3000


def bare_loop_seconds(trials: int) -> float:
    sweep = bundled("expt2").sweep
    points = [sweep.point(labels) for labels in sweep.points()]
    sweep.task.run(points[0], range(1))
    start = time.perf_counter()
    for point in points:
        sweep.task.run(point, range(trials))
    return time.perf_counter() - start


def rows() -> Iterator[tuple[str, float, float]]:
    ideal = bare_loop_seconds(TRIALS) / WORKERS
    yield f"Half of the bare loop at {TRIALS:,} trials a point", ideal, 1.0
    # Cores that share a cache slow each other down, whatever runs the loops.
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as pool:
        halves = max(pool.map(bare_loop_seconds, [TRIALS // WORKERS] * WORKERS))
    yield "Two bare loops side by side, each with half of those trials", halves, halves / ideal
    with warm_workers() as workers:
        pipeline = computing_seconds(workers, TRIALS)
    yield "Those trials through Dask and Zarr on two workers", pipeline, pipeline / ideal


def main() -> None:
    table("The pipeline against a bare loop", ["Work", "Wall time (s)", "Ratio"], rows())
