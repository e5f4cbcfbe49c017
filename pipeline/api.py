"""Running sweeps and opening their results from Python."""

import logging
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.config.request import Request, Suite
from pipeline.config.suite import resolve
from pipeline.stages.perform import perform
from pipeline.store.dataset import kept_once_read
from pipeline.store.lazy import lazily
from pipeline.store.results import IN_MEMORY_BYTES, Results
from tasks.arrays import Ints
from tasks.user_function import unload_all


def run(
    sweep: str,
    *overrides: str,
    client: Any = None,
    config_dir: str | PathLike[str] | None = None,
) -> Any:
    """Do what `python -m pipeline +sweep=SWEEP OVERRIDES` does, and return the cells asked for.

    The result is an `xarray.Dataset`, or for a suite an `xarray.DataTree` with one for each sweep.
    Up to 200 MB it is in memory; a larger one is read lazily, like that of `load`. It is empty
    after `stage=plan` or `stage=replay`, which print their answers.
    `client` is a `distributed.Client` to compute on, which is left running.

    Raises `InputError` for bad input, and `TrialsFailed` once all other trials are stored.
    """
    try:
        asked = resolve([f"+sweep={sweep}", *overrides], Path(config_dir) if config_dir else None)
        found = {
            request.sweep.name: _in_memory_if_small(_cells_asked(request, results))
            for request, results in zip(asked.members, perform(asked, client), strict=False)
        }
    finally:
        unload_all()
    if isinstance(asked, Suite):
        return xr.DataTree.from_dict(found)
    return found.get(asked.sweep.name, xr.Dataset())


def load(path: str | PathLike[str], storage_options: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Open all that a run's folder holds, lazily. The sweep may be partial, or still running.

    `path` is the folder or its store: on this machine, in a zip file, or at any URL that fsspec
    knows, such as `s3://bucket/run`. `storage_options` go to fsspec.

    A cell that is not computed, or whose chunk is damaged, reads as NaN. The attributes
    `cells_done`, `cells_failed` and `cells_total` say how complete it is.
    """
    results = Results.open(path, storage_options)
    if results.completeness.done < results.completeness.total:
        logging.getLogger("pipeline").warning("%s is incomplete: %s", path, results.completeness)
    return results.data


def _cells_asked(request: Request, results: Results) -> xr.Dataset:
    """Trials that an earlier run left in the store are no part of this run's answer."""
    if request.options.stage == "report":
        return results.data
    selection, axes = results.selection(request.sweep), results.layout.axes
    # By position, since `sel` would take a list of truth values for a mask.
    data = results.data.isel({a.name: list(map(a.shown.index, selection[a.name])) for a in axes})
    if "trial" not in data.dims:
        return data
    stored = results.layout.cells({axis.key: selection[axis.name] for axis in axes})
    wanted = xr.DataArray(results.record.wanted[stored], dims=list(selection))
    data = data.isel(trial=slice(int(wanted.max())))
    for name, array in data.data_vars.items():
        trials = wanted.max([dim for dim in wanted.dims if dim not in array.dims])
        if (trials < data.sizes["trial"]).any():
            data[name] = lazily(_up_to, array, data.trial, trials).assign_attrs(array.attrs)
    return data


def _up_to(values: NDArray[Any], trial: Ints, trials: Ints) -> NDArray[Any]:
    return np.where(trial < trials, values, np.nan if values.dtype.kind == "f" else "")


def _in_memory_if_small(data: xr.Dataset) -> xr.Dataset:
    return data.compute() if data.nbytes <= IN_MEMORY_BYTES else kept_once_read(data)
