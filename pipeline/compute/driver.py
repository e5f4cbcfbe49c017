"""The driver's loop: keep the workers busy, and store what they return."""

from dataclasses import dataclass

from pipeline.cluster import Lost, Workers
from pipeline.compute.backlog import Backlog, Batch
from pipeline.compute.batch import Failure, Outcome, run_batch
from pipeline.compute.precision import is_precise, next_check
from pipeline.compute.progress import Progress
from pipeline.plan.plan import Plan
from pipeline.store.arrays import FAILED
from pipeline.store.span import Span
from pipeline.store.writer import Writer

# Enough to corner several fatal cells among millions. Each loss costs restarts of workers.
_MAX_LOST_BATCHES = 100
_TICK_SECONDS = 0.2


@dataclass
class Failures:
    """`gave_up` says that so many workers died that the run ended early."""

    cells: int = 0
    first: Failure | None = None
    gave_up: bool = False


@dataclass
class _Point:
    """Its trials before `released` are done or under way, and `open_cells` are not back yet."""

    asked: Span
    released: int = 0
    open_cells: int = 0
    failed: bool = False


class Driver:
    def __init__(self, plan: Plan, precision: float | None, progress: Progress) -> None:
        self._plan, self._precision, self._progress = plan, precision, progress
        self._writer = Writer(plan.root, plan.layout)
        self._backlog = Backlog(plan.cost)
        self._points = {span.point: _Point(span) for span in plan.asked}
        self._lost_batches = 0
        self.failures = Failures()
        for point in self._points.values():
            self._expect(point.asked, +1)
            self._release(point)

    @property
    def has_work(self) -> bool:
        return bool(self._backlog)

    def run(self, workers: Workers) -> None:
        sweep, under_way = self._plan.sweep, 0
        while (self._backlog or under_way) and not self.failures.gave_up:
            # Each thread has its next batch at hand while the driver writes.
            while self._backlog and under_way < workers.window:
                batch = self._backlog.take(workers.window)
                workers.submit(batch, run_batch, sweep.task_name, sweep.fixed, batch.spans)
                under_way += 1
            returned = workers.collect(_TICK_SECONDS)
            under_way -= len(returned)
            self._store([self._outcome(batch, result) for batch, result in returned])
            self._progress.show(workers.status)

    def _outcome(self, batch: Batch, result: Outcome | Lost) -> Outcome:
        if isinstance(result, Outcome):
            self._backlog.timed(batch, result.seconds)
            return result
        self._lost_batches += 1
        self.failures.gave_up = self._lost_batches >= _MAX_LOST_BATCHES
        smaller = batch.spans if len(batch.spans) > 1 else batch.spans[0].divided()
        if smaller and not self.failures.gave_up:
            self._backlog.add_alone(smaller)
            return Outcome()
        return Outcome(failures=[Failure(span, result.reason) for span in batch.spans])

    def _store(self, outcomes: list[Outcome]) -> None:
        results = [result for outcome in outcomes for result in outcome.results]
        failures = [failure for outcome in outcomes for failure in outcome.failures]
        done, failed = [span for span, _ in results], [failure.span for failure in failures]
        for failure in failures:
            self._points[failure.span.point].failed = True
            self.failures.cells += failure.span.cells
            self.failures.first = self.failures.first or failure
        settled = []
        for span in done + failed:
            self._progress.advance(span.cells, self._plan.cost(span))
            point = self._points[span.point]
            point.open_cells -= span.cells
            if point.open_cells == 0:
                settled.append(point)
        self._writer.write(results)
        if self._plan.layout.repeat == "part":
            self._combine([point.asked for point in settled if not point.failed])
        self._writer.mark(done)
        self._writer.mark(failed, FAILED)
        for point in settled:
            self._release(point)

    def _combine(self, points: list[Span]) -> None:
        sweep = self._plan.sweep
        self._writer.write(
            [
                (span, sweep.task.combine(sweep.point_at(span.values), self._writer.read(span)))
                for span in points
            ]
        )

    def _release(self, point: _Point) -> None:
        """Put the point's next trials in the backlog: all, or those up to the next check."""
        cap = len(point.asked.trials)
        while point.open_cells == 0 and point.released < cap:
            so_far, rest = point.asked.cut(point.released)
            if self._is_precise(so_far):
                self._writer.want([so_far])
                self._expect(rest, -1)
                return
            stop = min(next_check(point.released), cap) if self._precision else cap
            spans = list(self._plan.missing(rest.cut(stop - point.released)[0]))
            self._backlog.add(spans)
            point.released, point.open_cells = stop, sum(span.cells for span in spans)

    def _is_precise(self, span: Span) -> bool:
        if self._precision is None or not span.trials:
            return False
        variables, stored = self._plan.sweep.task.variables, self._writer.read(span)
        asked = {label for labels in span.shared for label in labels}
        return is_precise(
            (
                stored[name]
                for name, variable in variables.items()
                if not (variable.text or variable.diagnostic)
                and (variable.only_with is None or variable.only_with[1] in asked)
            ),
            self._precision,
        )

    def _expect(self, span: Span, sign: int) -> None:
        for part in self._plan.missing(span):
            self._progress.expect(sign * part.cells, sign * self._plan.cost(part))
