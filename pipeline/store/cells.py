"""Reading the stored values of a span, and holding other values against them."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pipeline.store.arrays import variable_specs
from pipeline.store.files import Files
from pipeline.store.layout import Layout
from pipeline.store.span import Span
from tasks.measures import CPU_SECONDS
from tasks.task import Stored


def read_span(files: Files, layout: Layout, span: Span) -> Stored:
    """The variables that the span's trials write, shaped as the task returns them."""
    region, stored = layout.region(span), {}
    single = {axis.name for axis in layout.axes if not axis.shared}
    labels = {label for each in span.shared for label in each}
    for spec in variable_specs(layout):
        if labels.issuperset(layout.variables[spec.name].only_with[1:]):
            values = spec.read(files, [region[dim] for dim in spec.dims])
            stored[spec.name] = values[(0,) * len(single.intersection(spec.dims)) + (...,)]
    return stored


def disagreeing(first: Mapping[str, ArrayLike], second: Mapping[str, ArrayLike]) -> list[str]:
    """The variables that both have, with values that differ by more than other software can cause.

    Where either has no value there is nothing to differ.
    """
    names = []
    for name in sorted(first.keys() & second.keys() - {CPU_SECONDS}):
        a, b = np.ravel(first[name]), np.ravel(second[name])
        if a.dtype.kind in "OTU":
            a, b = a.astype(object), b.astype(object)
            differs = (a != b) & (a != "") & (b != "")
        else:
            a, b = a.astype(np.float64), b.astype(np.float64)
            differs = ~(np.isclose(a, b, rtol=1e-9, atol=0) | np.isnan(a) | np.isnan(b))
        if differs.any():
            names.append(name)
    return names
