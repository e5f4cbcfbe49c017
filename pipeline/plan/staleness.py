"""Which stored results came from code that has since changed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pipeline.config.sweep import Sweep
from pipeline.store.layout import Layout
from tasks.arrays import Bools
from tasks.errors import InputError
from tasks.user_function import UserFunction


@dataclass(frozen=True, eq=False)
class Staleness:
    """`cells` runs over the axes, if any is stale. `method_versions` hold once those are gone."""

    cells: Bools | None
    reasons: list[str]
    method_versions: dict[str, int]


def staleness(stored: Layout | None, layout: Layout, sweep: Sweep) -> Staleness:
    """Results that the sweep does not ask for keep their old version, and stay as they are."""
    cells, reasons = np.zeros(layout.grid_shape, np.bool_), list[str]()
    versions = dict(sweep.task.method_versions)
    if stored is None:
        return Staleness(None, reasons, versions)
    for number, axis in enumerate(stored.axes):
        for position, label in enumerate(axis.labels):
            if stored.digests.get(label) != layout.digests.get(label):
                np.moveaxis(cells, number, 0)[position] = True
                reasons.append(f"{label} was edited")
    changed = {name for name in versions if versions[name] != stored.method_versions.get(name, 1)}
    held = tuple(map(slice, stored.grid_shape))
    asked = layout.cells({axis.key: axis.labels for axis in sweep.axes})
    for method, users in _users(changed, layout, sweep).items() if changed else ():
        old = stored.method_versions.get(method, 1)
        if users[held].any() and users[asked].any():
            cells |= users
            reasons.append(f"{method} has gone from version {old} to {versions[method]}")
        elif users[held].any():
            versions[method] = old
    return Staleness(cells if reasons else None, reasons, versions)


def _users(methods: Collection[str], layout: Layout, sweep: Sweep) -> dict[str, Bools]:
    """For each of these methods, the cells that rest on it."""
    users: dict[str, Bools] = defaultdict(lambda: np.zeros(layout.grid_shape, np.bool_))
    for cell in np.ndindex(layout.grid_shape):
        values = {}
        for axis, position in zip(layout.axes, cell, strict=True):
            label = axis.labels[position]
            label = UserFunction(label) if label in layout.digests else label
            values[axis.key] = (label,) if axis.shared else label
        try:
            point = sweep.point_at(values)
        except InputError:  # Labels of different runs that do not go together.
            continue
        for method in sweep.task.methods(point):
            if method in methods:
                users[method][cell] = True
    return users
