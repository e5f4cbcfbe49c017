"""Which stored results came from code or files that have since changed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pipeline.config.sweep import Sweep
from pipeline.config.values import spelt
from pipeline.store.layout import Layout
from pipeline.store.methods import cells_by_method
from tasks.arrays import Bools
from tasks.user_function.opened import digest_of


@dataclass(frozen=True, eq=False)
class Staleness:
    """`cells` runs over the axes, if any is stale. `layout` holds once those are gone."""

    cells: Bools | None
    reasons: list[str]
    layout: Layout


def staleness(
    stored: Layout,
    layout: Layout,
    sweep: Sweep,
    recompute: Collection[str],
    changed: Collection[str],
) -> Staleness:
    """`changed` are functions that were seen to give other results now.

    Results that the sweep does not ask for keep their old version, and stay as they are.
    """
    cells, reasons = np.zeros(layout.grid_shape, np.bool_), list[str]()
    files_read = dict(layout.files_read)
    for label, reason in _stale_labels(stored, sweep, recompute, changed):
        cells |= _cells_of(label, layout)
        reasons.append(reason)
        files_read.pop(label, None)

    versions = dict(sweep.task.method_versions)
    raised = {name for name in versions if versions[name] != stored.method_versions.get(name, 1)}
    held = tuple(map(slice, stored.grid_shape))
    asked = layout.cells({axis.key: axis.labels for axis in sweep.axes})
    for method, users in cells_by_method(raised, layout, sweep).items():
        old = stored.method_versions.get(method, 1)
        if users[held].any() and users[asked].any():
            cells |= users
            reasons.append(f"{method} has gone from version {old} to {versions[method]}")
        elif users[held].any():
            versions[method] = old
    layout = replace(layout, method_versions=versions, files_read=files_read)
    return Staleness(cells if reasons else None, reasons, layout)


def _stale_labels(
    stored: Layout, sweep: Sweep, recompute: Collection[str], changed: Collection[str]
) -> Iterator[tuple[str, str]]:
    for _, function in sweep.functions:
        label, read = str(function), stored.files_read.get(function, {})
        if stored.digests.get(label, function.digest) != function.digest:
            yield label, f"{label} was edited"
        elif edited := [path for path, digest in read.items() if digest != digest_of(path)]:
            yield label, f"{label} reads {edited[0]}, which was edited"
        elif label in changed:
            yield label, f"{label} no longer gives a trial that is stored"
    for label in recompute:
        yield label, f"recompute names {label}"


def _cells_of(label: str, layout: Layout) -> Bools:
    """Those with this label on some axis. A function that is on no axis serves all."""
    cells = np.zeros(layout.grid_shape, np.bool_)
    for number, axis in enumerate(layout.axes):
        np.moveaxis(cells, number, 0)[[spelt(each) == label for each in axis.labels]] = True
    return cells if cells.any() else np.ones_like(cells)
