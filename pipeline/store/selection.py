"""Some of the cells of a store, and a new store made from such selections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.schema import text_of
from pipeline.store.cell_block import CellBlock, rectangles
from pipeline.store.cells import disagreeing, read_block
from pipeline.store.layout import Dimension, Layout
from pipeline.store.record import Record
from pipeline.store.results import Results
from pipeline.store.stored_sweep import input_paths
from pipeline.store.writer import Writer, replacing
from tasks.core.arrays import Bools
from tasks.core.errors import InputError
from tasks.core.input_file import InputFile
from tasks.core.task import Task


@dataclass(frozen=True, eq=False)
class Selection:
    """Some cells of a store. `cells` is a mask over its axes, true for the selected ones."""

    results: Results
    cells: Bools

    @cached_property
    def blocks(self) -> list[CellBlock]:
        """The selected cells that are done, in blocks that fit in memory."""
        pieces = (block.pieces(self.results.layout.trials_at_a_time) for block in self._done())
        return [piece for each in pieces for piece in each]

    @property
    def count(self) -> int:
        return sum(block.cells for block in self.blocks)

    def layout(self, task: Task[Any], all_labels: bool = False) -> Layout:
        """The store's layout without the labels, functions, files and variables of other cells.

        With `all_labels`, every label is kept. Each cell then keeps its position, so a lazy dataset
        that is already open still finds it.
        """
        layout = whole = self.results.layout
        if not all_labels:
            layout = replace(whole, axes=[self._axis(n, axis) for n, axis in enumerate(whole.axes)])
        together = {
            key: {text_of(label): values[text_of(label)] for label in layout.leader_of(key).labels}
            for key, values in whole.together.items()
        }
        layout = replace(layout, together=together)
        functions = [each for each in whole.identities if self.cells[whole.cells_of(each)].any()]
        used = {*functions, *input_paths(layout)}
        variables = self._variables(layout, task)
        dims = {dim for name in variables for dim in whole.variables[name].dims}
        return replace(
            layout,
            variables=_only(whole.variables, variables),
            digests=_only(whole.digests, used),
            files_read=_only(whole.files_read, used),
            functions=_only(whole.functions, used),
            named={key: _only(names, layout.values[key]) for key, names in whole.named.items()},
            own_dims=_only(whole.own_dims, dims),
            own_labels=_only(whole.own_labels, dims),
            array_chunks=_only(whole.array_chunks, variables),
        )

    def _axis(self, number: int, axis: Dimension) -> Dimension:
        rows = zip(axis.labels, np.moveaxis(self.cells, number, 0), strict=True)
        labels = [label for label, cells in rows if cells.any()]
        return replace(axis, labels=labels, shown=[each for each in axis.shown if each in labels])

    def _variables(self, layout: Layout, task: Task[Any]) -> set[str]:
        """The task's variables that these labels produce, and the measures that have a value."""
        labels = {axis.name: axis.labels for axis in layout.axes}
        names = {
            name
            for name, variable in layout.variables.items()
            if name in task.variables and variable.is_written_by(labels)
        }
        if layout.variables.keys() <= task.variables.keys():  # There are no measures.
            return names
        for block in self.blocks:
            known = {*names, *task.variables}
            stored = read_block(self.results.files, self.results.layout, block, less=known)
            for name, values in stored.items():
                if (values != "" if layout.variables[name].text else ~np.isnan(values)).any():
                    names.add(name)
        return names

    def _done(self) -> Iterator[CellBlock]:
        layout, record = self.results.layout, self.results.record
        shared = {axis.key: tuple(axis.labels) for axis in layout.axes[layout.point_axes :]}
        for point in record.tried:
            values = {a.key: a.labels[at] for a, at in zip(layout.axes, point, strict=False)}
            for trials, done in record.done(point, range(layout.length)):
                for chosen in rectangles(done & self.cells[point], tuple(shared.values())):
                    yield CellBlock(values | dict(zip(shared, chosen, strict=True)), trials)


def write_store(
    root: Path, layout: Layout, selections: Sequence[Selection], must_agree: bool = False
) -> None:
    """Write a store with these cells, and replace any store at `root` with it in one step.

    If two selections have the same cell, the later value is kept. With `must_agree`, values that
    differ raise an `InputError` instead.
    """
    layout, record = layout.with_folders(), Record.empty(layout)
    inputs: dict[str, InputFile] = {}
    for selection in selections:
        source, places = selection.results, input_paths(layout)
        inputs |= {place: file for place, file in source.inputs.items() if place in places}
        pairs = zip(source.layout.axes, layout.axes, strict=True)
        common = {a.key: [label for label in a.labels if label in b.labels] for a, b in pairs}
        wanted = np.where(selection.cells, source.record.wanted, 0)[source.layout.cells(common)]
        cells = layout.cells(common)
        record.wanted[cells] = np.maximum(record.wanted[cells], wanted)
    with replacing(root) as new:
        writer = Writer(new, layout, inputs)
        writer.conform(record)
        for selection in selections:
            source = selection.results
            for block in selection.blocks:
                theirs, here = read_block(source.files, source.layout, block), writer.read(block)
                if must_agree and (names := disagreeing(theirs, here)):
                    raise InputError(
                        f"{source.files} disagrees with a store before it on {names[0]}, at "
                        f"{block}. Compute one of them again with recompute=."
                    )
                dropped = source.layout.variables.keys() - layout.variables.keys()
                alike = (n for n in theirs.keys() - dropped if _is_alike(n, source.layout, layout))
                writer.write([(block, {**here, **{name: theirs[name] for name in alike}})])
                writer.mark([block])


def _is_alike(name: str, source: Layout, target: Layout) -> bool:
    """Whether a variable is of the same kind in both layouts, and fits into the target.

    It may not be, if the selected cells lack the measure and another measure has its name.
    """
    ours, theirs = target.variables[name], source.variables[name]
    fits = all(source.own_dims.get(dim, 0) <= target.own_dims.get(dim, 0) for dim in theirs.dims)
    return fits and (ours.dims, ours.text) == (theirs.dims, theirs.text)


def _only(mapping: dict[str, Any], keys: Any) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key in keys}
