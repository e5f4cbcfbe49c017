"""From a stored trial back to the objects behind it."""

from os import PathLike
from typing import Any

import xarray as xr

from pipeline.config.sweep import Axis
from pipeline.config.values import spelt
from pipeline.store.results import Results
from tasks.errors import InputError, SettingError, suggestion
from tasks.user_function import UserFunction, unload_all


def rebuild(results: xr.Dataset | str | PathLike[str], trial: int = 0, **labels: Any) -> Any:
    """The network and the schedule behind one stored trial, computed again from its settings.

    `results` is a run's folder, or a dataset from `run` or `load`. `labels` choose along each
    dimension that has several: `rebuild("outputs/expt2", trial=3, nodes=70, algorithm="cfls")`.
    `channel`, like any shared axis but the first, is at its first label unless given.
    """
    if isinstance(results, xr.Dataset):
        chosen = {str(k): coord.item() for k, coord in results.coords.items() if coord.size == 1}
        labels = {name: label for name, label in chosen.items() if name != "trial"} | labels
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
    optional = [axis.name for axis in sweep.axes if axis.shared][1:]
    values = {}
    for axis in sweep.axes:
        label = _label(axis, labels, axis.name in optional or len(axis.labels) == 1)
        if isinstance(label, UserFunction):
            label = _unedited(label, layout.digests[label])
        values[axis.key] = (label,) if axis.shared else label
    try:
        return sweep.task.rebuild(sweep.point_at(values), trial)
    finally:
        unload_all()


def _label(axis: Axis, given: dict[str, Any], optional: bool) -> Any:
    label = given.get(axis.name, axis.labels[0] if optional else None)
    if label not in axis.labels:
        problem = "it is not given" if label is None else f"{label!r} is not stored"
        raise SettingError(axis.name, f"{problem}. Choose from {spelt(axis.labels)}.")
    return axis.labels[axis.labels.index(label)]


def _unedited(label: str, digest: str) -> UserFunction:
    function = UserFunction.read(label)
    if function.digest != digest:
        raise InputError(f"{label} was edited since its results were stored. Run the sweep again.")
    return function
