"""Plan: the cells that a request asks for, less those that its store has."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from pipeline.config.request import Request
from pipeline.config.sweep import Sweep
from pipeline.plan.checks import fit
from pipeline.plan.extension import input_files
from pipeline.plan.staleness import staleness
from pipeline.store.cell_block import CellBlock, rectangles
from pipeline.store.files import LocalFiles
from pipeline.store.folder import STORE
from pipeline.store.layout import Layout
from pipeline.store.record import Record
from pipeline.store.stored_sweep import stored_inputs
from tasks.core.input_file import InputFile


@dataclass(frozen=True, eq=False)
class RunPlan:
    """The cells that a run asks for, and the state of the store that will hold them.

    `asked` has one block of cells for each point. `layout` and `record` describe the store as it
    will be after it has been extended to hold those cells.
    """

    sweep: Sweep
    root: Path
    is_new: bool
    layout: Layout
    record: Record
    asked: list[CellBlock]
    inputs: dict[str, InputFile]

    def missing(self, block: CellBlock) -> Iterator[CellBlock]:
        """Yield the cells of `block` that are not done, as blocks with labels in stored order."""
        layout = self.layout
        shared = layout.axes[layout.point_axes :]
        places = [np.sort(axis.positions(block.values[axis.key])) for axis in shared]
        labels = tuple(
            tuple(sorted(block.values[axis.key], key=axis.labels.index)) for axis in shared
        )
        keys = [axis.key for axis in shared]
        pieces = self.record.done(layout.point(block), block.trials)
        for covers, alike in groupby(
            pieces, lambda piece: list(rectangles(~piece[1][np.ix_(*places)], labels))
        ):
            ranges = [trials for trials, _ in alike]
            for chosen in covers:
                values = {**block.values, **dict(zip(keys, chosen, strict=True))}
                yield CellBlock(values, range(ranges[0].start, ranges[-1].stop))

    def cost(self, block: CellBlock) -> float:
        """The task's estimate of the CPU seconds that a block takes."""
        each = self.sweep.task.cost(self.sweep.point_at(block.values))
        return max(each, 1e-6) * len(block.trials)


def make_plan(request: Request, recompute: Collection[str] = ()) -> RunPlan:
    """Plan a run. Cells that are stale, or that `recompute` names, count as missing.

    The plan may be carried out only after a `Revision` has taken those cells out of the store.
    """
    root = request.folder / STORE
    stored, sweep, asked, layout = fit(request)
    inputs = input_files(sweep)
    if stored:
        stale = staleness(LocalFiles(root), stored, sweep, recompute)
        cells = np.zeros(layout.grid_shape, np.bool_)
        cells[*map(slice, stored.grid_shape)] = stale.cells
        layout = replace(layout, method_versions=stale.method_versions)
        record = Record.read(LocalFiles(root), layout, cells)
        inputs |= stored_inputs(LocalFiles(root), stored, less=inputs)
    else:
        record = Record.empty(layout)
    for block in asked:
        record.wanted[layout.cells(block.values)] = len(block.trials)
    return RunPlan(sweep, root, stored is None, layout, record, asked, inputs)
