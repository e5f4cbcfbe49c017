"""Quantities that follow from the stored ones."""

from typing import Any

import xarray as xr

from pipeline.config.schema import task_named
from pipeline.store.dataset import range_attributes
from pipeline.store.lazy import lazily
from tasks import TASKS
from tasks.core.errors import InputError
from tasks.core.task import Task
from tasks.core.user_function import UserFunction, unload_all


def derive(results: xr.Dataset) -> xr.Dataset:
    """Add the variables that reports work out for each trial, such as `gap` and `delivered`.

    Parameters
    ----------
    results
        A dataset from `run`, `load` or `merge`, or a selection of one.

    Returns
    -------
    xarray.Dataset
        A copy with every derived variable that can be worked out from the variables in `results`.
        The new values are computed only when you read them.

    Examples
    --------
    >>> results = pipeline.run("expt2", nodes=70, trials=5)
    >>> pipeline.derive(results).delivered.dims
    ('nodes', 'algorithm', 'channel', 'trial')
    """
    return with_derived(results, task_of(results))


def task_of(results: xr.Dataset) -> Task[Any]:
    if not isinstance(results, xr.Dataset) or "task" not in results.attrs:
        raise InputError(
            "these results name no task. Give a whole dataset from run or load, or a selection of "
            'one; of a suite, one sweep: suite["expt2"].to_dataset().'
        )
    name = results.attrs["task"]
    try:
        return task_named(name if name in TASKS else UserFunction.read(name))
    finally:
        unload_all()


def with_derived(results: xr.Dataset, task: Task[Any]) -> xr.Dataset:
    data = results.copy()
    for name, derived in task.derived.items():
        if all(need in data.variables for need in derived.needs):
            array = lazily(derived.formula, *(data[need] for need in derived.needs))
            about = {"long_name": derived.long_name, "units": derived.units}
            data[name] = array.assign_attrs(about | range_attributes(derived))
    return data
