"""Results that look better than they are, such as a schedule that is short because it collides."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pipeline.report.grid import Grid
from pipeline.report.table import sentences

#: Beside a figure in a table.
MARK = "†"


def spoils(grid: Grid, *variables: str) -> bool:
    flaw = grid.task.flaw
    if flaw is None or grid.is_comparison:
        return False
    return not set(variables).isdisjoint(flaw.spoils) and flaw.present in grid


def flawed(grid: Grid) -> xr.DataArray:
    """For each cell of the grid, whether any of its trials has the flaw."""
    assert grid.task.flaw is not None
    return grid.summary(grid.task.flaw.present).sel(statistic="mean", drop=True) > 0


def extent(grid: Grid, label: object) -> str:
    """Such as "12% of receptions fail": the mean over the points shown, for one of the rivals."""
    flaw = grid.task.flaw
    assert flaw is not None
    rival = {grid.compared or "": label} if label is not None else {}
    if not flawed(grid).sel(rival).any():
        return ""
    if flaw.extent in grid and all(at in grid.stored_labels[name] for name, at in flaw.at.items()):
        shares = grid.summary(flaw.extent, whole=flaw.at).sel(rival | dict(flaw.at))
        if (share := float(np.nanmean(shares.sel(statistic="mean")))) > 1e-12:
            return flaw.extent_text.format(_percent(share))
    share = float(np.nanmean(grid.summary(flaw.present).sel(rival | {"statistic": "mean"})))
    return f"in {_percent(share)} of trials"


def warning(grid: Grid, rivals: Sequence[object] | None = None) -> str:
    """A sentence that names each rival with the flaw, or nothing if none has it."""
    flaw = grid.task.flaw
    if flaw is None or flaw.present not in grid or grid.compared is None:
        return ""
    extents = {
        grid.text(label): extent(grid, label) for label in rivals or grid.labels[grid.compared]
    }
    named = "; ".join(f"{name}, {text}" for name, text in extents.items() if text)
    return named and f"{MARK} {sentences(f'{flaw.text}: {named}', flaw.consequence)}"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
