"""Plan: the cells that a request asks for, less those that its store has."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from pipeline.config import Request
from pipeline.folder import CONFIG, LOG, PAGE, STORE, Folder
from pipeline.span import Span
from pipeline.store.arrays import DONE, MISSING
from pipeline.store.extension import differences, edited_functions, extended, on_stored_axes
from pipeline.store.layout import Dimension, Layout
from pipeline.store.record import Record
from pipeline.sweep import Sweep
from tasks.arrays import Bools
from tasks.errors import InputError, SettingError

MAX_POINTS = 100_000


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


def check(request: Request) -> list[str]:
    """Raise unless every point can run and the folder can take them. Returns the task's notices."""
    sweep = request.sweep
    points = prod(len(axis.labels) for axis in sweep.axes if not axis.shared)
    if points > MAX_POINTS:
        raise SettingError(
            max(sweep.axes, key=lambda axis: len(axis.labels)).key,
            f"the grid has {points:,} points, and the limit is {MAX_POINTS:,}. Shorten the lists.",
        )
    notices = (note for labels in sweep.points() for note in sweep.task.check(sweep.point(labels)))
    distinct = list(dict.fromkeys(notices))
    if request.options.stage != "replay":
        Folder(request.folder).check_free([CONFIG, LOG, PAGE])
        _fit(request)
    return distinct


def make_plan(request: Request) -> Plan:
    root = request.folder / STORE
    stored, sweep, asked, layout = _fit(request)
    record = Record.read(root, layout) if stored else Record.empty(layout)
    stale = list(edited_functions(stored, layout)) if stored else []
    for axis, label in stale:
        along = np.moveaxis(record.state, list(layout.sizes).index(axis.name), 0)
        along[axis.positions(label)] = MISSING
    for span in asked:
        *positions, _ = layout.index(span.values, range(0)).values()
        record.wanted[np.ix_(*positions)] = len(span.trials)
    return Plan(sweep, root, stored is None, layout, record, asked, stale)


def _fit(request: Request) -> tuple[Layout | None, Sweep, list[Span], Layout]:
    """The stored layout, the sweep on its axes, a span for each point, and the layout for both."""
    stored = _stored_layout(request)
    sweep = on_stored_axes(request.sweep, stored) if stored else request.sweep
    asked = [_whole_point(sweep, labels, request.trials) for labels in sweep.points()]
    layout = extended(stored, sweep, max(len(span.trials) for span in asked))
    _check_size(layout)
    return stored, sweep, asked, layout


def _stored_layout(request: Request) -> Layout | None:
    """The layout to extend, or None to begin afresh."""
    root, overwrite = request.folder / STORE, request.options.overwrite
    if not root.exists() or (overwrite and Folder(request.folder).wrote(STORE)):
        return None
    stored = Layout.read(root)
    if overwrite:
        return None
    if reasons := list(differences(stored, request.sweep)):
        raise InputError(
            f"{request.folder} holds results of other settings: {'; '.join(reasons)}. "
            "Add output=FOLDER to keep both, or overwrite=true to discard the stored ones."
        )
    return stored


def _whole_point(sweep: Sweep, labels: dict[str, Any], trials: int) -> Span:
    values = {axis.key: axis.labels if axis.shared else labels[axis.name] for axis in sweep.axes}
    if sweep.task.repeat == "part":
        return Span(values, range(sweep.task.parts(sweep.point(labels))))
    return Span(values, range(trials if sweep.task.repeat else 1))


def _check_size(layout: Layout) -> None:
    """A report reads all the results, and needs room to work on them."""
    needed, limit = layout.result_bytes, psutil.virtual_memory().total // 4
    if needed > limit:
        keys = {axis.name: axis.key for axis in layout.axes} | {"trial": "trials"}
        raise SettingError(
            keys[max(keys, key=lambda name: layout.sizes.get(name, 0))],
            f"the results would take {needed / 1e9:,.1f} GB, and the limit is a quarter of this "
            f"machine's memory, {limit / 1e9:.1f} GB. Ask for fewer trials or points.",
        )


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
