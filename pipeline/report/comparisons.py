"""Each algorithm against each other, paired over the trials that they share."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.estimates import grid_of, pairwise_moments
from pipeline.analysis.moments import TRIALS, Estimate
from pipeline.report import flaws
from pipeline.report.csv_file import csv_of_rows
from pipeline.report.grid import Grid
from pipeline.report.table import Column, Tabular, decimals_for, sentences
from tasks.core.arrays import Floats
from tasks.core.report_items import Cell

_FIGURES = ("difference", "ci_low", "ci_high", "percent", "percent_ci_low", "percent_ci_high")


@dataclass(frozen=True, eq=False)
class Comparison:
    """One algorithm against one baseline.

    `differences` and `percents` map each variable to its statistics, of shape (cells, 4). There is
    a row for each cell of the other axes.
    """

    label: Any
    baseline: Any
    differences: dict[str, Floats]
    percents: dict[str, Floats]


class Comparisons:
    """The comparisons of every ordered pair of labels on the axis `dim`, usually `algorithm`.

    They cover the headline variables that are not diagnostics. `names` are the printed labels, and
    a key of `pairs` is two indices into `names`.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.dim = grid.compared or ""
        diagnostics = {name for name, stored in grid.task.variables.items() if stored.diagnostic}
        variables = [
            name
            for name in grid.headline
            if name in grid.variables and name not in diagnostics
            if self.dim in grid.axes_of(name) and "trial" in grid.data.dims
        ]
        others = [name for name in grid.axes_of(*variables) if name != self.dim]
        self.axes = sorted(others, key=lambda name: name not in grid.shared)
        labels = grid.labels[self.dim] if variables else []
        self.names = [grid.text(label) for label in labels]
        self.pairs = {
            (first, second): Comparison(labels[first], labels[second], {}, {})
            for first, second in permutations(range(len(labels)), 2)
        }
        self._extents = flaws.extents(grid) if flaws.spoils(grid, *variables) else {}
        if not self.pairs:
            return
        for name in variables:
            array = grid[name]
            dims = [*(dim for dim in grid_of(array) if dim != self.dim), "statistic"]
            for places, moments in pairwise_moments(array, self.dim).items():
                self.pairs[places].differences[name] = self._flat(moments.mean(), dims)
                self.pairs[places].percents[name] = self._flat(moments.change(), dims)

    def csv(self) -> bytes:
        header = [*self.axes, self.dim, "baseline", "variable", *_FIGURES, "trials"]
        return csv_of_rows(header, self._rows())

    def table(self, pair: Comparison) -> Tabular:
        grid = self._grid
        differences = np.array(list(pair.differences.values()))
        filled = np.flatnonzero(differences[..., TRIALS].any(axis=0))
        cells = grid.cells(self.axes)
        columns = grid.label_columns([cells[row] for row in filled], self.axes)
        for name in pair.differences:
            for heading, statistics in (
                (f"difference in {grid.heading(name)}", pair.differences[name][filled]),
                ("change (%)", pair.percents[name][filled]),
            ):
                columns.append(Column.of_means(name, heading, statistics, decimals_for(statistics)))
        title = f"{grid.text(pair.label)} against {grid.text(pair.baseline)}"
        labels = (pair.label, pair.baseline)
        extents = {label: self._extents[label] for label in labels if label in self._extents}
        footnote = flaws.warning_about(grid, extents)
        caption = sentences(title, grid.method(differences))
        return Tabular("comparisons", title, columns, caption, footnote.removeprefix(flaws.MARK))

    def _flat(self, estimate: Estimate, dims: Sequence[Hashable]) -> Floats:
        return self._grid.flat(xr.DataArray(estimate.statistics(exact=False), dims=dims), self.axes)

    def _rows(self) -> Iterator[Sequence[Cell]]:
        cells = self._grid.cells(self.axes)
        for pair in self.pairs.values():
            for name, differences in pair.differences.items():
                rows = zip(cells, differences.tolist(), pair.percents[name].tolist(), strict=True)
                for cell, (*difference, _), (*percent, trials) in rows:
                    if trials:
                        labels = [*cell.values(), pair.label, pair.baseline]
                        yield [*labels, name, *difference, *percent, trials]
