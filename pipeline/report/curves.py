"""Laying a task's `Curves` over a grid: which axis runs along, which gives lines, which panels."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from pipeline.report import flaws
from pipeline.report.chart import Chart, Line
from pipeline.report.grid import Grid, is_numeric
from pipeline.report.style import LIMIT, MOST_SHADES, shades, styles_of
from pipeline.report.table import Column, Tabular, decimals_for, sentences
from tasks.core.arrays import Floats
from tasks.core.report_items import Curves

_ROWS_A_FIGURE = 4
_MOST_PANELS = 48
_MOST_ENTRIES = 2000


@dataclass(frozen=True)
class Plot:
    """`x` and `lines` are axes, or None. `panels` are all the others that have several labels."""

    grid: Grid
    curves: Curves
    x: str | None
    lines: str | None
    panels: list[str]

    @classmethod
    def of(cls, grid: Grid, curves: Curves) -> "Plot":
        axes = grid.axes_of(*curves.y)
        lines = curves.lines if curves.lines in axes else None
        varying = [name for name in grid.varying(axes) if name != lines]
        unshared = [name for name in varying if name not in grid.shared]
        by_length = sorted(unshared, key=lambda name: len(grid.labels[name]))[::-1]
        x = next((name for name in (*curves.x, *by_length) if name in varying), None)
        one_line = len(curves.y) == 1 and not (lines and grid.varying([lines]))
        if one_line and curves.limit not in grid.variables:
            short = [n for n in by_length if n != x and len(grid.labels[n]) <= MOST_SHADES]
            lines = short[0] if short else lines
        return cls(grid, curves, x, lines, [name for name in varying if name not in (x, lines)])

    def without_repeats(self) -> "Plot":
        """The plot without the parameters that change none of its numbers."""
        grid, variables = self.grid, (*self.curves.y, *self._limits)
        idle = [
            name
            for name in grid.varying(grid.parameters)
            if name in grid.axes_of(*variables) and name not in self.curves.x
            if all(_is_constant(grid.summary(variable), name) for variable in variables)
        ]
        plot = Plot.of(grid.without(idle), self.curves) if idle else self
        return plot if plot.x or plot.lines else self

    def along_parameters(self) -> Iterator["Plot"]:
        """The same variable along each parameter that this plot has in panels or lines."""
        grid, curves = self.grid, self.curves
        for name in (name for name in grid.parameters if name in (self.lines, *self.panels)):
            few = {}
            if self.x and len(labels := grid.labels[self.x]) > 3:
                few[self.x] = [labels[0], labels[len(labels) // 2], labels[-1]]
            title = f"{curves.title}, by {grid.long_name(name)}"
            along = replace(curves, name=f"{curves.name}_by_{name}", title=title, x=(name,))
            yield Plot.of(grid.narrowed(few), along)

    @property
    def has_data(self) -> bool:
        return bool(self._lines)

    @property
    def caption(self) -> str:
        grid, panels = self.grid, len(self.grid.cells(self.panels))
        return sentences(
            grid.method(self._statistics),
            grid.held(self.curves.y, (self.x, self.lines, *self.panels)),
            self.curves.caption,
            f"Of {panels} panels the first {_MOST_PANELS} are drawn"
            if panels > _MOST_PANELS
            else "",
        )

    @property
    def shows_flaws(self) -> bool:
        return flaws.spoils(self.grid, *self.curves.y, *self._limits)

    @property
    def footnote(self) -> str:
        return flaws.warning(self.grid) if self.shows_flaws else ""

    def charts(self, paged: bool = True) -> list[Chart]:
        """One chart, or several if the panels overflow a page. Panels with no data are left out."""
        chart = self._whole_chart()
        filled = np.flatnonzero(np.isfinite(self._statistics[..., 0]).any(axis=(0, 2)))
        filled = filled[:_MOST_PANELS]
        last = len(self.grid.labels[self.panels[-1]]) if self.panels else 1
        columns = min(len(filled), 2 if last in (2, 4) or len(filled) == 4 else 3)
        charts, most = [], columns * _ROWS_A_FIGURE if paged else len(filled)
        for number, start in enumerate(range(0, len(filled), most), 1):
            kept = filled[start : start + most]
            lines, limits = (
                [replace(e, statistics=e.statistics[kept], hollow=e.hollow[kept]) for e in group]
                for group in (chart.lines, chart.limits)
            )
            name = chart.name if number == 1 else f"{chart.name}_{number}"
            panels = [chart.panels[panel] for panel in kept]
            charts.append(
                replace(
                    chart, name=name, panels=panels, columns=columns, lines=lines, limits=limits
                )
            )
        return charts

    def table(self) -> Tabular:
        """The figure's numbers: a row for each point, and a column for each line."""
        axes = self._row_axes
        cells = self.grid.cells(axes)
        lines = self._lines | self._limits
        statistics = np.array([line.statistics.reshape(-1, 4) for line in lines.values()])
        filled = statistics[..., 3].any(axis=0)
        decimals = decimals_for(statistics)
        columns = self.grid.label_columns([cells[row] for row in np.flatnonzero(filled)], axes)
        for (key, line), rows in zip(lines.items(), statistics, strict=True):
            heading = line.text or self._y_label
            column = Column.of_means(key, heading, rows[filled], decimals)
            marks = line.hollow.ravel()[filled] & self.shows_flaws
            columns.append(column.marked(marks, flaws.MARK))
        by_line = (
            f"{self._y_label} by {self._legend_title}" if self._legend_title else self._y_label
        )
        return Tabular(self.curves.name, sentences(by_line), columns, self.caption, self.footnote)

    def maxima(self) -> Tabular | None:
        """Where each line of each panel is highest."""
        if not self.curves.mark_maximum or self.x is None:
            return None
        grid, cells, texts, highest = self.grid, [], [], []
        for panel, cell in enumerate(grid.cells(self.panels)):
            for line in self._lines.values():
                if not np.isnan(means := line.statistics[panel, :, 0]).all():
                    top = int(np.nanargmax(means))
                    cells.append(cell | {self.x: grid.labels[self.x][top]})
                    texts.append(line.text or self._y_label)
                    highest.append(line.statistics[panel, top])
        statistics, named = np.array(highest), self.lines or "variable"
        columns = [
            *grid.label_columns(cells, self.panels),
            Column.plain(named, grid.heading(self.lines) if self.lines else named, texts),
            *grid.label_columns(cells, [self.x]),
            Column.of_means(self.curves.y[0], self._y_label, statistics, decimals_for(statistics)),
        ]
        title = f"{self.curves.title}: the highest point of each line"
        return Tabular(f"{self.curves.name}_maxima", title, columns, grid.method(statistics))

    def _whole_chart(self) -> Chart:
        grid, curves, flaw = self.grid, self.curves, self.grid.task.flaw
        x = grid.labels[self.x] if self.x else [""]
        return Chart(
            name=curves.name,
            x=x if is_numeric(x) else [grid.text(label) for label in x],
            x_label=grid.heading(self.x) if self.x else None,
            y_label=self._y_label,
            panels=[grid.describe(cell, "\n") for cell in grid.cells(self.panels)],
            columns=1,
            lines=list(self._lines.values()),
            limits=list(self._limits.values()),
            legend_title=self._legend_title,
            hollow_text=flaw.text if flaw and self.shows_flaws else (curves.hollow or ("", ""))[1],
            # Decibels are logarithms already, and growth in proportion must look straight.
            may_spread_x=curves.may_spread_x
            and self.x not in grid.own
            and not grid.units(self.x or curves.y[0]).startswith("dB"),
            log=curves.log,
            mark_maximum=curves.mark_maximum and self.x is not None,
            zero_line=grid.is_comparison,
        )

    @property
    def _row_axes(self) -> list[str]:
        return [*self.panels, self.x] if self.x else self.panels

    @property
    def _y_label(self) -> str:
        return self.curves.y_label or self.grid.heading(self.curves.y[0])

    @property
    def _legend_title(self) -> str:
        return self.grid.heading(self.lines) if self.lines and self._by_setting else ""

    @property
    def _by_setting(self) -> bool:
        """Whether the lines are the values of a setting, because there is only one algorithm."""
        return self.lines not in (None, self.curves.lines)

    @property
    def _statistics(self) -> Floats:
        return np.array([line.statistics for line in self._lines.values()])

    @cached_property
    def _lines(self) -> dict[str, Line]:
        """Each line that has data, under the name of its column in a CSV file."""
        grid, several = self.grid, len(self.curves.y) > 1
        pairs = [
            (variable, label)
            for variable in self.curves.y
            for label in (
                grid.labels[self.lines] if self.lines in grid.axes_of(variable) else [None]
            )
        ]
        names = [variable if label is None else label for variable, label in pairs]
        # A label that comes again, for another variable, must not look the same.
        names = [pairs[n] if name in names[:n] else name for n, name in enumerate(names)]
        styles = shades(len(names)) if self._by_setting else styles_of(names)
        lines = {}
        for (variable, label), style in zip(pairs, styles, strict=True):
            if label is None:
                key, text = variable, self._name(variable) if several or self._limits else ""
            elif several:
                key, text = f"{variable}_{label}", f"{self._name(variable)}, {grid.text(label)}"
            else:
                key, text = str(label), grid.text(label)
            statistics = self._along(variable, label)
            hollow = np.zeros(statistics.shape[:2], dtype=np.bool_)
            remark = ""
            if (flaw := grid.task.flaw) and self.shows_flaws:
                hollow = self._along(flaw.present, label)[..., 0] > 0
                if hollow.any():
                    remark = flaws.extent(grid, label if self.lines == grid.compared else None)
            elif self.curves.hollow and self.curves.hollow[0] in grid:
                hollow = self._along(self.curves.hollow[0], label)[..., 0] > 0.5
            if np.isfinite(statistics[..., 0]).any():
                lines[key] = Line(text, style, statistics, hollow, remark)
        return lines

    @cached_property
    def _limits(self) -> dict[str, Line]:
        limit = self.curves.limit
        if limit is None or limit not in self.grid:
            return {}
        statistics = self._along(limit, None)
        hollow = np.zeros(statistics.shape[:2], dtype=np.bool_)
        return {limit: Line(self._name(limit), LIMIT, statistics, hollow)}

    def _name(self, variable: str) -> str:
        return (
            self.grid.names.get(variable)
            or self.grid.task.labels.get(variable)
            or self.grid.long_name(variable)
        )

    def _along(self, variable: str, label: object) -> Floats:
        """The statistics of one line, with shape (panels, x, 4)."""
        summary = self.grid.summary(variable)
        if label is not None and self.lines in summary.dims:
            summary = summary.sel({self.lines: label})
        panels = math.prod(len(self.grid.labels[name]) for name in self.panels)
        return self.grid.flat(summary, self._row_axes).reshape(panels, -1, 4)


