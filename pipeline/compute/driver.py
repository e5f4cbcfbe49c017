"""The driver's loop: keep the workers busy, and store what they return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod

from pipeline.compute.backlog import Backlog, Batch
from pipeline.compute.batch import Failure, Job, Outcome, run_batch
from pipeline.compute.cluster.workers import Lost, Workers
from pipeline.compute.precision import Precision, next_check
from pipeline.compute.progress import Progress
from pipeline.plan.plan import Plan
from pipeline.store.arrays import FAILED, state_spec, variable_specs
from pipeline.store.chunks import Positions
from pipeline.store.layout import LONGEST_CHUNK
from pipeline.store.span import Span
from pipeline.store.versions import contrast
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
    precision: Precision = field(default_factory=Precision)
    measured: int = 0


class Driver:
    def __init__(
        self, plan: Plan, writer: Writer, precision: float | None, progress: Progress
    ) -> None:
        self._plan, self._writer, self._precision, self._progress = (
            plan,
            writer,
            precision,
            progress,
        )
        layout = plan.layout
        trials = layout.length * prod(layout.grid_shape[: layout.point_axes])
        chunk = layout.chunks.get(layout.repeat or "", 1)
        self._backlog = Backlog(plan.cost, chunk, layout.result_bytes / trials)
        self._met: set[str] = set()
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
        sweep, layout, under_way = self._plan.sweep, self._plan.layout, 0
        job = Job(sweep.task, sweep.fixed, variable_specs(layout), state_spec(layout))
        while (self._backlog or under_way) and not self.failures.gave_up:
            # Each thread has its next batch at hand while the driver writes.
            while self._backlog and under_way < (window := workers.window):
                batch = self._backlog.take(window)
                workers.submit(batch, run_batch, job, list(map(self._placed, batch.spans)))
                under_way += 1
            returned = workers.collect(_TICK_SECONDS)
            under_way -= len(returned)
            self._meet(workers.versions)
            self._store([self._outcome(batch, result) for batch, result in returned])
            self._progress.show(workers.status, workers.warnings)

    def _placed(self, span: Span) -> tuple[Span, dict[str, Positions] | None]:
        layout = self._plan.layout
        # What joins a search's parts must be stored before the last of them counts as done.
        is_whole = layout.repeat != "part" and layout.fills_chunks(span)
        return span, layout.region(span) if is_whole else None

    def _meet(self, workers: Mapping[str, dict[str, str]]) -> None:
        """Name and record workers whose software is not the driver's, before their results."""
        for name in workers.keys() - self._met:
            self._met.add(name)
            if differences := contrast(workers[name]):
                self._writer.note_versions(workers[name])
                self._progress.say(f"Worker {name} has {differences}, so last bits may differ.")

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
        packed = [each for outcome in outcomes for each in outcome.packed]
        done, failed = [span for span, _ in results], [failure.span for failure in failures]
        for failure in failures:
            self._points[failure.span.point].failed = True
            self.failures.cells += failure.span.cells
            self.failures.first = self.failures.first or failure
        settled = []
        for span in (*done, *failed, *(span for span, _ in packed)):
            self._progress.advance(span.cells, self._plan.cost(span))
            point = self._points[span.point]
            point.open_cells -= span.cells
            if point.open_cells == 0:
                settled.append(point)
        for _, chunks in packed:
            self._writer.file(chunks)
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
            if self._is_precise(point):
                self._writer.want(so_far)
                self._expect(rest, -1)
                return
            stop = min(next_check(point.released), cap) if self._precision else cap
            spans = list(self._plan.missing(rest.cut(stop - point.released)[0]))
            self._backlog.add(spans)
            point.released, point.open_cells = stop, sum(span.cells for span in spans)

    def _is_precise(self, point: _Point) -> bool:
        if self._precision is None or not point.released:
            return False
        asked = {label for labels in point.asked.shared for label in labels}
        names = [
            name
            for name, variable in self._plan.sweep.task.variables.items()
            if not (variable.text or variable.diagnostic)
            and (variable.only_with is None or variable.only_with[1] in asked)
        ]
        for start in range(point.measured, point.released, LONGEST_CHUNK):
            trials = range(start, min(start + LONGEST_CHUNK, point.released))
            stored = self._writer.read(Span(point.asked.values, trials))
            point.precision.add({name: stored[name] for name in names})
        point.measured = point.released
        return point.precision.is_within(self._precision)

    def _expect(self, span: Span, sign: int) -> None:
        for part in self._plan.missing(span):
            self._progress.expect(sign * part.cells, sign * self._plan.cost(part))
