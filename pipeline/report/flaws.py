"""Warnings about results that look better than they are.

For example, a schedule can be short only because its links collide. A task declares such a problem
as its `flaw`, and the report marks each figure that the problem affects.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from pipeline.report.grid import Grid
from pipeline.report.table import sentences

#: The mark beside an affected figure in a table.
MARK = "†"


def spoils(grid: Grid, *variables: str) -> bool:
    """Whether the task's problem can make any of these variables look better than it is."""
    flaw = grid.task.flaw
    if flaw is None or grid.is_comparison:
        return False
    return not set(variables).isdisjoint(flaw.spoils) and flaw.present in grid


def affected_cells(grid: Grid) -> xr.DataArray:
    """For each cell of the grid, whether any of its trials has the problem."""
    assert grid.task.flaw is not None
    return grid.summary(grid.task.flaw.present).sel(statistic="mean", drop=True) > 0


def extent(grid: Grid, label: object) -> str:
    """How large the problem is for one algorithm, such as "12% of receptions fail".

    The figure is a mean over the points shown. The text is empty if no trial has the problem.
    """
    flaw = grid.task.flaw
    assert flaw is not None
    selection = {grid.compared or "": label} if label is not None else {}
    if not affected_cells(grid).sel(selection).any():
        return ""
    if flaw.extent in grid and all(at in grid.stored_labels[name] for name, at in flaw.at.items()):
        shares = grid.summary(flaw.extent, whole=flaw.at).sel(selection | dict(flaw.at))
        share = float(np.nanmean(shares.sel(statistic="mean")))
        if share > 1e-12:
            return flaw.extent_text.format(_percent(share))
    share = float(np.nanmean(grid.summary(flaw.present).sel(selection | {"statistic": "mean"})))
    return f"in {_percent(share)} of trials"


def extents(grid: Grid) -> dict[object, str]:
    """The `extent` of the problem under the label of each algorithm that has it."""
    flaw = grid.task.flaw
    if flaw is None or flaw.present not in grid or grid.compared is None:
        return {}
    texts = {label: extent(grid, label) for label in grid.labels[grid.compared]}
    return {label: text for label, text in texts.items() if text}


def warning(grid: Grid) -> str:
    """A sentence that names each algorithm with the problem. It is empty if none has it."""
    return warning_about(grid, extents(grid))


def warning_about(grid: Grid, some_extents: Mapping[object, str]) -> str:
    """Like `warning`, for just the algorithms in `some_extents`."""
    flaw = grid.task.flaw
    if flaw is None or not some_extents:
        return ""
    named = "; ".join(f"{grid.text(label)}, {text}" for label, text in some_extents.items())
    return f"{MARK} {sentences(f'{flaw.text}: {named}', flaw.consequence)}"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