def plots_of(grid: Grid) -> list[Plot]:
    """The task's curves that this grid can draw."""
    plots = [
        _of_few_entries(grid, curves)
        for curves in grid.figures
        if isinstance(curves, Curves)
        and all(variable in grid for variable in curves.y)
        and (not curves.x or any(map(grid.has_key, curves.x)))
        and (not curves.only_along_x or grid.varying(set(curves.x) & set(grid.axes)))
        and (not curves.mark_maximum or grid.varying(set(curves.x) & set(grid.axes)))
    ]
    # At a single point there is something to see only if algorithms stand side by side.
    plots = [plot.without_repeats() for plot in plots if (plot.x or plot.lines) and plot.has_data]
    # Of two that draw the same lines along the same axis, the later says more of them.
    last = {(plot.curves.y, plot.x): plot for plot in plots}
    plots, headline = [], grid.headline if grid.parameters else ()
    for plot in last.values():
        plots.append(plot)
        if plot.curves.y[0] in headline:
            plots += plot.along_parameters()
    return list(_named_apart(plots))


def _of_few_entries(grid: Grid, curves: Curves) -> Plot:
    """A long array, such as a trace, is shown at evenly spaced entries."""
    for name in (name for name in grid.axes_of(*curves.y) if name in grid.own):
        if (step := math.ceil(len(grid.labels[name]) / _MOST_ENTRIES)) > 1:
            grid = grid.narrowed({name: grid.labels[name][::step]})
            remark = f"Along {grid.long_name(name)}, one entry in {step:,} is shown"
            curves = replace(curves, caption=sentences(curves.caption, remark))
    return Plot.of(grid, curves)


def _is_constant(summary: xr.DataArray, axis: str) -> bool:
    if axis not in summary.dims:
        return True
    first, *others = summary.transpose(axis, ...).to_numpy()
    return all(np.array_equal(first, other, equal_nan=True) for other in others)


def _named_apart(plots: list[Plot]) -> Iterator[Plot]:
    """On macOS and Windows, files whose names differ only in case are one file."""
    seen = Counter[str]()
    for plot in plots:
        name = plot.curves.name
        seen[name.casefold()] += 1
        if (number := seen[name.casefold()]) > 1:
            plot = replace(plot, curves=replace(plot.curves, name=f"{name}-{number}"))
        yield plot
