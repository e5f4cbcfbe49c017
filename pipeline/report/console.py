"""The short table of results that ends a run."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pipeline.report import flaws
from pipeline.report.curves import Plot, plots_of
from pipeline.report.grid import Grid, is_numeric
from pipeline.report.listings import tabulate
from pipeline.report.stable_range import stable_ranges_of
from pipeline.report.table import Tabular, sentences
from pipeline.store.results import Results
from tasks.core.report_items import Curves, Listing

_ROWS = 20
_MOST_ROWS = 30
_FEWEST_LABELS = 3
_LONGEST_CELL = 60
_HEADING_LETTERS = 16


def results_table(results: Results, selection: Mapping[str, Sequence[Any]]) -> str:
    """The task's headline variables at the selected labels, thinned to fit a screen."""
    whole = Grid(results, selection)
    headline = whole.headline
    if not headline:
        return ""
    axes = whole.varying(whole.axes_of(*headline))
    # With several points, each variable gets a table with a column for each algorithm.
    side_by_side = whole.compared in axes and any(name not in whole.shared for name in axes)
    if side_by_side:
        axes = [name for name in axes if name != whole.compared]
    grid = whole.narrowed(_thinned(whole, axes, _rows_each(headline) if side_by_side else _ROWS))
    blocks = _side_by_side(grid, headline) if side_by_side else _by_variable(grid, headline, axes)
    if flaws.spoils(whole, *headline) and (warning := flaws.warning(whole)):
        blocks.append(textwrap.fill(warning, 100))
    for plot in plots_of(whole):
        if plot.curves.y[0] in headline and (maxima := plot.maxima()):
            blocks.append(_as_text(maxima.title, maxima))
    blocks += [_as_text(table.title, table) for table in stable_ranges_of(whole)]
    return "".join(f"\n{block}\n" for block in blocks)


def _rows_each(headline: Sequence[str]) -> int:
    return max(_ROWS // len(headline), 2 * _FEWEST_LABELS)


def _thinned(grid: Grid, axes: Sequence[str], rows: int) -> dict[str, list[Any]]:
    """Labels picked evenly along the longest numeric axes, so as to leave about `rows` cells."""
    labels = dict(grid.labels)
    for name in sorted(axes, key=lambda name: -len(labels[name])):
        if is_numeric(labels[name]):
            others = math.prod(len(labels[other]) for other in axes if other != name)
            places = np.linspace(0, len(labels[name]) - 1, max(rows // others, _FEWEST_LABELS))
            labels[name] = [labels[name][int(place)] for place in np.unique(places.round())]
    return labels


def _side_by_side(grid: Grid, headline: Sequence[str]) -> list[str]:
    plots = (
        Plot.of(grid, Curves(variable, "", (variable,), (), lines=grid.compared or ""))
        for variable in headline
        if variable in grid.variables
    )
    tables = (plot.table() for plot in plots if plot.has_data)
    return [_as_text(sentences(t.title, t.caption), t, _rows_each(headline)) for t in tables]


def _by_variable(grid: Grid, headline: tuple[str, ...], axes: Sequence[str]) -> list[str]:
    table = tabulate(grid, Listing("", "", headline), axes, None)
    title = sentences(table.caption, grid.held(headline, axes))
    return [_as_text(title, table)] if len(table) else []


def _as_text(title: str, table: Tabular, most: int = _MOST_ROWS) -> str:
    rows = [list(map(_clipped, row)) for row in table.rows(most)]
    headings = [
        textwrap.wrap(
            column.heading, max(_HEADING_LETTERS, *map(len, texts)), break_long_words=False
        )
        for column, texts in zip(table.columns, zip(*rows, strict=True), strict=True)
    ]
    depth = max(map(len, headings))
    body = [*zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True), *rows]
    widths = [max(map(len, texts)) for texts in zip(*body, strict=True)]
    lines = [title] if title else []
    for row in body:
        cells = zip(row, widths, table.columns, strict=True)
        texts = (t.rjust(width) if column.numeric else t.ljust(width) for t, width, column in cells)
        lines.append(f"  {'  '.join(texts)}".rstrip())
    if len(table) > len(rows):
        lines.append(f"  and {len(table) - len(rows):,} more rows")
    return "\n".join(lines)


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"
