"""Reads the stored values of a block of cells, and compares values."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.store.arrays import variable_specs
from pipeline.store.cell_block import CellBlock
from pipeline.store.files import Files
from pipeline.store.layout import Layout
from tasks.core.measures import CPU_SECONDS, padded
from tasks.core.task import Stored


def read_block(
    files: Files, layout: Layout, block: CellBlock, less: Collection[str] = ()
) -> Stored:
    """Read the variables that the block's trials write, in the shapes that the task returns.

    The variables named in `less` are left out.
    """
    region, stored = layout.region(block), {}
    single = {axis.name for axis in layout.axes if not axis.shared}
    labels = {axis.name: block.values[axis.key] for axis in layout.axes if axis.shared}
    for spec in variable_specs(layout):
        if spec.name in less or not layout.variables[spec.name].is_written_by(labels):
            continue
        values = spec.read(files, spec.region(region))
        # The axes that are not shared come first, and the block has one label on each of them.
        point: tuple[Any, ...] = (0,) * len(single.intersection(spec.dims))
        stored[spec.name] = values[*point, ...]
    return stored


def disagreeing(first: Mapping[str, ArrayLike], second: Mapping[str, ArrayLike]) -> list[str]:
    """The names of the variables whose values differ between the two mappings.

    Numbers may differ by a relative 10⁻⁹, which other versions of the libraries can cause. A
    variable or a value that is missing on either side is not compared.
    """
    names = []
    for name in sorted(first.keys() & second.keys() - {CPU_SECONDS}):
        if _differ(np.asarray(first[name]), np.asarray(second[name])):
            names.append(name)
    return names


def _differ(a: NDArray[Any], b: NDArray[Any]) -> bool:
    if a.dtype.kind in "OTU" or b.dtype.kind in "OTU":
        pairs = zip(a.ravel().tolist(), b.ravel().tolist(), strict=False)
        return any(x != y for x, y in pairs if all(isinstance(e, str) and e for e in (x, y)))
    a, b = a.astype(np.float64), b.astype(np.float64)
    if a.size != b.size and a.ndim == b.ndim:  # A store pads the arrays that its cells hold.
        a, b = (padded(each, np.maximum(a.shape, b.shape).tolist()) for each in (a, b))
    elif a.size != b.size and a.ndim and b.ndim:
        return not (np.isnan(a).all() or np.isnan(b).all())
    a, b = a.ravel(), b.ravel()
    return not (np.isclose(a, b, rtol=1e-9, atol=0) | np.isnan(a) | np.isnan(b)).all()
