"""The short table of results that ends a run."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.report.curves import Plot, plots_of
from pipeline.report.grid import Grid, sentences
from pipeline.report.listings import tabulate
from pipeline.report.table import Tabular
from pipeline.results import Results
from tasks.exhibits import Curves, Listing

_ROWS = 24
_LONGEST_CELL = 60


def results_table(results: Results, selection: Mapping[str, Sequence[Any]]) -> str:
    """The task's headline variables at the selected labels, thinned to fit a screen."""
    grid = Grid(results, selection)
    headline = tuple(variable for variable in grid.task.headline if variable in grid)
    if not headline:
        return ""
    maxima = [plot.maxima() for plot in plots_of(grid) if plot.curves.y[0] in headline]
    tables = _headline_tables(grid, headline) + [table for table in maxima if table]
    return "\n" + "\n".join(_as_text(table, max(_ROWS // len(tables), 6)) for table in tables)


def _headline_tables(grid: Grid, headline: tuple[str, ...]) -> list[Tabular]:
    """Rivals side by side, in a table for each variable, or else one table of all variables."""
    axes, rivals = grid.varying(grid.axes_of(*headline)), grid.compared
    if rivals in axes and any(not grid.axes[name].shared for name in axes):
        plots = (
            Plot.of(grid, Curves(variable, grid.heading(variable), (variable,), (), lines=rivals))
            for variable in headline
            if variable in grid.variables
        )
        return [plot.table() for plot in plots if plot.has_data]
    table = tabulate(grid, Listing("", "", headline), axes, None)
    fixed = {name: grid.labels[name][0] for name in grid.axes_of(*headline) if name not in axes}
    caption = sentences(table.caption, f"For {grid.describe(fixed)}" if fixed else "")
    return [replace(table, caption=caption)] if len(table) else []


def _as_text(table: Tabular, most: int) -> str:
    """Rows are picked evenly, from the first to the last."""
    rows = list(table.rows())
    picked = np.unique(np.linspace(0, len(rows) - 1, most).round().astype(int))
    shown = [[_clipped(text) for text in rows[row]] for row in picked]
    widths = [max(map(len, texts)) for texts in zip(*shown, strict=True)]
    headings = [
        textwrap.wrap(column.heading, max(width, 12), break_long_words=False)
        for column, width in zip(table.columns, widths, strict=True)
    ]
    depth = max(map(len, headings))
    head = zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True)
    body = [*head, *shown]
    widths = [max(map(len, texts)) for texts in zip(*body, strict=True)]
    aligned = (
        "  ".join(
            text.rjust(width) if column.numeric else text.ljust(width)
            for text, width, column in zip(row, widths, table.columns, strict=True)
        )
        for row in body
    )
    thinned = f"{len(shown)} of {len(rows)} rows" if len(shown) < len(rows) else ""
    title = table.title if table.name.endswith("_maxima") else ""
    lines = [sentences(title, table.caption, thinned), *(f"  {row}".rstrip() for row in aligned)]
    return "\n".join([*filter(None, lines), ""])


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"
