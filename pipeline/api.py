"""Running sweeps and opening their results from Python."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.config.overrides import Override
from pipeline.config.python import overrides_of, task_override
from pipeline.config.request import Options, Request, Suite
from pipeline.config.suite import resolve
from pipeline.plan.labelling import with_stored_labels
from pipeline.stages.perform import perform
from pipeline.store.dataset import kept_once_read
from pipeline.store.files import LocalFiles, locate
from pipeline.store.folder import CONFIG, STORE, Folder
from pipeline.store.layout import Layout
from pipeline.store.lazy import lazily
from pipeline.store.merge import write_merged
from pipeline.store.results import IN_MEMORY_BYTES, Results
from tasks.core.arrays import Ints
from tasks.core.errors import InputError
from tasks.core.task import Task
from tasks.core.user_function import unload_all


def run(
    sweep: str | Callable[..., Any] | Task[Any],
    *overrides: str,
    client: Any = None,
    config_dir: str | PathLike[str] | None = None,
    **values: Any,
) -> Any:
    """Compute what a sweep's store lacks, draw its report, and return the cells asked for.

    Parameters
    ----------
    sweep
        The name of a sweep; or a simulator `(rng, **params)`, or a `Task`, of your own.
    *overrides
        Words of the command line, such as "trials=200".
    client
        A `distributed.Client` to compute on, which is left running. Without one, local workers
        are started, and kept for the next call until they have been idle for ten minutes.
    config_dir
        A folder with sweep files of your own.
    **values
        Keys as Python values. A list or an array is an axis, a dict is a group of keys, and a
        function plugs in where the command line takes `module:function`. For a key that takes
        functions, and for a key of `params`, a dict names the variants:
        `algorithm={"gp": "gp", "ours": model}`.

    Returns
    -------
    xarray.Dataset
        A dataset of up to 200 MB is in memory, and a larger one is read lazily. A suite gives a
        `DataTree` with a dataset for each sweep. The dataset is empty after `stage="plan"` or
        `stage="replay"`, which only print.

    Raises
    ------
    InputError
        For bad input.
    TrialsFailed
        If trials failed, once all the others are stored.

    Examples
    --------
    >>> results = pipeline.run("expt2", trials=5, nodes=[70, 90], radio={"threshold_db": [10, 15]})
    >>> results.slots.dims
    ('threshold_db', 'nodes', 'algorithm', 'trial')
    """
    try:
        first: str | Override
        if isinstance(sweep, str):
            first = f"task={sweep}" if ":" in sweep else f"+sweep={sweep}"
        else:
            first = task_override(sweep)
        words = [first, *overrides, *overrides_of(values)]
        asked = _labelled(resolve(words, Path(config_dir) if config_dir else None))
        stored = perform(asked, client, keep_workers=True)
        found = {
            request.sweep.name: _in_memory_if_small(_cells_asked(request, results))
            for request, results in zip(asked.members, stored, strict=False)
        }
    finally:
        unload_all()
    if isinstance(asked, Suite):
        return xr.DataTree.from_dict(found)
    return found.get(asked.sweep.name, xr.Dataset())


def load(path: str | PathLike[str], storage_options: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Open all that a run's folder holds, lazily. The sweep may be partial, or still running.

    A cell that is not computed, or whose chunk is damaged, reads as NaN. A warning names any
    function of yours that was edited after its results were stored.

    Parameters
    ----------
    path
        The folder or its store: on this machine, in a zip file, or at any URL that fsspec knows.
    storage_options
        For fsspec, such as `{"anon": True}`.

    Returns
    -------
    xarray.Dataset
        Its attributes `cells_done`, `cells_failed` and `cells_total` say how complete it is.

    Examples
    --------
    >>> _ = pipeline.run("expt2", nodes=70, trials=5, output="first")
    >>> pipeline.load("first").cells_done
    40
    """
    results = Results.open(path, storage_options)
    if results.completeness.done < results.completeness.total:
        logging.getLogger("pipeline").warning("%s is incomplete: %s", path, results.completeness)
    results.warn_of_edits()
    return results.data


def merge(paths: Sequence[str | PathLike[str]], output: str | PathLike[str]) -> xr.Dataset:
    """Join stores of equal settings, such as those made on different machines.

    Parameters
    ----------
    paths
        The stores, in any form that `load` takes. Their labels and trials may differ or overlap.
    output
        The folder for all their cells: a new one, or one of `paths`. A run can extend it.

    Returns
    -------
    xarray.Dataset
        The merged results, as `load(output)` returns them.

    Raises
    ------
    InputError
        If their settings, code or files differ, or they disagree on a cell. Nothing is written.

    Examples
    --------
    >>> for nodes in (70, 90):
    ...     _ = pipeline.run("expt2", nodes=nodes, trials=5, output=f"part{nodes}")
    >>> pipeline.merge(["part70", "part90"], output="both").nodes.values.tolist()
    [70, 90]
    """
    if isinstance(paths, str | PathLike) or not paths:
        raise InputError("paths: give a list of runs' folders.")
    folder = Folder(Options(output=fspath(output)).folder or Path())
    try:
        root, places = folder.path / STORE, [locate(path) for path in paths]
        if root.exists() and root.resolve() not in [Path(str(each)).resolve() for each in places]:
            raise InputError(
                f"output: {folder.path} holds results. Name it in paths too, or another."
            )
        folder.check_free([CONFIG])
        with folder.locked():
            write_merged(root, [Results.open(path) for path in paths])
            folder.claim([STORE])
            folder.save_config(Layout.read(LocalFiles(root)).config)
    finally:
        unload_all()
    return load(folder.path)


def _labelled(asked: Request | Suite) -> Request | Suite:
    """Give the user's functions the labels that they have in the store.

    Each function is also remembered under that label, so that later calls can find it.
    """
    members = tuple(map(with_stored_labels, asked.members))
    for _, function in (each for request in members for each in request.sweep.functions):
        function.remember()
    return replace(asked, members=members) if isinstance(asked, Suite) else members[0]


def _cells_asked(request: Request, results: Results) -> xr.Dataset:
    """The cells that the request asks for, without those that other runs left in the store."""
    if request.options.stage in ("report", "drop"):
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
