"""What runs on a worker."""

import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pipeline.config.schema import build, task_named
from pipeline.store.span import Span
from tasks.task import Outputs


@dataclass(frozen=True)
class Failure:
    span: Span
    reason: str
    traceback: str = ""


@dataclass
class Outcome:
    """What came of a batch, and the seconds that it took."""

    results: list[tuple[Span, Outputs]] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    seconds: float = 0.0


def run_batch(task_name: str, fixed: Mapping[str, Any], spans: Sequence[Span]) -> Outcome:
    """A span that raises is divided until only the cells at fault are lost."""
    task, outcome, start = task_named(task_name), Outcome(), time.perf_counter()
    waiting = list(reversed(spans))
    while waiting:
        span = waiting.pop()
        try:
            point = build(task.parameters, {**fixed, **span.values})
            outcome.results.append((span, task.run(point, span.trials)))
        except (Exception, SystemExit) as error:
            if smaller := span.divided():
                waiting += reversed(smaller)
            else:
                trace = "" if outcome.failures else traceback.format_exc()
                outcome.failures.append(Failure(span, f"{type(error).__name__}: {error}", trace))
    outcome.seconds = time.perf_counter() - start
    return outcome
