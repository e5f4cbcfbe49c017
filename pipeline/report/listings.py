"""Tables with a row for each cell of the grid."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from pipeline.analysis.moments import STATISTICS, TRIALS
from pipeline.report import flaws
from pipeline.report.csv_file import csv_of_rows
from pipeline.report.grid import Grid
from pipeline.report.table import Column, Tabular, decimals_for, sentences
from tasks.core.report_items import Cell, Listing


def summary_csv(grid: Grid) -> bytes:
    """A row for each computed mean. An axis that its variable lacks is left empty."""
    columns = [name for name in grid.axes if name not in grid.own]

    def rows() -> Iterator[Sequence[Cell]]:
        for variable in grid.variables:
            axes = grid.axes_of(variable)
            statistics = grid.flat(grid.summary(variable), axes).tolist()
            for cell, figures in zip(grid.cells(axes), statistics, strict=True):
                if figures[TRIALS]:
                    yield [*map(cell.get, columns), variable, *figures]

    return csv_of_rows([*columns, "variable", *STATISTICS], rows())


def listings_of(grid: Grid) -> list[Tabular]:
    """The task's listings whose variables are all here."""
    tables = (
        tabulate(grid, listing, grid.axes_of(*listing.columns), listing.decimals)
        for listing in grid.task.figures
        if isinstance(listing, Listing) and all(variable in grid for variable in listing.columns)
    )
    return [table for table in tables if len(table)]


def tabulate(grid: Grid, listing: Listing, axes: Sequence[str], decimals: int | None) -> Tabular:
    """A row for each cell of `axes` in which anything is computed."""
    cells, numeric = grid.cells(axes), grid.variables
    arrays = {
        name: grid.flat(grid.summary(name) if name in numeric else _first(grid, name), axes)
        for name in listing.columns
    }
    known = [
        rows[:, TRIALS] > 0 if name in numeric else rows != "" for name, rows in arrays.items()
    ]
    filled = np.flatnonzero(np.any(known, axis=0))
    columns = grid.label_columns([cells[row] for row in filled], axes)
    for name, rows in arrays.items():
        if name in numeric:
            needed = decimals_for(rows)
            shown = needed if decimals is None or not needed else decimals
            column = Column.of_means(name, grid.heading(name), rows[filled], shown)
            if flaws.spoils(grid, name):
                affected = grid.flat(flaws.affected_cells(grid), axes)
                column = column.marked(affected[filled], flaws.MARK)
            columns.append(column)
        else:
            columns.append(Column.plain(name, grid.heading(name), rows[filled].tolist()))
    means = [rows for name, rows in arrays.items() if name in numeric]
    caption = sentences(grid.method(np.array(means)) if means else "", listing.caption)
    return Tabular(listing.name, listing.title, columns, caption)


def _first(grid: Grid, variable: str) -> xr.DataArray:
    """The value of the first trial or part. A table shows this for a text, which has no mean."""
    return grid[variable].isel(trial=0, part=0, missing_dims="ignore")
