"""The numbers, texts and arrays that a user's function returns beside its answer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats
from tasks.core.errors import InputError
from tasks.core.settings import Seeded, setting
from tasks.core.task import Outputs, Task

#: The only stored variable whose value differs between two runs with the same settings.
CPU_SECONDS = "cpu_seconds"
#: NumPy's codes for booleans, signed and unsigned integers, and floats.
_NUMERIC_KINDS = "biuf"


@dataclass(frozen=True, kw_only=True)
class Timed(Seeded):
    """Parameters of a task that can store the time that its algorithms take."""

    timing: bool = setting(False, "store each algorithm's CPU time, which varies between runs")


@dataclass(frozen=True, eq=False)
class ArrayMeasure:
    """An array of measures. `dims` names its last dimensions, and `labels` labels some of them."""

    values: Floats
    dims: tuple[str, ...]
    labels: Mapping[str, list[Any]] = field(default_factory=dict)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


Measure = float | str | ArrayMeasure


class Measures:
    """Collects the measures of one call of `Task.run`.

    Parameters
    ----------
    shape
        The shape of the cells that are computed, such as (algorithms, trials).
    taken
        The task's own variables, whose names no measure may have.
    """

    def __init__(self, shape: tuple[int, ...], taken: Mapping[str, object]) -> None:
        self._shape, self._taken = shape, taken
        self._values: dict[str, dict[tuple[int, ...], Measure]] = defaultdict(dict)

    def note(self, cell: tuple[int, ...], measures: Mapping[str, Measure]) -> None:
        """Keep the measures of one cell."""
        for name, value in measures.items():
            if name in self._taken:
                raise InputError(f"the task stores {name} itself. Give the measure another name.")
            self._values[name][cell] = value

    @property
    def arrays(self) -> dict[str, Any]:
        """Each measure over all cells. It is NaN or the empty text where it was not returned."""
        return {name: self._joined(name, values) for name, values in self._values.items()}

    def _joined(self, name: str, values: Mapping[tuple[int, ...], Measure]) -> Any:
        """One measure over all cells. It must be of the same kind in each cell that has it."""
        texts = {cell: each for cell, each in values.items() if isinstance(each, str)}
        arrays = {cell: each for cell, each in values.items() if isinstance(each, ArrayMeasure)}
        if not texts and not arrays:
            return self._filled(values, np.nan, np.float64)
        has_numbers = any(isinstance(v, float) and not np.isnan(v) for v in values.values())
        if has_numbers or (texts and arrays) or len({a.dims for a in arrays.values()}) > 1:
            raise changing_kind(name)
        if texts:
            return self._filled(texts, "", object)
        dims, labels = next(iter(arrays.values())).dims, dict[str, list[Any]]()
        for array in arrays.values():
            labels = joined_labels(labels, array.labels)
        nothing = np.empty((0,) * len(dims))
        whole = stacked([arrays.get(cell, nothing) for cell in np.ndindex(self._shape)])
        return ArrayMeasure(whole.reshape(self._shape + whole.shape[1:]), dims, labels)

    def _filled(self, values: Mapping[tuple[int, ...], Any], blank: Any, dtype: Any) -> Any:
        array = np.full(self._shape, blank, dtype)
        for cell, value in values.items():
            array[cell] = value
        return array


def checked(label: str, measures: object) -> dict[str, Measure]:
    """Check and convert the measures that the function `label` returned. None becomes NaN."""
    if not isinstance(measures, Mapping):
        kind = type(measures).__name__
        raise InputError(f"{label}: its measures are a {kind}. Return a dict of them, by name.")
    for name in measures:
        if not (isinstance(name, str) and name.isidentifier()) or name == CPU_SECONDS:
            raise InputError(f"{label}: {name!r} cannot name a measure. Name it like a variable.")
    return {name: _measure(label, name, value) for name, value in measures.items()}


def with_arrays(task: Task[Any], outputs: Outputs) -> Outputs:
    """The outputs of a task, with an `ArrayMeasure` for each variable that declares `dims`.

    A task may return an `ArrayMeasure` itself, to give labels to the dimensions.
    """
    arrays = {
        name: ArrayMeasure(stacked(outputs[name]), variable.dims)
        for name, variable in task.variables.items()
        if variable.dims and name in outputs and not isinstance(outputs[name], ArrayMeasure)
    }
    return {**outputs, **arrays}


def changing_kind(name: str) -> InputError:
    """The error for a measure that is, say, a number in one trial and a text in another."""
    return InputError(
        f"the measure {name} is not always of one kind. Return always a number, always a text, or "
        "always an array with the same dimensions; or give each kind a name of its own."
    )


def joined_labels(
    first: Mapping[str, list[Any]], second: Mapping[str, list[Any]]
) -> dict[str, list[Any]]:
    """For each dimension, the longer of its two lists of labels. It must start with the shorter."""
    joined = dict(first)
    for dim, labels in second.items():
        shorter, joined[dim] = sorted([joined.get(dim, []), labels], key=len)
        if joined[dim][: len(shorter)] != shorter:
            raise InputError(
                f"the dimension {dim} has other labels in some trials than in others. Use the "
                "same ones, such as the same bins, or name the dimension differently."
            )
    return joined


def stacked(arrays: Any) -> Floats:
    """One array from nested lists of arrays, which are padded with NaN to the largest size."""
    if not isinstance(arrays, Sequence) or not arrays or isinstance(arrays[0], Real):
        return np.asarray(arrays, dtype=np.float64)
    items = [stacked(each) for each in arrays]
    shape = np.max([item.shape for item in items], axis=0)
    return np.stack([padded(item, shape) for item in items])


def padded(array: Floats, sizes: Sequence[int]) -> Floats:
    """The array with NaN added at the ends of its last dimensions, up to these sizes."""
    shape = (*array.shape[: array.ndim - len(sizes)], *sizes)
    if shape == array.shape:
        return array
    larger = np.full(shape, np.nan)
    larger[*map(slice, array.shape)] = array
    return larger


def _measure(label: str, name: str, value: Any) -> Measure:
    """A value that the function `label` returned, as a number, a text or an `ArrayMeasure`."""
    if isinstance(value, Real | None):
        return np.nan if value is None else float(value)
    if hasattr(value, "to_xarray"):  # A pandas Series.
        value = value.rename_axis(value.index.name or f"{name}_index").to_xarray()
    try:
        array = np.array(value)
    except ValueError:  # Rows of unequal lengths. An array of objects is refused below.
        array = np.array(None)
    if array.ndim == 0 and array.dtype.kind in "TU":
        return str(array[()])
    if array.dtype.kind not in _NUMERIC_KINDS:
        raise InputError(
            f"{label}: the measure {name} is a {type(value).__name__} that cannot be stored. "
            "Return a number, a text or an array of real numbers."
        )
    if array.ndim == 0:
        return float(array)
    if not hasattr(value, "dims"):
        endings = ["index"] if array.ndim == 1 else range(array.ndim)
        return ArrayMeasure(array.astype(np.float64), tuple(f"{name}_{end}" for end in endings))
    if wrong := [dim for dim in value.dims if not str(dim).isidentifier()]:
        raise InputError(f"{label}: {wrong[0]!r} cannot name a dimension. Name it like a variable.")
    labels = {dim: _labels(value[dim].values) for dim in value.dims if dim in value.coords}
    return ArrayMeasure(array.astype(np.float64), tuple(value.dims), labels)


def _labels(coordinate: NDArray[Any]) -> list[Any]:
    is_numeric = coordinate.dtype.kind in _NUMERIC_KINDS
    return list(coordinate.tolist()) if is_numeric else [str(label) for label in coordinate]
