"""Plan: the cells that a request asks for, less those that its store has."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.request import Request
from pipeline.config.sweep import Sweep
from pipeline.plan.checks import fit
from pipeline.plan.staleness import Staleness, staleness
from pipeline.store.files import LocalFiles
from pipeline.store.folder import STORE
from pipeline.store.layout import Layout
from pipeline.store.record import Record
from pipeline.store.span import Span
from tasks.arrays import Bools
from tasks.input_file import InputFile


@dataclass(frozen=True, eq=False)
class Plan:
    """`asked` has a span for each point. `layout` and `record` are the store's, once extended."""

    sweep: Sweep
    root: Path
    is_new: bool
    layout: Layout
    record: Record
    asked: list[Span]
    stale: Staleness

    @property
    def inputs(self) -> dict[str, InputFile]:
        return {key: file for key, file in self.sweep.fixed.items() if isinstance(file, InputFile)}

    def missing(self, span: Span) -> Iterator[Span]:
        """The cells of a span that are not done, as few spans, with labels in stored order."""
        layout = self.layout
        places = [np.sort(axis.positions(span.values[axis.key])) for axis in layout.axes]
        point = tuple(int(each[0]) for each in places[: layout.point_axes])
        shared, places = layout.axes[layout.point_axes :], places[layout.point_axes :]
        labels = tuple(
            tuple(sorted(span.values[axis.key], key=axis.labels.index)) for axis in shared
        )
        keys = [axis.key for axis in shared]
        pieces = self.record.done(point, span.trials)
        for rectangles, alike in groupby(
            pieces, lambda piece: list(_rectangles(~piece[1][np.ix_(*places)], labels))
        ):
            ranges = [trials for trials, _ in alike]
            for chosen in rectangles:
                values = {**span.values, **dict(zip(keys, chosen, strict=True))}
                yield Span(values, range(ranges[0].start, ranges[-1].stop))

    def left(self) -> list[Span]:
        return [part for span in self.asked for part in self.missing(span)]

    def cost(self, span: Span) -> float:
        """The task's own guess at a span's CPU seconds."""
        each = self.sweep.task.cost(self.sweep.point_at(span.values))
        return max(each, 1e-6) * len(span.trials)


def make_plan(request: Request) -> Plan:
    root = request.folder / STORE
    stored, sweep, asked, layout = fit(request)
    stale = staleness(stored, layout, sweep)
    layout = replace(layout, method_versions=stale.method_versions)
    record = Record.read(LocalFiles(root), layout, stale.cells) if stored else Record.empty(layout)
    for span in asked:
        record.wanted[layout.cells(span.values)] = len(span.trials)
    return Plan(sweep, root, stored is None, layout, record, asked, stale)


def _rectangles(
    chosen: Bools, labels: tuple[tuple[Any, ...], ...]
) -> Iterator[tuple[tuple[Any, ...], ...]]:
    """Cover the true entries of `chosen` with products of labels, one tuple for each dimension."""
    if not labels:
        if chosen:
            yield ()
        return
    alike = defaultdict(list)
    for row, pattern in enumerate(chosen):
        alike[pattern.tobytes()].append(row)
    for rows in alike.values():
        for others in _rectangles(chosen[rows[0]], labels[1:]):
            yield (tuple(labels[0][row] for row in rows), *others)
