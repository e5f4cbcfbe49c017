"""Checks, before any work starts, that every point can run and that the results will fit."""

import shutil
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.config.request import Request
from pipeline.config.sweep import Sweep
from pipeline.plan.extension import differences, extended, on_stored_axes
from pipeline.plan.quantities import size
from pipeline.store.cell_block import CellBlock
from pipeline.store.files import LocalFiles
from pipeline.store.folder import CONFIG, LOG, PAGE, STORE, Folder
from pipeline.store.layout import Layout
from tasks.core.errors import InputError, SettingError

MAX_POINTS = 100_000
# Results below this size are never refused for lack of space, since compression may make them fit.
_SMALL_BYTES = 10e6


class Fit(NamedTuple):
    """A request, fitted to its store."""

    #: The store's present layout, or None if a new store is to be made.
    stored: Layout | None
    #: The request's sweep, on the axes of the store.
    sweep: Sweep
    #: A block of cells for each point.
    asked: list[CellBlock]
    #: The layout that holds both the stored cells and the requested cells.
    layout: Layout


def check(request: Request) -> list[str]:
    """Raise an `InputError` if the request cannot run. Otherwise return notices for the user."""
    sweep = request.sweep
    points = prod(len(axis.labels) for axis in sweep.axes if not axis.shared)
    if points > MAX_POINTS:
        raise SettingError(
            max(sweep.axes, key=lambda axis: len(axis.labels)).key,
            f"the grid has {points:,} points, and the limit is {MAX_POINTS:,}. Shorten the lists.",
        )
    notices = (note for labels in sweep.points() for note in sweep.task.check(sweep.point(labels)))
    of_functions = (f"{each} {note}" for _, each in sweep.functions for note in each.notices)
    distinct = list(dict.fromkeys([*notices, *of_functions]))
    if request.options.stage != "replay":
        Folder(request.folder).check_free([CONFIG, LOG, PAGE])
        fitted = fit(request)
        if lack := _lack_of_space(request.folder, fitted.stored, fitted.layout):
            if request.options.stage == "run":
                raise lack
            distinct.append(str(lack))
    return distinct


def fit(request: Request) -> Fit:
    """Fit a request to its store. Raises an `InputError` if the store has other settings."""
    stored = _stored_layout(request)
    sweep = on_stored_axes(request.sweep, stored) if stored else request.sweep
    asked = [_whole_point(sweep, labels, request.trials) for labels in sweep.points()]
    layout = extended(stored, sweep, max(len(block.trials) for block in asked))
    return Fit(stored, sweep, asked, layout)


def _stored_layout(request: Request) -> Layout | None:
    """The layout to extend, or None to begin afresh."""
    root, overwrite = request.folder / STORE, request.options.overwrite
    if not root.exists() or (overwrite and Folder(request.folder).wrote(STORE)):
        return None
    stored = Layout.read(LocalFiles(root))
    if overwrite:
        return None
    if reasons := list(dict.fromkeys(differences(stored, request.sweep))):
        raise InputError(
            f"{request.folder} holds results of other settings: {'; '.join(reasons)}. "
            "Add output=FOLDER to keep both, or overwrite=true to discard the stored ones."
        )
    return stored


def _whole_point(sweep: Sweep, labels: dict[str, Any], trials: int) -> CellBlock:
    values = {axis.key: axis.labels if axis.shared else labels[axis.name] for axis in sweep.axes}
    if sweep.task.repeat == "part":
        return CellBlock(values, range(sweep.task.parts(sweep.point(labels))))
    return CellBlock(values, range(trials if sweep.task.repeat else 1))


def _lack_of_space(folder: Path, stored: Layout | None, layout: Layout) -> SettingError | None:
    needed = layout.result_bytes - (stored.result_bytes if stored else 0)
    nearest = next(path for path in (folder.absolute() / STORE).parents if path.exists())
    free = shutil.disk_usage(nearest).free
    if needed <= max(free, _SMALL_BYTES):
        return None
    keys = {axis.name: axis.key for axis in layout.axes} | {"trial": "trials"}
    return SettingError(
        keys[max(keys, key=lambda name: layout.sizes.get(name, 0))],
        f"the results would take {size(needed)} uncompressed, and the disk has {size(free)} free. "
        "Ask for fewer trials or points, or name a folder on a larger disk with output=.",
    )
