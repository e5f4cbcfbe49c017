"""The driver's loop: keep the workers busy, and store what they return."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.compute.backlog import Backlog, Batch
from pipeline.compute.batch import Failure, Outcome, Placed
from pipeline.compute.cluster.workers import Lost, Workers
from pipeline.compute.filing import Filing
from pipeline.compute.precision import Precision, next_check
from pipeline.compute.progress import Progress
from pipeline.compute.slow_trials import SlowTrials
from pipeline.compute.time_limit import batch_runner
from pipeline.plan.copies import group_key, work_for
from pipeline.plan.plan import RunPlan
from pipeline.store.arrays import FAILED
from pipeline.store.cell_block import CellBlock
from pipeline.store.layout import LONGEST_CHUNK
from pipeline.store.writer import Writer
from tasks.core.measures import CPU_SECONDS, with_arrays
from tasks.core.task import Outputs

# A batch that kills its worker is divided and tried again. This many losses are enough to find
# several such cells among millions. There is a limit because each loss restarts workers.
_MAX_LOST_BATCHES = 100
_TICK_SECONDS = 0.2
# A chunk is written whole, so a piece of one waits this long for the others.
_HOLD_SECONDS = 2.0
# With batches as long as this, the workers can go on for a while without the driver.
_LONG_BATCH_SECONDS = 0.3


@dataclass
class Failures:
    """The cells that failed.

    `first` is the first in the order of the store, so it does not depend on the workers' speed.
    `gave_up` says that so many workers died that the run ended early.
    """

    cells: int = 0
    first: Failure | None = None
    gave_up: bool = False


@dataclass(eq=False)
class _PointGroup:
    """Points that differ only in `params`. They advance together, since some cells are copies.

    Their trials before number `released` are done, running or in the backlog. `open_cells` counts
    the cells among them that have not come back. `held` has the results that have come back and are
    not yet written.
    """

    asked: list[CellBlock] = field(default_factory=list)
    released: int = 0
    open_cells: int = 0
    held: list[tuple[CellBlock, Outputs]] = field(default_factory=list)
    copies: list[tuple[CellBlock, CellBlock]] = field(default_factory=list)
    failed: bool = False
    precision: Precision = field(default_factory=Precision)

    def between(self, start: int, stop: int | None = None) -> list[CellBlock]:
        return [CellBlock(block.values, block.trials[start:stop]) for block in self.asked]


class Driver:
    """Sends a plan's missing cells to the workers in batches, and stores the results."""

    def __init__(
        self,
        plan: RunPlan,
        writer: Writer,
        precision: float | None,
        progress: Progress,
        timeout_s: float | None = None,
    ) -> None:
        self._plan, self._writer, self._progress = plan, writer, progress
        self._precision, self._timeout_s = precision, timeout_s
        self._filing = Filing(plan.sweep, writer, progress.say)
        layout = plan.layout
        chunk = layout.chunks.get(layout.repeat or "", 1)
        self._backlog = Backlog(plan.cost, chunk, self._bytes_a_trial())
        self._groups: dict[object, _PointGroup] = defaultdict(_PointGroup)
        # The parts of a search are written at once. Otherwise an interruption could store the last
        # part without the result that combines all the parts.
        self._hold_seconds = _HOLD_SECONDS if layout.repeat == "trial" else 0.0
        self._holding_since: dict[_PointGroup, float] = {}
        self._lost_batches = 0
        self.failures = Failures()
        for block in plan.asked:
            self._groups[group_key(block)].asked.append(block)
        for each in self._groups.values():
            self._expect(each.asked, +1)
            self._release(each)

    @property
    def has_work(self) -> bool:
        return bool(self._backlog)

    def run(self, workers: Workers, meanwhile: Callable[[], None] | None = None) -> None:
        """Compute and store all the missing cells.

        `meanwhile` is other work for this process, of about a second. It is called once, when the
        workers have long batches or have been given their last ones.
        """
        with TemporaryDirectory(prefix="wireless-sweeps-", ignore_cleanup_errors=True) as folder:
            slow_trials = SlowTrials(Path(folder))
            try:
                self._keep_busy(workers, slow_trials, meanwhile)
            except KeyboardInterrupt:
                if self._timeout_s is None and (slow := slow_trials.slowest(is_last_look=True)):
                    self._progress.say(f"Still running: {slow}. timeout_s= makes such trials fail.")
                raise
            finally:
                if self._hold_seconds:
                    self._write(list(self._holding_since))
        self._filing.add_blank_measures()

    def _keep_busy(
        self, workers: Workers, slow_trials: SlowTrials, meanwhile: Callable[[], None] | None
    ) -> None:
        run_batch, slow, looked = batch_runner(self._timeout_s), "", 0.0
        under_way: set[Batch] = set()
        while (self._backlog or under_way) and not self.failures.gave_up:
            # Each thread has its next batch at hand while the driver writes.
            while self._backlog and len(under_way) < workers.window:
                batch = self._backlog.take(workers.window)
                job = self._filing.job.for_blocks(batch.blocks)
                blocks = [self._placed(block) for block in batch.blocks]
                workers.submit(batch, run_batch, job, blocks, slow_trials.begin(batch))
                under_way.add(batch)
            if meanwhile and self._has_time_to_spare(under_way):
                meanwhile()
                meanwhile = None
            returned = workers.collect(_TICK_SECONDS)
            for batch, result in returned:
                under_way.remove(batch)
                slow_trials.end(batch, result.seconds if isinstance(result, Outcome) else None)
            self._filing.meet(workers.versions)
            self._store([self._outcome(batch, result) for batch, result in returned])
            self._backlog.bytes_a_trial = self._bytes_a_trial()
            if self._timeout_s is None and time.monotonic() - looked > _TICK_SECONDS:
                slow, looked = slow_trials.slowest(), time.monotonic()
            self._progress.show(workers.status, workers.warnings, slow)

    def _has_time_to_spare(self, under_way: set[Batch]) -> bool:
        """Whether the workers will need no new batch soon."""
        if not self._backlog:
            return True
        return min(map(self._backlog.least_seconds_of, under_way)) > _LONG_BATCH_SECONDS

    def _bytes_a_trial(self) -> float:
        """The size of the results of one trial at one point.

        The user's measures may not be known yet, so there is room for at least four numbers.
        """
        layout = self._writer.layout
        trials = layout.length * prod(layout.grid_shape[: layout.point_axes])
        return max(layout.result_bytes / trials, 32)

    def _placed(self, block: CellBlock) -> Placed:
        layout = self._plan.layout
        # The combined result of a search must be stored before its last part counts as done.
        is_whole = layout.repeat != "part" and layout.fills_chunks(block)
        return block, layout.region(block) if is_whole else None

    def _outcome(self, batch: Batch, result: Outcome | Lost) -> Outcome:
        """The outcome of a batch. If its worker died, its parts go back to the backlog."""
        if isinstance(result, Outcome):
            self._backlog.timed(batch, result.seconds)
            self._progress.advance(batch.cells, batch.cost)
            return result
        self._lost_batches += 1
        self.failures.gave_up = self._lost_batches >= _MAX_LOST_BATCHES
        smaller = batch.blocks if len(batch.blocks) > 1 else batch.blocks[0].divided()
        if smaller and not self.failures.gave_up:
            self._backlog.add_alone(smaller)
            return Outcome()
        self._progress.advance(batch.cells, batch.cost)
        return Outcome(failures=[Failure(block, result.reason) for block in batch.blocks])

    def _store(self, outcomes: list[Outcome]) -> None:
        self._filing.store(outcomes)
        now, back, failed = time.monotonic(), [], []
        for outcome in outcomes:
            back += [block for block, _ in (*outcome.results, *outcome.packed)]
            for block, outputs in outcome.results:
                points = self._groups[group_key(block)]
                points.held.append((block, outputs))
                self._holding_since.setdefault(points, now)
            for failure in outcome.failures:
                failed.append(failure.block)
                self._groups[group_key(failure.block)].failed = True
                self._count(failure)
        settled = []
        for block in (*back, *failed):
            points = self._groups[group_key(block)]
            points.open_cells -= block.cells
            if points.open_cells == 0:
                settled.append(points)
        if failed:
            self._writer.mark(failed, FAILED)
        self._write(
            [
                points
                for points, since in self._holding_since.items()
                if points.open_cells == 0 or now - since >= self._hold_seconds
            ]
        )
        for points in settled:
            self._release(points)

    def _count(self, failure: Failure) -> None:
        def position(each: Failure) -> list[int]:
            return [along[0] for along in self._plan.layout.region(each.block).values()]

        self.failures.cells += failure.block.cells
        self.failures.first = min(self.failures.first or failure, failure, key=position)

    def _write(self, groups: list[_PointGroup]) -> None:
        """Write the results that these points are holding back, and mark them as done."""
        if not (results := [result for points in groups for result in points.held]):
            return
        self._filing.write(results)
        if self._plan.layout.repeat == "part":
            whole = [each for each in groups if each.open_cells == 0 and not each.failed]
            self._combine([block for each in whole for block in each.asked])
        self._writer.mark(block for block, _ in results)
        for points in groups:
            points.held.clear()
            del self._holding_since[points]

    def _combine(self, points: list[CellBlock]) -> None:
        """Combine the stored parts of each point's search into its final results."""
        sweep, variables, joined = self._plan.sweep, self._writer.layout.variables, []
        for block in points:
            parts = {
                k: v for k, v in self._writer.read(block).items() if "part" in variables[k].dims
            }
            outputs = sweep.task.combine(sweep.point_at(block.values), parts)
            joined.append((block, with_arrays(sweep.task, outputs)))
        self._filing.make_room([outputs for _, outputs in joined])
        self._writer.write(joined)

    def _release(self, points: _PointGroup) -> None:
        """Put the points' next trials in the backlog: all, or those up to a check of precision."""
        cap = max(len(block.trials) for block in points.asked)
        while points.open_cells == 0:
            while points.copies:
                source, target = points.copies.pop()
                self._writer.copy(source, target)
                self._progress.advance(target.cells, 0)
            if points.released == cap:
                return
            if self._is_precise(points):
                for block in points.between(0, points.released):
                    self._writer.want(block)
                self._expect(points.between(points.released), -1)
                return
            stop = min(next_check(points.released), cap) if self._precision else cap
            blocks, points.copies = work_for(self._plan, points.between(points.released, stop))
            self._backlog.add(blocks)
            points.released, points.open_cells = stop, sum(block.cells for block in blocks)

    def _is_precise(self, points: _PointGroup) -> bool:
        if self._precision is None or not points.released:
            return False
        layout, declared = self._writer.layout, self._plan.sweep.task.variables
        skipped = {CPU_SECONDS, *(name for name, each in declared.items() if each.diagnostic)}
        for name, variable in layout.variables.items():
            if variable.text or layout.own_dims.keys() & variable.dims:
                skipped.add(name)
        for block in points.between(points.precision.trials, points.released):
            for piece in block.pieces(LONGEST_CHUNK):
                stored = self._writer.read(piece, less=skipped)
                points.precision.add({(block.point, name): stored[name] for name in stored})
        points.precision.trials = points.released
        return points.precision.is_within(self._precision)

    def _expect(self, blocks: list[CellBlock], sign: int) -> None:
        """Add these blocks to the progress bar's total if `sign` is +1, or remove them if -1."""
        work = work_for(self._plan, blocks)
        self._progress.expect(sign * work.cells, sign * sum(map(self._plan.cost, work.computed)))
