"""From a stored trial back to the objects behind it."""

from dataclasses import replace
from os import PathLike
from typing import Any

import xarray as xr

from pipeline.config.labels import among
from pipeline.config.plugins import importable
from pipeline.config.schema import Follower, keys_of, text_of
from pipeline.config.sweep import Axis, Sweep
from pipeline.config.values import spelt
from pipeline.store.cell_block import CellBlock
from pipeline.store.cells import disagreeing, read_block
from pipeline.store.layout import Layout
from pipeline.store.results import Results
from tasks.core.errors import InputError, SettingError, suggestion
from tasks.core.measures import with_arrays
from tasks.core.user_function import UserFunction, unload_all


def rebuild(results: xr.Dataset | str | PathLike[str], trial: int = 0, **labels: Any) -> Any:
    """The objects behind one stored trial, computed again from its settings.

    Parameters
    ----------
    results
        A run's folder, or a dataset from `run` or `load`.
    trial
        The trial's number.
    **labels
        A label for each dimension that has several labels. For an algorithm of your own, you may
        give the function itself. If you leave out `channel`, its first label is used.

    Returns
    -------
    object
        For scheduling, it has the trial's `network`, its `schedule` and the checker's `score`. For
        random access, it has each packet's `arrival` and `departure`, in slots.

    Raises
    ------
    InputError
        If the trial no longer gives the numbers that are stored.

    Examples
    --------
    >>> results = pipeline.run("expt2", nodes=70, trials=5)
    >>> pipeline.rebuild(results, trial=3, algorithm="cfls").score.conflict_free
    True
    """
    chosen = {}
    if isinstance(results, xr.Dataset):
        chosen = {
            str(name): coord.item() for name, coord in results.coords.items() if coord.size == 1
        }
        if "store" not in results.attrs:
            raise InputError("this dataset names no store. Give the run's folder in its place.")
        results = str(results.attrs["store"])
    stored = Results.open(results)
    sweep, layout = stored.sweep, stored.layout
    if layout.task_version != sweep.task.version:
        raise InputError(
            f"{stored.files} is from version {layout.task_version} of its task, and this is "
            f"version {sweep.task.version}. Run the sweep again to rebuild its trials."
        )
    if not 0 <= trial < layout.length:
        raise SettingError("trial", f"{trial} is not stored. Give 0 to {layout.length - 1}.")
    names = [axis.name for axis in sweep.axes]
    for name in labels.keys() - names:
        raise SettingError(name, f"there is no such dimension. {suggestion(name, names)}")
    labels = chosen | labels
    optional = [axis.name for axis in sweep.axes if axis.shared][1:]
    try:
        values = {}
        for axis in sweep.axes:
            label = _label(axis, labels, layout, axis.name in optional or len(axis.labels) == 1)
            label = _as_stored(sweep, axis.key, label, layout, labels.get(axis.name))
            values[axis.key] = (label,) if axis.shared else label
        fixed = dict(sweep.fixed)
        for key, value in fixed.items():
            if isinstance(value, Follower):
                value = value.values[text_of(values[value.key])]
            fixed[key] = _as_stored(sweep, key, value, layout)
        point = replace(sweep, fixed=fixed).point_at(values)
        rebuilt = sweep.task.rebuild(point, trial)
        _check_against_store(stored, CellBlock(values, range(trial, trial + 1)), point)
        return rebuilt
    finally:
        unload_all()


def _label(axis: Axis, given: dict[str, Any], layout: Layout, optional: bool) -> Any:
    label = among(given.get(axis.name, axis.labels[0]), axis.labels, layout.identities)
    if label not in axis.labels or not (optional or axis.name in given):
        problem = f"{label!r} is not stored" if axis.name in given else "it is not given"
        raise SettingError(axis.name, f"{problem}. Choose from {spelt(axis.labels)}.")
    return axis.labels[axis.labels.index(label)]


def _as_stored(sweep: Sweep, key: str, label: Any, layout: Layout, given: Any = None) -> Any:
    """Load the code of a user's function, and refuse an edited one. Return other labels as is."""
    if not isinstance(label, UserFunction):
        return label
    function = UserFunction.of(given, label) if callable(given) else importable(label)
    change = layout.identities[label].change_to(function.identity)
    if change:
        raise InputError(f"{label} {change} since the results were stored. Run the sweep again.")
    arguments = keys_of(sweep.task.parameters)[key].about.user_functions
    if isinstance(arguments, tuple):
        function.parameters(arguments)
    return function


def _check_against_store(stored: Results, block: CellBlock, point: Any) -> None:
    task, kept = stored.sweep.task, read_block(stored.files, stored.layout, block)
    names = disagreeing(kept, with_arrays(task, task.run(point, block.trials)))
    if names:
        raise InputError(
            f"trial {block.trials.start} now gives another {names[0]} than is stored, so the code "
            "has changed, or does not repeat. Run the sweep again."
        )
