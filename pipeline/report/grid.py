"""A run's results as a report reads them: stored and derived variables, summarised and named."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pipeline.analysis.derived import task_of, with_derived
from pipeline.analysis.summary import has_mean, summarize
from pipeline.config.schema import keys_of
from pipeline.config.values import spelt
from pipeline.report.table import Column
from pipeline.store.results import Results
from tasks.arrays import Floats
from tasks.measures import CPU_SECONDS
from tasks.report_items import Curves, Listing

# The page, the console's table and a suite's page share these, to read the store once.
_SUMMARIES: WeakKeyDictionary[Results, dict[str, xr.DataArray]] = WeakKeyDictionary()


class Grid:
    """`selection` keeps just some labels of the axes that it names.

    A list of axes stands for its cells in row-major order: that of `cells`, `flat` and tables.
    """

    def __init__(
        self,
        results: Results | xr.Dataset,
        selection: Mapping[str, Sequence[Any]] | None = None,
        names: Mapping[Any, str] | None = None,
    ) -> None:
        """`names` are a user's own texts for labels, axes and variables."""
        if isinstance(results, Results):
            self.task, data = results.sweep.task, results.data
            data = data.load() if results.is_small else data
            self._summaries = _SUMMARIES.setdefault(results, {})
        else:
            self.task, self._summaries = task_of(results), {}
            data = results.expand_dims(
                [name for name in results.coords if name not in results.dims]
            )
        self._whole, self.names = with_derived(data, self.task), names or {}
        self.axes = [str(name) for name in data.coords if name not in ("trial", "part")]
        keys = keys_of(self.task.parameters)
        self.shared = [name for name in self.axes if name in keys and keys[name].several]
        self.stored_labels: dict[str, list[Any]] = {
            name: data[name].to_numpy().tolist() for name in self.axes
        }
        # By position, since `sel` would take a list of truth values for a mask.
        self._places = {
            name: list(map(self.stored_labels[name].index, labels))
            for name, labels in (selection or {}).items()
        }
        self.data = self._whole.isel(self._places)
        self.labels: dict[str, list[Any]] = {
            name: self.data[name].to_numpy().tolist() for name in self.axes
        }

    def __contains__(self, variable: str) -> bool:
        """A variable is absent if the label that brings it was never run."""
        if variable not in self.data.variables:
            return False
        if variable in self.task.derived:
            return all(need in self for need in self.task.derived[variable].needs)
        declared = self.task.variables.get(variable)
        if variable in self.axes or (declared and not declared.only_with):
            return True
        if not has_mean(self.data[variable]):
            return bool(computed(self.data[variable]).any())
        return bool(self.summary(variable).sel(statistic="trials").any())

    def __getitem__(self, variable: str) -> xr.DataArray:
        """Every trial. A derived variable is worked out where it is read, and takes no memory."""
        return self.data[variable]

    @property
    def variables(self) -> list[str]:
        """Those that have a mean."""
        arrays = self.data.data_vars
        return [str(name) for name in arrays if has_mean(arrays[name]) and str(name) in self]

    @property
    def measures(self) -> list[str]:
        """The variables that the task does not declare."""
        declared = {*self.task.variables, *self.task.derived}
        return [name for name in self.variables if name not in declared]

    @property
    def headline(self) -> tuple[str, ...]:
        return tuple(name for name in (*self.task.headline, *self.measures) if name in self)

    @property
    def figures(self) -> list[Curves | Listing]:
        """The task's, and one for each measure whose means are not all zero."""
        figures = list(self.task.figures)
        for name in self.measures:
            if not self.summary(name).sel(statistic="mean").fillna(0).any():
                continue
            title, is_time = self.long_name(name), name == CPU_SECONDS
            caption = "Times alone do not repeat from run to run." * is_time
            lines = self.compared or ""
            figures.append(
                Curves(
                    f"measure_{name}",
                    title[0].upper() + title[1:],
                    (name,),
                    (),
                    lines,
                    log=is_time,
                    caption=caption,
                )
            )
        return figures

    @property
    def compared(self) -> str | None:
        """The axis whose labels are rivals: the first that is shared."""
        return next(iter(self.shared), None)

    def summary(self, variable: str, whole: Collection[str] = ()) -> xr.DataArray:
        """At the selected labels, or at all those of the axes that are kept `whole`."""
        places = {name: at for name, at in self._places.items() if name not in whole}
        if variable not in self._summaries:
            self._summaries[variable] = summarize(self._whole[variable])
        return self._summaries[variable].isel(places, missing_dims="ignore")

    def axes_of(self, *variables: str) -> list[str]:
        """The axes that any of these variables has, in the order of the sweep."""
        dims = {dim for variable in variables for dim in self.data.variables[variable].dims}
        return [name for name in self.axes if name in dims]

    def varying(self, axes: Iterable[str]) -> list[str]:
        return [name for name in axes if len(self.labels[name]) > 1]

    def cells(self, axes: Sequence[str]) -> list[dict[str, Any]]:
        labels = product(*(self.labels[name] for name in axes))
        return [dict(zip(axes, cell, strict=True)) for cell in labels]

    def flat(self, array: xr.DataArray, axes: Sequence[str]) -> NDArray[Any]:
        """A row for each cell of `axes`, repeated along those that `array` lacks.

        Its other axes must have one label each. A dimension that is no axis stays, as the last.
        """
        rest = {dim: size for dim, size in array.sizes.items() if dim not in axes}
        sizes = {name: len(self.labels[name]) for name in axes} | rest
        kept = [size for dim, size in rest.items() if dim not in self.axes]
        spread = array.variable.set_dims(sizes)  # type: ignore[no-untyped-call]
        return np.asarray(spread).reshape(-1, *kept)

    def heading(self, name: str) -> str:
        """The long name and the units of an axis or a variable."""
        units = self.units(name)
        if name in self.names:
            return self.names[name]
        return f"{self.long_name(name)} ({units})" if units else self.long_name(name)

    def long_name(self, name: str) -> str:
        return self.names.get(name) or self._about(name, "long_name") or name

    def units(self, name: str) -> str:
        """Empty for a pure number, which a store may give the units "1"."""
        units = self._about(name, "units")
        return "" if units == "1" else units

    def text(self, label: Any) -> str:
        if label in self.names:
            return self.names[label]
        return self.task.labels[label] if label in self.task.labels else spelt(label)

    def describe(self, cell: Mapping[str, Any], separator: str = ", ") -> str:
        """Such as "SINR threshold = 10 dB, fading"."""
        return separator.join(
            self.text(label)
            if name in self.shared
            else f"{self.long_name(name)} = {self.text(label)} {self.units(name)}".strip()
            for name, label in cell.items()
        )

    def held(self, variables: Sequence[str], shown: Collection[str | None]) -> str:
        """A sentence that gives the one label of each axis that a figure or table leaves out."""
        cell = {
            name: self.labels[name][0] for name in self.axes_of(*variables) if name not in shown
        }
        return f"For {self.describe(cell)}." if cell else ""

    def label_columns(
        self, cells: Sequence[Mapping[str, Any]], axes: Sequence[str]
    ) -> list[Column]:
        columns = []
        for name in axes:
            labels, heading = [cell[name] for cell in cells], self.heading(name)
            if is_numeric(self.labels[name]):
                columns.append(Column.plain(name, heading, labels))
            else:
                columns.append(Column(heading, list(map(self.text, labels)), {name: labels}, False))
        return columns

    def method(self, statistics: Floats) -> str:
        """A sentence that says what these figures are, or nothing if they are exact."""
        trials = statistics[..., 3][statistics[..., 3] > 0]
        if "trial" not in self.data.dims or not len(trials):
            return ""
        least, most = int(trials.min()), int(trials.max())
        if most == 1:
            return "One trial, so no intervals."
        count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        return f"Means of {count} trials, with 95% intervals."

    def _about(self, name: str, fact: str) -> str:
        """The task's own words come first, since a store may be older."""
        declared = self.task.variables.get(name)
        return str(getattr(declared, fact) if declared else self.data[name].attrs.get(fact, ""))


def computed(array: xr.DataArray) -> xr.DataArray:
    return array.notnull() if array.dtype.kind == "f" else array != ""


def is_numeric(labels: Sequence[Any]) -> bool:
    return not isinstance(labels[0], str | bool)
