"""How many batches a second one driver can take, when workers answer at once.

Batches and their results have their real size, and go through Dask into a real store.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from benchmarks.computing import computing_seconds, warm_workers
from benchmarks.measure import table
from pipeline.cluster import Workers
from pipeline.compute.batch import Outcome
from pipeline.config.schema import build, task_named
from pipeline.store.span import Span

TRIALS = 50_000


def noise_batch(task_name: str, fixed: Mapping[str, Any], spans: Sequence[Span]) -> Outcome:
    """Random numbers, which compress worse than results, and the time that results would take."""
    task, outcome, rng = task_named(task_name), Outcome(), np.random.default_rng(0)
    for span in spans:
        point = build(task.parameters, {**fixed, **span.values})
        shapes = {name: np.shape(one)[:-1] for name, one in task.run(point, range(1)).items()}
        noise = {name: rng.random((*shape, len(span.trials))) for name, shape in shapes.items()}
        outcome.results.append((span, noise))
        outcome.seconds += task.cost(point) * len(span.trials)
    return outcome


class InstantWorkers:
    """Real workers that answer with `noise_batch`, and a tally of the work that it stands for."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.batches, self.work_seconds = 0, 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._workers, name)

    def submit(self, batch: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self.batches += 1
        self.work_seconds += batch.cost
        self._workers.submit(batch, noise_batch, *arguments)


def main() -> None:
    with warm_workers() as real:
        workers = InstantWorkers(real)
        start = time.process_time()
        wall_seconds = computing_seconds(workers, TRIALS)
        driver_ms = 1e3 * (time.process_time() - start) / workers.batches
    rate, batch_seconds = workers.batches / wall_seconds, workers.work_seconds / workers.batches
    table(
        "The driver's limit",
        ["Quantity", "Value"],
        [
            ("Batches stored a second", rate),
            ("Work in a batch (s)", batch_seconds),
            ("CPU time of the driver for a batch (ms)", driver_ms),
            *(
                (
                    f"Projection: share of {count:,} workers kept busy (%)",
                    100 * min(1.0, rate * batch_seconds / count),
                )
                for count in (100, 1000)
            ),
        ],
    )
