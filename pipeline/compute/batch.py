"""What runs on a worker."""

import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from pipeline.config.schema import point_of, task_named
from pipeline.store.arrays import DONE
from pipeline.store.chunks import ArraySpec, Positions
from pipeline.store.span import Span
from tasks.task import Outputs, Task
from tasks.user_function import UserFunction, opened


@dataclass(frozen=True)
class Job:
    """What all the batches of a sweep have in common. A user's own task goes as its label."""

    task: Task[Any] | str
    fixed: Mapping[str, Any]
    variables: Sequence[ArraySpec]
    state: ArraySpec


@dataclass(frozen=True)
class Failure:
    span: Span
    reason: str
    traceback: str = ""


@dataclass
class Outcome:
    """What came of a batch, and the seconds that it took.

    A span that fills whole chunks comes back `packed`: as their files, the record's last.
    """

    packed: list[tuple[Span, dict[str, bytes]]] = field(default_factory=list)
    results: list[tuple[Span, Outputs]] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    files_read: dict[str, dict[str, str]] = field(default_factory=dict)
    seconds: float = 0.0


def run_batch(job: Job, spans: Sequence[tuple[Span, Mapping[str, Positions] | None]]) -> Outcome:
    """Each span comes with its region, if it fills whole chunks.

    A span that raises is divided until only the cells at fault are lost.
    """
    outcome, start = Outcome(), time.perf_counter()
    waiting = list(reversed(spans))
    while waiting:
        span, region = waiting.pop()
        try:
            task = task_named(job.task) if isinstance(job.task, str) else job.task
            outputs = task.run(point_of(task.parameters, {**job.fixed, **span.values}), span.trials)
        except (Exception, SystemExit) as error:
            if smaller := span.divided():
                waiting += [(each, None) for each in reversed(smaller)]
            else:
                trace = "" if outcome.failures else traceback.format_exc()
                outcome.failures.append(Failure(span, f"{type(error).__name__}: {error}", trace))
        else:
            if region is None or outputs.keys() - {spec.name for spec in job.variables}:
                outcome.results.append((span, outputs))
            else:
                outcome.packed.append((span, _packed(job, region, outputs)))
    labels = (each for span, _ in spans for each in (*span.point, *chain(*span.shared)))
    for value in (job.task, *job.fixed.values(), *labels):
        if isinstance(value, UserFunction) and (files := opened.read_by(value.origins)):
            outcome.files_read[str(value)] = files
    outcome.seconds = time.perf_counter() - start
    return outcome


def _packed(job: Job, region: Mapping[str, Positions], outputs: Outputs) -> dict[str, bytes]:
    arrays = [(spec, outputs[spec.name]) for spec in job.variables if spec.name in outputs]
    return {
        name: content
        for spec, values in (*arrays, (job.state, DONE))
        for name, content in spec.packed([region[dim] for dim in spec.dims], values)
    }
