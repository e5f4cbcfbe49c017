"""A store as a lazy xarray dataset."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendEntrypoint

from pipeline.config.schema import task_named
from pipeline.store.arrays import coordinates, variable_specs
from pipeline.store.files import Files, LocalFiles
from pipeline.store.layout import Layout
from pipeline.store.lazy import lazy_variable
from pipeline.store.record import Record
from tasks import TASKS
from tasks.task import UNBOUNDED, Derived, Variable


def open_dataset(files: Files, layout: Layout, record: Record) -> xr.Dataset:
    """Labels come in the order for showing, and trials end with the last that anyone asked for."""
    if isinstance(files, LocalFiles):  # The reader may change folder meanwhile.
        files = LocalFiles(files.root.absolute())
    # Opening a store runs none of a user's code, so their own task's limits are not known.
    declared = task_named(layout.task).variables if layout.task in TASKS else {}
    variables = {}
    for spec in variable_specs(layout):
        sizes = dict(zip(spec.dims, spec.shape, strict=True))
        variables[spec.name] = lazy_variable(sizes, spec.numpy_dtype, partial(spec.read, files))
        variables[spec.name].attrs = spec.attributes | range_attributes(declared.get(spec.name))
    coords = {}
    for spec, labels in coordinates(layout):
        if isinstance(labels, range):
            index: Any = pd.RangeIndex(len(labels))  # It takes no memory.
        else:
            index = np.array(labels, dtype=object if spec.dtype is str else spec.dtype)
        coords[spec.name] = spec.name, index, spec.attributes
    counts = record.completeness
    attributes = layout.attributes | {
        "store": str(files),
        "cells_done": counts.done,
        "cells_failed": counts.failed,
        "cells_total": counts.total,
    }
    del attributes["layout"]
    order: dict[str, Any] = {
        axis.name: axis.positions(axis.shown) for axis in layout.axes if axis.shown != axis.labels
    }
    if layout.repeat:
        order[layout.repeat] = slice(record.length)
    return kept_once_read(xr.Dataset(variables, coords, attributes).isel(order))


def range_attributes(variable: Variable | Derived | None) -> dict[str, Any]:
    """What a variable can be, under the names of the CF conventions."""
    if variable is None or (variable.limits == UNBOUNDED and not variable.binary):
        return {}
    if variable.binary:
        return {"valid_range": [0, 1], "flag_values": [0, 1]}
    return {"valid_range": list(variable.limits)}


def kept_once_read(data: xr.Dataset) -> xr.Dataset:
    """As with any dataset that xarray opens, a variable is read once, and can be assigned to."""
    return xr.open_dataset(data, engine=_AsItIs).drop_encoding()


class _AsItIs(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        data: xr.Dataset = filename_or_obj
        return data
