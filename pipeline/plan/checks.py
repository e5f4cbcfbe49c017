"""What must hold before any work starts: every point can run, and the folder can take it."""

from math import prod
from typing import Any

import psutil

from pipeline.config.request import Request
from pipeline.config.sweep import Sweep
from pipeline.plan.extension import differences, extended, on_stored_axes
from pipeline.store.folder import CONFIG, LOG, PAGE, STORE, Folder
from pipeline.store.layout import Layout
from pipeline.store.span import Span
from tasks.errors import InputError, SettingError

MAX_POINTS = 100_000


def check(request: Request) -> list[str]:
    """Raises an `InputError`, or returns the task's notices."""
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
        fit(request)
    return distinct


def fit(request: Request) -> tuple[Layout | None, Sweep, list[Span], Layout]:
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
