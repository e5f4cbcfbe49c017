"""Computing a stored trial of each user's function again, before the rest of them is trusted.

It catches what no digest sees: an environment variable, an upgraded library, a file elsewhere.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from pipeline.compute.batch import Outcome, run_batch
from pipeline.compute.cluster.workers import Workers
from pipeline.compute.filing import job_for
from pipeline.plan.plan import Plan
from pipeline.store.cells import disagreeing, read_span
from pipeline.store.files import LocalFiles
from pipeline.store.span import Span
from tasks.task import Outputs
from tasks.user_function import UserFunction


def changed_functions(
    plan: Plan, workers: Callable[[], Workers], warn: Callable[[str], None]
) -> list[str]:
    """Those that now give other results, and the same ones each time."""
    spots = [
        (function, span)
        for key, function in plan.sweep.functions
        for span in _spots(plan, key, function)
    ]
    changed: list[str] = []
    if not spots:
        return changed

    def computed(spans: Sequence[Span]) -> Iterator[Outputs | None]:
        run = partial(run_batch, job_for(plan.sweep, plan.layout))
        for outcome in workers().map(run, [[(span, None)] for span in spans]):
            yield (
                outcome.results[0][1] if isinstance(outcome, Outcome) and outcome.results else None
            )

    doubts = {}
    for (function, span), outputs in zip(spots, list(computed([s for _, s in spots])), strict=True):
        if outputs is None:
            doubts[function] = "now fails on a trial that is stored"
        elif disagreeing(read_span(LocalFiles(plan.root), plan.layout, span), outputs):
            if any(
                again is None or disagreeing(again, outputs) for again in list(computed([span] * 3))
            ):
                doubts[function] = "gives other results each time: take all chance from its rng"
            else:
                changed.append(str(function))
    for function, doubt in doubts.items():
        warn(
            f"{function} {doubt}. Its stored results are kept, unchecked; "
            f"recompute={function} discards them."
        )
    return [label for label in changed if label not in doubts]


def _spots(plan: Plan, key: str, function: UserFunction) -> list[Span]:
    """A cell that is done at the first point that has one, and at the last."""
    found: dict[object, Span] = {}
    for spans in (plan.asked, reversed(plan.asked)):
        for cell in (cell for span in spans for cell in _done_cells(plan, span, key, function)):
            found[cell.point] = cell
            break
    return list(found.values())


def _done_cells(plan: Plan, span: Span, key: str, function: UserFunction) -> Iterator[Span]:
    """Built-in algorithms come first, so that a layout is not blamed for a user's scheduler."""
    layout = plan.layout
    shared = layout.axes[layout.point_axes :]
    for trials, done in plan.record.done(layout.point(span), span.trials):
        cells = []
        for places in np.argwhere(done):
            labels = {
                axis.key: tuple(each for each in span.values[axis.key] if each == axis.labels[at])
                for axis, at in zip(shared, places, strict=True)
            }
            cell = Span({**span.values, **labels}, trials[:1])
            if cell.cells and cell.values.get(key, function) in (function, (function,)):
                cells.append(cell)
        yield from sorted(
            cells, key=lambda c: any(isinstance(x[0], UserFunction) for x in c.shared)
        )
