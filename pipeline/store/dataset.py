"""A store as a lazy xarray dataset."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendEntrypoint

from pipeline.config.schema import PARAMS, task_named, text_of
from pipeline.store.arrays import coordinates, variable_specs
from pipeline.store.files import Files, LocalFiles
from pipeline.store.layout import INTERNAL, Layout
from pipeline.store.lazy import lazy_variable
from pipeline.store.record import Record
from tasks import TASKS
from tasks.core.task import UNBOUNDED, Derived, Variable
from tasks.core.user_function import Identity

# These are attributes of coordinates, so they stay with a variable that is taken from the dataset.
_IDENTITIES, ROLE = "identities", "role"
#: The roles of a shared axis, of an axis of `params`, and of a dimension of the arrays in cells.
SHARED, PARAMETER, OWN = "shared", "parameter", "own"


def open_dataset(files: Files, layout: Layout, record: Record) -> xr.Dataset:
    """The store, read lazily, with labels in the order for showing and the trials asked for."""
    if isinstance(files, LocalFiles):  # The working folder may change before the data is read.
        files = LocalFiles(files.root.absolute())
    # Opening a store runs none of a user's code, so their own task's limits are not known.
    declared = task_named(layout.task).variables if layout.task in TASKS else {}
    variables = {}
    for spec in variable_specs(layout):
        sizes = dict(zip(spec.dims, spec.shape, strict=True))
        variables[spec.name] = lazy_variable(sizes, spec.numpy_dtype, partial(spec.read, files))
        variables[spec.name].attrs = spec.attributes | range_attributes(declared.get(spec.name))
    coords = _coordinates(layout)
    counts = record.completeness
    attributes = layout.attributes | {
        "store": str(files),
        "cells_done": counts.done,
        "cells_failed": counts.failed,
        "cells_total": counts.total,
    }
    for name in ("layout", *INTERNAL):
        del attributes[name]
    order: dict[str, Any] = {
        axis.name: axis.positions(axis.shown) for axis in layout.axes if axis.shown != axis.labels
    }
    if layout.repeat:
        order[layout.repeat] = slice(record.length)
    return kept_once_read(xr.Dataset(variables, coords, attributes).isel(order))


def _coordinates(layout: Layout) -> dict[str, Any]:
    """For each name, its dimension, its labels and its attributes."""
    coords: dict[str, Any] = {}
    extras: dict[str, dict[str, str]] = {dim: {ROLE: OWN} for dim in layout.own_dims}
    for axis in layout.axes:
        extras[axis.name] = {}
        if axis.shared or axis.key.startswith(PARAMS):
            extras[axis.name][ROLE] = SHARED if axis.shared else PARAMETER
        if identities := {k: v for k, v in layout.identities.items() if k in axis.labels}:
            extras[axis.name][_IDENTITIES] = _as_json(identities)
    for spec, labels in coordinates(layout):
        if isinstance(labels, range):
            index: Any = pd.RangeIndex(len(labels))  # It takes no memory.
        else:
            index = np.array(labels, dtype=object if spec.dtype is str else spec.dtype)
        coords[spec.name] = spec.name, index, spec.attributes | extras.get(spec.name, {})
    for key in layout.together:
        leader, name = layout.leader_of(key), key.rpartition(".")[2]
        if name in (*coords, *layout.variables):
            name = key.replace(".", "_")
        values = layout.following(key, leader.labels)
        is_text = any(isinstance(value, str) for value in values)
        index = np.array(list(map(text_of, values)), dtype=object) if is_text else np.array(values)
        coords[name] = leader.name, index, {"long_name": key}
    return coords


def identities_on(coordinate: xr.DataArray) -> dict[str, Identity]:
    """The user's functions among the labels of a dimension."""
    stored = json.loads(coordinate.attrs.get(_IDENTITIES, "{}"))
    return {label: Identity(*parts) for label, parts in stored.items()}


def _as_json(identities: Mapping[str, Identity]) -> str:
    parts = {label: (e.digest, e.files, e.released_digest) for label, e in identities.items()}
    return json.dumps(parts, sort_keys=True)


def range_attributes(variable: Variable | Derived | None) -> dict[str, Any]:
    """The attributes that give a variable's possible values, named as in the CF conventions."""
    if variable is None or (variable.limits == UNBOUNDED and not variable.binary):
        return {}
    if variable.binary:
        return {"valid_range": [0, 1], "flag_values": [0, 1]}
    return {"valid_range": list(variable.limits)}


def kept_once_read(data: xr.Dataset) -> xr.Dataset:
    """Wrap a lazy dataset so that each variable is read only once, and can be assigned to."""
    return xr.open_dataset(data, engine=_AsItIs).drop_encoding()


class _AsItIs(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        data: xr.Dataset = filename_or_obj
        return data
