"""Plan: the cells that a request asks for, less those that its store has."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.config.request import Request
from pipeline.config.sweep import Sweep
from pipeline.plan.checks import fit
from pipeline.plan.extension import edited_functions
from pipeline.store.arrays import DONE, MISSING
from pipeline.store.folder import STORE
from pipeline.store.layout import Dimension, Layout
from pipeline.store.record import Record
from pipeline.store.span import Span
from tasks.arrays import Bools


@dataclass(frozen=True, eq=False)
class Plan:
    """`asked` has a span for each point. `layout` and `record` are the store's, once extended.

    `stale` names the user's functions that were edited since their results were stored.
    """

    sweep: Sweep
    root: Path
    is_new: bool
    layout: Layout
    record: Record
    asked: list[Span]
    stale: list[tuple[Dimension, str]]

    def missing(self, span: Span) -> Iterator[Span]:
        """The cells of a span that are not done, as few spans."""
        index = self.layout.index(span.values, span.trials)
        undone = self.record.state[np.ix_(*index.values())] != DONE
        undone = undone.reshape(*map(len, span.shared), len(span.trials))
        by_trial = undone.reshape(-1, len(span.trials))
        changes = np.flatnonzero((by_trial[:, 1:] != by_trial[:, :-1]).any(axis=0)) + 1
        keys = [axis.key for axis in self.sweep.axes if axis.shared]
        for start, stop in pairwise([0, *changes.tolist(), len(span.trials)]):
            for labels in _rectangles(undone[..., start], span.shared):
                values = {**span.values, **dict(zip(keys, labels, strict=True))}
                yield Span(values, span.trials[start:stop])

    def left(self) -> list[Span]:
        return [part for span in self.asked for part in self.missing(span)]

    def cost(self, span: Span) -> float:
        """The task's own guess at a span's CPU seconds."""
        each = self.sweep.task.cost(self.sweep.point_at(span.values))
        return max(each, 1e-6) * len(span.trials)


def make_plan(request: Request) -> Plan:
    root = request.folder / STORE
    stored, sweep, asked, layout = fit(request)
    record = Record.read(root, layout) if stored else Record.empty(layout)
    stale = list(edited_functions(stored, layout)) if stored else []
    for axis, label in stale:
        along = np.moveaxis(record.state, list(layout.sizes).index(axis.name), 0)
        along[axis.positions(label)] = MISSING
    for span in asked:
        *positions, _ = layout.index(span.values, range(0)).values()
        record.wanted[np.ix_(*positions)] = len(span.trials)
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
