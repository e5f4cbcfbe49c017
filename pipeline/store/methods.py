"""Finds the cells of a store that depend on each method of its task."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from pipeline.config.sweep import Sweep
from pipeline.store.layout import Layout
from tasks.core.arrays import Bools
from tasks.core.errors import InputError


def cells_by_method(methods: Collection[str], layout: Layout, sweep: Sweep) -> dict[str, Bools]:
    """For each of these methods that is used, which cells use it. `sweep` gives the fixed keys."""
    if not methods:
        return {}
    users: dict[str, Bools] = defaultdict(lambda: np.zeros(layout.grid_shape, np.bool_))
    for cell in np.ndindex(layout.grid_shape):
        values = {}
        for axis, position in zip(layout.axes, cell, strict=True):
            label = layout.restored(axis.key, axis.labels[position])
            values[axis.key] = (label,) if axis.shared else label
        try:
            point = sweep.point_at(values)
        except InputError:  # Labels of different runs that do not go together.
            continue
        for method in sweep.task.methods(point):
            if method in methods:
                users[method][cell] = True
    return dict(users)
