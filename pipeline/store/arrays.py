"""The Zarr arrays of a layout: their names, types and chunks."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.store.chunks import ArraySpec
from pipeline.store.layout import Layout
from tasks.core.measures import CPU_SECONDS

MISSING, DONE, FAILED = 0, 1, 2
_CELLS_IN_A_WANTED_CHUNK = 4096


def variable_specs(layout: Layout) -> list[ArraySpec]:
    specs = []
    for name, variable in layout.variables.items():
        dtype, fill = (str, "") if variable.text else (np.float64, np.nan)
        attributes = {"long_name": variable.long_name, "units": variable.units}
        if name == CPU_SECONDS:
            attributes["comment"] = "The one variable that does not repeat from run to run."
        spec = _over_cells(layout, name, variable.dims, dtype, fill, attributes)
        own = len(layout.own_dims.keys() & variable.dims)
        specs.append(replace(spec, own=own, folder=layout.folders.get(name, "")))
    return specs


def state_spec(layout: Layout) -> ArraySpec:
    legend = {"values": "0 missing, 1 done, 2 failed"}
    return _over_cells(layout, "record/state", list(layout.sizes), np.int8, MISSING, legend)


def wanted_spec(layout: Layout) -> ArraySpec:
    """The array of how many trials or parts were last asked for, at each label of every axis."""
    dims, shape = list(layout.sizes)[:-1], layout.grid_shape
    chunks = (max(2, round(_CELLS_IN_A_WANTED_CHUNK ** (1 / max(len(dims), 1)))),) * len(dims)
    return ArraySpec("record/wanted", dims, shape, chunks, np.int64, 0)


def coordinates(layout: Layout) -> Iterator[tuple[ArraySpec, Sequence[Any]]]:
    """Each coordinate with its labels, in stored order."""
    described: list[tuple[str, Sequence[Any], str, str]] = [
        (axis.name, axis.labels, axis.long_name, axis.units) for axis in layout.axes
    ]
    if layout.repeat:
        described.append((layout.repeat, range(layout.length), layout.repeat, ""))
    for dim, size in layout.own_dims.items():
        described.append((dim, layout.own_labels.get(dim, range(size)), dim.replace("_", " "), ""))
    for name, labels, long_name, units in described:
        is_mixed = isinstance(labels, list) and any(isinstance(each, float) for each in labels)
        kind = float if is_mixed else type(labels[0])
        attributes = {"long_name": long_name, "units": units or "1"}
        spec = ArraySpec(name, [name], (len(labels),), (2**14,), kind, kind(), attributes)
        yield replace(spec, folder=layout.folders.get(name, "")), labels


def file_spec(key: str, size: int) -> ArraySpec:
    """The array for a copy of an input file, so that a report needs nothing but the store."""
    if "=" in key:  # The key includes a path, which an array's name cannot hold.
        key = f"{key.partition('=')[0]}.{hashlib.sha256(key.encode()).hexdigest()[:12]}"
    return ArraySpec(f"record/{key}", [f"{key} byte"], (size,), (2**20,), np.uint8, 0)


def _over_cells(
    layout: Layout, name: str, dims: list[str], dtype: Any, fill: Any, attributes: dict[str, Any]
) -> ArraySpec:
    sizes, chunks = layout.sizes | layout.own_dims, layout.array_chunks.get(name, layout.chunks)
    shape = tuple(sizes[dim] for dim in dims)
    return ArraySpec(
        name, dims, shape, tuple(chunks.get(d, 1) for d in dims), dtype, fill, attributes
    )
