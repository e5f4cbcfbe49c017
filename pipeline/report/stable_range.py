"""The largest load at which each algorithm is stable, from a sweep over loads."""

import numpy as np
import xarray as xr

from pipeline.analysis.moments import TRIALS
from pipeline.analysis.summary import summarize
from pipeline.report.grid import Grid
from pipeline.report.table import Column, Tabular, decimals_for, sentences
from tasks.core.report_items import StableRange


def stable_ranges_of(grid: Grid) -> list[Tabular]:
    """The task's tables of this kind, if the grid has several loads."""
    tables = (
        _tabulate(grid, each)
        for each in grid.task.figures
        if isinstance(each, StableRange) and each.along in grid.varying(grid.axes)
    )
    return [table for table in tables if len(table)]


def largest_stable(unstable: xr.DataArray, along: str) -> xr.DataArray:
    """For each trial, the last load before its first unstable load.

    It is 0 if the lowest load is unstable, and NaN if the trial is not computed at any load.
    """
    load = unstable[along]
    first_unstable = load.where(unstable == 1, np.inf).min(along)
    is_below = (unstable == 0) & (load < first_unstable)
    return load.where(is_below, 0.0).max(along).where(unstable.notnull().any(along))


def _tabulate(grid: Grid, wanted: StableRange) -> Tabular:
    along = wanted.along
    axes = [name for name in grid.axes_of("unstable") if name != along]
    largest = grid.flat(summarize(largest_stable(grid["unstable"], along)), axes)
    filled, cells = np.flatnonzero(largest[:, TRIALS]), grid.cells(axes)
    columns = grid.label_columns([cells[row] for row in filled], axes)
    heading = f"largest stable {grid.heading(along)}"
    columns.append(Column.of_means(wanted.name, heading, largest[filled], 3))
    for name in wanted.beside:  # These are the same at every load.
        rows = grid.flat(summarize(grid[name].max(along).assign_attrs(grid[name].attrs)), axes)
        columns.append(Column.of_means(name, grid.heading(name), rows[filled], decimals_for(rows)))
    rule = "Each trial counts the last swept value before its first unstable run."
    caption = sentences(grid.method(largest), rule, wanted.caption)
    return Tabular(wanted.name, wanted.title, columns, caption)
