"""Fitting a task's `Curves` to a grid: which axes become the x-axis, the lines and the panels."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pipeline.analysis.moments import MEAN, TRIALS
from pipeline.report import flaws
from pipeline.report.chart import Chart, Line
from pipeline.report.grid import Grid, is_numeric
from pipeline.report.style import LIMIT, MOST_SHADES, shades, styles_of
from pipeline.report.table import Column, Tabular, decimals_for, sentences
from tasks.core.arrays import Floats, Ints
from tasks.core.report_items import Curves

_ROWS_A_FIGURE = 4
_MOST_PANELS = 48
_MOST_ENTRIES = 2000


@dataclass(frozen=True)
class Plot:
    """The layout of one figure.

    `x` names the grid's axis that runs horizontally, and `lines` the axis with a line for each
    label. Either may be None. `panels` are all the other axes that have several labels.
    """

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
            # A single line leaves room to draw a short axis as lines, in place of panels.
            short = [
                name for name in by_length if name != x and len(grid.labels[name]) <= MOST_SHADES
            ]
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
        few = {}  # The present x-axis keeps its first, middle and last label.
        if self.x and len(grid.labels[self.x]) > 3:
            labels = grid.labels[self.x]
            few[self.x] = [labels[0], labels[len(labels) // 2], labels[-1]]
        for name in grid.parameters:
            if name not in (self.lines, *self.panels):
                continue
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
    def is_misleading(self) -> bool:
        """Whether it draws a variable that can look better than it is, such as a length."""
        return flaws.spoils(self.grid, *self.curves.y, *self._limits)

    @property
    def footnote(self) -> str:
        return flaws.warning(self.grid) if self.is_misleading else ""

    def charts(self, paged: bool = True) -> list[Chart]:
        """One chart, or several if the panels overflow a page. Panels with no data are left out."""
        chart = self._whole_chart()
        filled = np.flatnonzero(np.isfinite(self._statistics[..., MEAN]).any(axis=(0, 2)))
        filled = filled[:_MOST_PANELS]
        last = len(self.grid.labels[self.panels[-1]]) if self.panels else 1
        columns = min(len(filled), 2 if last in (2, 4) or len(filled) == 4 else 3)
        panels_a_chart = columns * _ROWS_A_FIGURE if paged else len(filled)
        charts = []
        for number, start in enumerate(range(0, len(filled), panels_a_chart), 1):
            kept = filled[start : start + panels_a_chart]
            lines = [_in_panels(line, kept) for line in chart.lines]
            limits = [_in_panels(line, kept) for line in chart.limits]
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
        filled = statistics[..., TRIALS].any(axis=0)
        decimals = decimals_for(statistics)
        columns = self.grid.label_columns([cells[row] for row in np.flatnonzero(filled)], axes)
        for (key, line), rows in zip(lines.items(), statistics, strict=True):
            heading = line.text or self._y_label
            column = Column.of_means(key, heading, rows[filled], decimals)
            marks = line.hollow.ravel()[filled] & self.is_misleading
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
                means = line.statistics[panel, :, MEAN]
                if not np.isnan(means).all():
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
        grid, curves = self.grid, self.curves
        x = grid.labels[self.x] if self.x else [""]
        return Chart(
            name=curves.name,
            x=x if is_numeric(x) else [grid.text(label) for label in x],
            x_label=self._x_label,
            y_label=self._y_label,
            panels=[grid.describe(cell, "\n") for cell in grid.cells(self.panels)],
            columns=1,
            lines=list(self._lines.values()),
            limits=list(self._limits.values()),
            legend_title=self._legend_title,
            hollow_text=self._hollow_text,
            # Decibels are logarithms already, and growth in proportion must look straight.
            may_spread_x=curves.may_spread_x
            and self.x not in grid.own
            and not grid.units(self.x or curves.y[0]).startswith("dB"),
            log=curves.log,
            mark_maximum=curves.mark_maximum and self.x is not None,
            zero_line=grid.is_comparison,
        )

    @property
    def _hollow_text(self) -> str:
        """What the legend says of hollow points."""
        if self.grid.task.flaw and self.is_misleading:
            return self.grid.task.flaw.text
        if self.curves.hollow:
            _, text = self.curves.hollow
            return text
        return ""

    @property
    def _row_axes(self) -> list[str]:
        return [*self.panels, self.x] if self.x else self.panels

    @property
    def _x_label(self) -> str | None:
        if not self.x:
            return None
        if self.curves.x_label and self.x == self.curves.x[0]:
            return self.curves.x_label
        return self.grid.heading(self.x)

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
        pairs: list[tuple[str, Any]] = []
        for variable in self.curves.y:
            if self.lines in grid.axes_of(variable):
                pairs += [(variable, label) for label in grid.labels[self.lines]]
            else:
                pairs.append((variable, None))
        names = [variable if label is None else label for variable, label in pairs]
        # If a label comes again for another variable, its second line needs another style.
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
            hollow = np.zeros_like(statistics[..., MEAN], dtype=np.bool_)
            remark = ""
            if grid.task.flaw and self.is_misleading:
                hollow = self._along(grid.task.flaw.present, label)[..., MEAN] > 0
                if hollow.any():
                    remark = flaws.extent(grid, label if self.lines == grid.compared else None)
            elif self.curves.hollow:
                flag, _ = self.curves.hollow
                if flag in grid:  # A point is hollow if most of its trials have the flag.
                    hollow = self._along(flag, label)[..., MEAN] > 0.5
            if np.isfinite(statistics[..., MEAN]).any():
                lines[key] = Line(text, style, statistics, hollow, remark)
        return lines

    @cached_property
    def _limits(self) -> dict[str, Line]:
        limit = self.curves.limit
        if limit is None or limit not in self.grid:
            return {}
        statistics = self._along(limit, None)
        hollow = np.zeros_like(statistics[..., MEAN], dtype=np.bool_)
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
    # If two plots draw the same variables along the same axis, the later one has more detail.
    last = {(plot.curves.y, plot.x): plot for plot in plots}
    headline = grid.headline if grid.parameters else ()
    plots = []
    for plot in last.values():
        plots.append(plot)
        if plot.curves.y[0] in headline:
            plots += plot.along_parameters()
    return list(_named_apart(plots))


def _of_few_entries(grid: Grid, curves: Curves) -> Plot:
    """Reduce a long array, such as a trace, to a few evenly spaced entries."""
    for name in grid.axes_of(*curves.y):
        step = math.ceil(len(grid.labels[name]) / _MOST_ENTRIES)
        if name in grid.own and step > 1:
            grid = grid.narrowed({name: grid.labels[name][::step]})
            remark = f"Along {grid.long_name(name)}, one entry in {step:,} is shown"
            curves = replace(curves, caption=sentences(curves.caption, remark))
    return Plot.of(grid, curves)


def _in_panels(line: Line, panels: Ints) -> Line:
    return replace(line, statistics=line.statistics[panels], hollow=line.hollow[panels])


def _is_constant(summary: xr.DataArray, axis: str) -> bool:
    if axis not in summary.dims:
        return True
    first, *others = summary.transpose(axis, ...).to_numpy()
    return all(np.array_equal(first, other, equal_nan=True) for other in others)


def _named_apart(plots: list[Plot]) -> Iterator[Plot]:
    """Number the names that differ only in case, which would be one file on macOS and Windows."""
    seen = Counter[str]()
    for plot in plots:
        name = plot.curves.name
        seen[name.casefold()] += 1
        number = seen[name.casefold()]
        if number > 1:
            plot = replace(plot, curves=replace(plot.curves, name=f"{name}-{number}"))
        yield plot
