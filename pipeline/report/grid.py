"""A run's results as a report reads them: stored and derived variables, summarised and named."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import product
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from pipeline.analysis.derived import task_of, with_derived
from pipeline.analysis.moments import MEAN, TRIALS
from pipeline.analysis.shares import indicators, is_text_of_trials
from pipeline.analysis.summary import has_mean, summarize
from pipeline.config.schema import keys_of, task_named
from pipeline.config.values import spelt
from pipeline.report.table import Column
from pipeline.store.dataset import OWN, PARAMETER, ROLE, SHARED
from pipeline.store.results import Results
from tasks import SIMULATOR
from tasks.core.arrays import Floats
from tasks.core.measures import CPU_SECONDS
from tasks.core.report_items import Curves, Listing, StableRange
from tasks.core.task import Task

# The page, the terminal's table and a suite's page share summaries, so the store is read once.
_SUMMARIES: WeakKeyDictionary[Results, dict[str, xr.DataArray]] = WeakKeyDictionary()


class Grid:
    """Results with their means and their printed names. `selection` keeps some labels of axes.

    `cells`, `flat` and tables all list the cells of some axes in the same order, in which the last
    axis changes fastest. Three kinds of axis have a list of their own:

    - `shared`: those whose labels are run on the same trial, such as `algorithm` and `channel`;
    - `parameters`: the keyword arguments of a user's function;
    - `own`: the dimensions of an array that each trial returns.
    """

    def __init__(
        self,
        results: Results | xr.Dataset,
        selection: Mapping[str, Sequence[Any]] | None = None,
        names: Mapping[Any, str] | None = None,
    ) -> None:
        """`names` are a user's own texts for labels, axes and variables."""
        self.edited: Collection[str] = ()
        if isinstance(results, Results):
            self.task, data, self.edited = results.sweep.task, results.data, results.edited
            data = data.load() if results.is_small else data
            self._summaries = _SUMMARIES.setdefault(results, {})
        else:
            self.task = task_of(results) if "task" in results.attrs else task_named(SIMULATOR)
            data, self._summaries = _with_scalars_as_axes(results), {}
        #: Whether it holds what `summarize` or `compare` returned, in place of trials.
        self.is_summary = "statistic" in data.dims
        self.is_comparison = any("baseline" in array.attrs for array in data.data_vars.values())
        self._whole = (
            data if self.is_summary else _with_shares(with_derived(data, self.task), self.task)
        )
        self.names = names or {}
        indexes = self._whole.indexes
        self.axes = [str(name) for name in indexes if name not in ("trial", "part", "statistic")]
        roles = {name: self._whole[name].attrs.get(ROLE) for name in self.axes}
        several = [key.name for key in keys_of(self.task.parameters).values() if key.several]
        self.shared = [name for name in self.axes if roles[name] == SHARED or name in several]
        self.parameters = [name for name in self.axes if roles[name] == PARAMETER]
        self.own = [name for name in self.axes if roles[name] == OWN]
        self.stored_labels: dict[str, list[Any]] = {
            name: indexes[name].tolist() for name in self.axes
        }
        #: Axes that change no number, so that only their first label is shown.
        self.idle: Sequence[str] = ()
        self._select(selection or {})

    def _select(self, selection: Mapping[str, Sequence[Any]]) -> None:
        self.labels = self.stored_labels | {name: list(each) for name, each in selection.items()}
        # By position, since `sel` would take a list of truth values for a mask.
        self._places = {
            name: self._whole.indexes[name].get_indexer(pd.Index(labels))
            for name, labels in self.labels.items()
            if labels != self.stored_labels[name]
        }
        self.data = self._whole.isel(self._places)

    def narrowed(self, selection: Mapping[str, Sequence[Any]]) -> "Grid":
        """The same grid with fewer labels on some axes."""
        grid = copy(self)
        grid._select({**self.labels, **selection})
        return grid

    def without(self, idle: Sequence[str]) -> "Grid":
        """The same grid with just the first label of these axes, which make no difference."""
        grid = self.narrowed({name: self.labels[name][:1] for name in idle})
        grid.idle = idle
        return grid

    def __contains__(self, variable: str) -> bool:
        """Whether the results have a variable. `slots_bound` is absent until `best` is run."""
        if variable not in self.data.variables:
            return False
        if variable in self.task.derived and not self.is_summary:
            return all(need in self for need in self.task.derived[variable].needs)
        declared = self.task.variables.get(variable)
        if variable in self.axes or (declared and not declared.only_with):
            return True
        if not has_mean(self.data[variable]):
            return bool(computed(self.data[variable]).any())
        return bool(self.summary(variable).to_numpy()[..., TRIALS].any())

    def __getitem__(self, variable: str) -> xr.DataArray:
        """Every trial. A derived variable is worked out where it is read, and takes no memory."""
        return self.data[variable]

    @cached_property
    def _numeric(self) -> list[str]:
        return [str(name) for name, array in self._whole.data_vars.items() if has_mean(array)]

    @property
    def variables(self) -> list[str]:
        """The variables that have one mean in each cell."""
        return [name for name in self._numeric if not self.own_axes_of(name) and name in self]

    @property
    def arrays(self) -> list[str]:
        """The variables that have dimensions of their own. A text has one for its shares."""
        return [name for name in self._numeric if self.own_axes_of(name)]

    @property
    def measures(self) -> list[str]:
        """Those of `variables` that the task does not declare."""
        declared = {*self.task.variables, *self.task.derived}
        return [name for name in self.variables if name not in declared]

    @property
    def headline(self) -> tuple[str, ...]:
        names = (*self.task.headline, *self.measures)
        return tuple(name for name in names if name in self and not self.own_axes_of(name))

    @property
    def figures(self) -> list[Curves | Listing | StableRange]:
        """The task's figures, and one for each measure whose means are not all zero."""
        arrays = [name for name in self.arrays if name not in self.task.variables]
        figures = list(self.task.figures)
        for name in (*self.measures, *arrays):
            means = self.summary(name).to_numpy()[..., MEAN]
            if np.nan_to_num(means).any():
                figures.append(self.curves_of(name))
        return figures

    def curves_of(self, variable: str) -> Curves:
        """The figure of a variable for which the task declares none."""
        title, lines = self.long_name(variable), self.compared or ""
        x = sorted(self.own_axes_of(variable), key=lambda name: -len(self.labels[name]))
        if x == [f"{variable}_value"]:
            # The variable is a text. Its values run along the x-axis if there are several and no
            # setting is swept. Otherwise each value is a line.
            title = self.long_name(x[0])
            swept = self.varying(set(self.axes_of(variable)) - {*self.shared, *x})
            if swept or not self.varying(x):
                lines, x = x[0], []
        is_time = variable == CPU_SECONDS
        caption = "Times alone do not repeat from run to run." if is_time else ""
        title = title[0].upper() + title[1:]
        name = f"measure_{variable}"
        return Curves(name, title, (variable,), tuple(x), lines, log=is_time, caption=caption)

    def has_key(self, name: str) -> bool:
        """Whether the sweep has this axis, even if `networks` or `together` has replaced it."""
        config = json.loads(self.data.attrs.get("config", "{}"))
        return name in self.axes or (name in self.task.axes and config.get(name) is not None)

    @property
    def compared(self) -> str | None:
        """The axis whose labels are compared, such as `algorithm`. It is the first shared axis."""
        return next(iter(self.shared), None)

    def summary(self, variable: str, whole: Collection[str] = ()) -> xr.DataArray:
        """A variable's statistics at the selected labels, or at all on the axes in `whole`."""
        places = {name: at for name, at in self._places.items() if name not in whole}
        if variable not in self._summaries:
            array = self._whole[variable]
            is_summary = "statistic" in array.dims
            self._summaries[variable] = (
                array.transpose(..., "statistic") if is_summary else summarize(array)
            )
        return self._summaries[variable].isel(places, missing_dims="ignore")

    def axes_of(self, *variables: str) -> list[str]:
        """The axes that any of these variables has, in the order of the sweep."""
        dims = {dim for variable in variables for dim in self.data.variables[variable].dims}
        return [name for name in self.axes if name in dims]

    def own_axes_of(self, variable: str) -> list[str]:
        return [name for name in self.axes_of(variable) if name in self.own]

    def varying(self, axes: Iterable[str]) -> list[str]:
        return [name for name in axes if len(self.labels[name]) > 1]

    def cells(self, axes: Sequence[str]) -> list[dict[str, Any]]:
        labels = product(*(self.labels[name] for name in axes))
        return [dict(zip(axes, cell, strict=True)) for cell in labels]

    def flat(self, array: xr.DataArray, axes: Sequence[str]) -> NDArray[Any]:
        """A row for each cell of `axes`, repeated along those that `array` lacks.

        The array's other axes must have one label each. A dimension that is not an axis of the
        grid, such as `statistic`, is kept and comes last.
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
        """The units of an axis or a variable. Those of a pure number, "1", are left empty."""
        units = self._about(name, "units")
        return "" if units == "1" else units

    def text(self, label: Any) -> str:
        if label in self.names:
            return self.names[label]
        if label in self.edited:
            return f"{label} (out of date)"
        return self.task.labels[label] if label in self.task.labels else spelt(label)

    def describe(self, cell: Mapping[str, Any], separator: str = ", ") -> str:
        """The labels in words, such as "SINR threshold = 10 dB, fading"."""
        return separator.join(
            self.text(label)
            if name in self.shared
            else f"{self.long_name(name)} = {self.text(label)} {self.units(name)}".strip()
            for name, label in cell.items()
        )

    def held(self, variables: Sequence[str], shown: Collection[str | None]) -> str:
        """Sentences that give the one label of each axis that a figure or table leaves out."""
        left_out = [name for name in self.axes_of(*variables) if name not in shown]
        cell = {name: self.labels[name][0] for name in left_out if name not in self.idle}
        parts = [f"For {self.describe(cell)}."] if cell else []
        parts += [f"It is the same for every {self.long_name(name)}." for name in self.idle]
        return " ".join(parts)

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
        trials = statistics[..., TRIALS]
        trials = trials[trials > 0]
        if "trial" not in self.data.dims or not len(trials):
            return ""
        least, most = int(trials.min()), int(trials.max())
        if most == 1:
            return "One trial, so no intervals."
        count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        return f"Means of {count} trials, with 95% intervals."

    def _about(self, name: str, fact: str) -> str:
        """A `long_name` or `units`. The task's text is preferred, since a store's may be older."""
        declared = None if self.is_comparison else self.task.variables.get(name)
        return str(getattr(declared, fact) if declared else self.data[name].attrs.get(fact, ""))


def _with_scalars_as_axes(data: xr.Dataset) -> xr.Dataset:
    """Make each label that `sel` has picked an axis of length 1 again.

    A picked statistic, such as the mean, is instead treated as an exact figure.
    """
    scalars = [name for name, coordinate in data.coords.items() if not coordinate.dims]
    data = data.drop_vars([name for name in scalars if name == "statistic"])
    return data.expand_dims([name for name in scalars if name != "statistic"])


def _with_shares(data: xr.Dataset, task: Task[Any]) -> xr.Dataset:
    texts = [name for name in data.data_vars if is_text_of_trials(data[name])]
    return data.assign(
        {name: indicators(data[name]) for name in texts if name not in task.variables}
    )


def computed(array: xr.DataArray) -> xr.DataArray:
    return array.notnull() if array.dtype.kind == "f" else array != ""


def is_numeric(labels: Sequence[Any]) -> bool:
    return not isinstance(labels[0], str | bool)
