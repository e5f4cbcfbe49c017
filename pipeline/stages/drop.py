"""`stage=drop`: take some labels of one axis out of a store, with all their results."""

from typing import Any

import numpy as np

from pipeline.config.request import Request
from pipeline.config.values import spelt
from pipeline.stages.report import conclude
from pipeline.store.folder import LOG, STORE, Folder
from pipeline.store.layout import Layout
from pipeline.store.log import Log
from pipeline.store.results import Results
from pipeline.store.selection import Selection, write_store
from pipeline.store.set_aside import stores_aside, take_out
from pipeline.store.writer import recover
from tasks.core.arrays import Bools
from tasks.core.errors import SettingError


def drop(request: Request) -> Results:
    root, folder, log = request.folder / STORE, Folder(request.folder), Log(request.folder / LOG)
    recover(root)
    Results.open(request.folder)  # A mistyped name must not leave a folder behind.
    with folder.locked():
        stored = Results.open(request.folder)
        axes = {axis.name: axis for axis in stored.layout.axes}
        # A key that lists all its labels only helps to name the folder.
        chosen = {
            name: labels
            for name, labels in stored.named_by(request).items()
            if len(labels) < len(axes[name].labels)
        }
        if len(chosen) != 1:
            found = " and ".join(axes[name].key for name in chosen) or "none"
            raise SettingError(
                "stage",
                f"drop takes some labels, but not all, of just one axis, and this names {found}. "
                "Write, say, algorithm=mine:old; overwrite=true discards everything.",
            )
        [(name, labels)] = chosen.items()
        task, key = stored.sweep.task, axes[name].key
        for files, layout in list(stores_aside(request.folder)):
            if (cells := _cells_with(layout, key, labels)).any():
                take_out(Selection(Results.open(files.root), cells), task)
        kept = Selection(stored, ~_cells_with(stored.layout, key, labels))
        write_store(root, kept.layout(task), [kept])
        log.record(request.command({}))
        log.warn(f"Dropped {key}={spelt(labels)} from {request.folder}.")
        results = Results.open(request.folder)
        folder.save_config(results.layout.config)
        conclude(request, results, results.sweep, log)
    return results


def _cells_with(layout: Layout, key: str, labels: list[Any]) -> Bools:
    cells = np.zeros(layout.grid_shape, np.bool_)
    for number, axis in enumerate(layout.axes):
        if axis.key == key:
            np.moveaxis(cells, number, 0)[[label in labels for label in axis.labels]] = True
    return cells
