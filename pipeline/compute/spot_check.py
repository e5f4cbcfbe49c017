"""Checks a user's function by computing some of its stored trials again.

This may catch a change that is not tracked: an environment variable, an upgraded library, or a file
that compiled code reads. It misses a change that does not affect these trials.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pipeline.compute.batch import Outcome
from pipeline.compute.cluster.workers import Workers
from pipeline.compute.filing import job_for
from pipeline.compute.time_limit import batch_runner
from pipeline.plan.plan import RunPlan
from pipeline.store.cell_block import CellBlock
from pipeline.store.cells import disagreeing, read_block
from pipeline.store.files import LocalFiles
from tasks.core.arrays import Bools
from tasks.core.task import Outputs
from tasks.core.user_function import UserFunction

# A result that differs from the store is computed this many more times, to see if it repeats.
_REPEATS = 3


@dataclass
class SpotCheck:
    """The functions that repeatably give other results now, and the files that each read."""

    changed: list[str] = field(default_factory=list)
    files_read: dict[str, dict[str, str]] = field(default_factory=dict)


def spot_check(
    plan: RunPlan,
    workers: Callable[[], Workers],
    timeout_s: float | None,
    warn: Callable[[str], None],
) -> SpotCheck:
    """Compute up to two stored cells of each user's function again, and compare the results.

    If a function fails or is not repeatable, the user is warned and its results are kept.
    """
    spots = [
        (function, block)
        for _, function in plan.sweep.functions
        for block in _spots(plan, function)
    ]
    check = SpotCheck()
    if not spots:
        return check

    def computed(blocks: Sequence[CellBlock]) -> Iterator[Outputs | None]:
        run = partial(batch_runner(timeout_s), job_for(plan.sweep, plan.layout).for_blocks(blocks))
        for outcome in workers().map(run, [[(block, None)] for block in blocks]):
            if not isinstance(outcome, Outcome) or not outcome.results:
                yield None
                continue
            for label, files in outcome.files_read.items():
                check.files_read.setdefault(label, {}).update(files)
            [(_, outputs), *_] = outcome.results
            yield outputs

    doubts = {}
    recomputed = list(computed([block for _, block in spots]))
    for (function, block), outputs in zip(spots, recomputed, strict=True):
        if outputs is None:
            doubts[function] = "now fails on a trial that is stored"
        elif disagreeing(read_block(LocalFiles(plan.root), plan.layout, block), outputs):
            if any(
                again is None or disagreeing(again, outputs)
                for again in list(computed([block] * _REPEATS))
            ):
                doubts[function] = "gives other results each time: draw all random numbers from rng"
            else:
                check.changed.append(str(function))
    for function, doubt in doubts.items():
        warn(
            f"{function} {doubt}. Its stored results are kept, unchecked; "
            f"recompute={function} discards them."
        )
    check.changed = [label for label in check.changed if label not in doubts]
    return check


def _spots(plan: RunPlan, function: UserFunction) -> list[CellBlock]:
    """Two stored cells of the function: at the first point that has one, and at the last."""
    found: dict[object, CellBlock] = {}
    uses = plan.layout.cells_of(str(function))
    for blocks in (plan.asked, reversed(plan.asked)):
        for cell in (cell for block in blocks for cell in _done_cells(plan, block, uses)):
            found[cell.point] = cell
            break
    return list(found.values())


def _done_cells(plan: RunPlan, block: CellBlock, uses: Bools) -> Iterator[CellBlock]:
    """Yield single cells of the block that are done, among those that the mask `uses` selects.

    Cells of built-in algorithms come first. If a user's layout function is being checked, a change
    in a user's scheduler is then not mistaken for a change in the layout.
    """
    layout = plan.layout
    shared = layout.axes[layout.point_axes :]
    for trials, done in plan.record.done(layout.point(block), block.trials):
        cells = []
        for places in np.argwhere(done):
            labels = {
                axis.key: tuple(each for each in block.values[axis.key] if each == axis.labels[at])
                for axis, at in zip(shared, places, strict=True)
            }
            cell = CellBlock({**block.values, **labels}, trials[:1])
            if cell.cells and uses[*layout.point(block), *places]:
                cells.append(cell)
        yield from sorted(
            cells, key=lambda c: any(isinstance(x[0], UserFunction) for x in c.shared)
        )
