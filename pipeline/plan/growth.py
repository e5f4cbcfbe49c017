"""Making room in a layout for the measures and the arrays that trials return."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from pipeline.plan.extension import stored_variable
from pipeline.store.layout import Layout
from tasks.core.errors import InputError
from tasks.core.measures import CPU_SECONDS, ArrayMeasure, changing_kind, joined_labels
from tasks.core.task import Outputs, Task, Variable

_RESERVED = ("record", "statistic", "trial", "part")
_VALUES_IN_A_CHUNK = 2**17


def with_room_for(outputs: Outputs, layout: Layout, task: Task[Any]) -> Layout:
    """A layout with a large enough variable for each output: `layout` itself, if it has them."""
    for name, values in outputs.items():
        if name in task.variables and not isinstance(values, ArrayMeasure):
            continue
        if isinstance(values, ArrayMeasure):
            layout = _with_dims(name, values, layout, task)
        variable = stored_variable(task.variables.get(name) or _measure(name, values, task), layout)
        if name not in layout.variables:
            if name in (*_RESERVED, *layout.array_names):
                raise InputError(
                    f"the measure {name} has the name of a dimension. Give it another."
                )
            chunks = {name: _chunks(values, layout)} if isinstance(values, ArrayMeasure) else {}
            larger = replace(
                layout,
                variables=layout.variables | {name: variable},
                array_chunks=layout.array_chunks | chunks,
            )
            layout = larger.with_folders(layout.array_names)
        stored = layout.variables[name]
        if (stored.dims, stored.text) != (variable.dims, variable.text):
            raise changing_kind(name)
    return layout


def _measure(name: str, values: Any, task: Task[Any]) -> Variable:
    long_name, units = ("CPU time", "s") if name == CPU_SECONDS else (name.replace("_", " "), "")
    dims = values.dims if isinstance(values, ArrayMeasure) else ()
    is_text = np.asarray(values).dtype.kind in "OTU"
    return Variable(long_name, units, task.measures_without, text=is_text, dims=dims)


def _with_dims(name: str, array: ArrayMeasure, layout: Layout, task: Task[Any]) -> Layout:
    sizes, labels = dict(layout.own_dims), joined_labels(layout.own_labels, array.labels)
    for dim, size in zip(array.dims, array.values.shape[-len(array.dims) :], strict=True):
        if dim in (name, *_RESERVED, *layout.sizes, *layout.variables, *task.derived):
            raise InputError(
                f"{name} has a dimension {dim}, and that name is taken. Give the dimension another."
            )
        sizes[dim] = max(sizes.get(dim, 1), size)
        if dim in labels and len(labels[dim]) < sizes[dim]:
            raise InputError(
                f"the dimension {dim} of {name} is sometimes longer than its labels. "
                "Give it labels every time, or never."
            )
    if (sizes, labels) == (layout.own_dims, layout.own_labels):
        return layout
    return replace(layout, own_dims=sizes, own_labels=labels).with_folders(layout.array_names)


def _chunks(array: ArrayMeasure, layout: Layout) -> dict[str, int]:
    """The chunk sizes of an array measure: some trials of one label, with room for growth."""
    least = 256 if len(array.dims) == 1 else 16
    own = {dim: max(_power_of_two(layout.own_dims[dim]), least) for dim in array.dims}
    if layout.repeat is None:
        return own
    # Both are powers of two, so these chunks never straddle those of the other variables.
    trials = min(max(_VALUES_IN_A_CHUNK // prod(own.values()), 1), layout.chunks[layout.repeat])
    return own | {layout.repeat: trials}


def _power_of_two(size: int) -> int:
    return 1 << (size - 1).bit_length()
