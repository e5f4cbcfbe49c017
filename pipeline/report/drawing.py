"""Drawing a chart with Matplotlib."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import TextToPath
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from pipeline.analysis.moments import MEAN
from pipeline.report.chart import Chart, Line
from pipeline.report.paper import PrintFigure, print_settings
from pipeline.report.style import LIMIT, Style
from tasks.core.arrays import Floats

_MOST_MARKERS = 25
_MOST_BARS = 60
_MARKER_SIZES = {"*": 1.6, "P": 1.2, "X": 1.2, "p": 1.2, "D": 0.8, "s": 0.85}
_LETTER_IN = 0.064
_LEGEND_KEY_IN = 0.68  # A sample of the line, and the gaps on both sides of the text.
_PLAIN = "{x:,.9g}"
# Wide, so that a limit still shows under a line that reaches it.
_BAND: dict[str, Any] = {"color": LIMIT.colour, "linewidth": 4.5}
_RING: dict[str, Any] = {"marker": "o", "ms": 9.5, "mfc": "none", "mew": 0.8, "linestyle": ""}


def draw(chart: Chart) -> dict[str, bytes]:
    """The figure as "png" and as "pdf"."""
    with print_settings():
        figure = figure_of(chart)
        png = figure.png()
        figure.set_layout_engine("none")  # The PDF keeps the layout that the PNG was given.
        return {"png": png, "pdf": figure.pdf()}


def figure_of(chart: Chart) -> PrintFigure:
    rows = math.ceil(len(chart.panels) / chart.columns)
    width_in = 4.8 if chart.columns == 1 else 7.2
    row_in = 2.8 if chart.columns < 3 and rows < 3 else 2.2
    legend = _legend_entries(chart)
    legend_rows = _legend_rows(list(legend), width_in)
    legend_lines = legend_rows + 1 if chart.legend_title else legend_rows
    figure = PrintFigure(width_in, 0.3 + rows * row_in + 0.18 * legend_lines)

    first = None
    for number, title in enumerate(chart.panels):
        axes = figure.add_subplot(rows, chart.columns, number + 1, sharex=first, sharey=first)
        first = first or axes
        _draw_panel(axes, chart, number)
        axes.grid(axis="both" if _is_numeric(chart) else "y")
        letters = int(width_in / chart.columns / _LETTER_IN) - 8
        axes.set_title("\n".join(textwrap.fill(part, letters) for part in title.splitlines()), y=1)
        at_left = number % chart.columns == 0
        at_foot = number + chart.columns >= len(chart.panels)
        axes.tick_params(labelleft=at_left, labelbottom=at_foot)
        if at_left:
            axes.set_ylabel(textwrap.fill(chart.y_label, int(row_in / _LETTER_IN) - 5))
        if at_foot and chart.x_label:
            axes.set_xlabel(textwrap.fill(chart.x_label, letters + 4))
    assert first is not None
    if _is_numeric(chart):
        _scale_x(first, chart)
    else:
        _name_places(first, chart, width_in / chart.columns)
    _scale_y(first, chart)
    if legend:
        box = figure.legend(
            list(legend.values()),
            [""] * len(legend),
            loc="outside upper center",
            ncols=math.ceil(len(legend) / legend_rows),
            title=chart.legend_title or None,
            columnspacing=1.4,
        )
        # Set afterwards, since a legend drops any entry that starts with an underscore.
        for shown, text in zip(box.get_texts(), legend, strict=True):
            shown.set_text(text)
    return figure


def draw_on(panels: Sequence[Axes], chart: Chart) -> None:
    """Draw on the user's axes, in Matplotlib's present style, with a legend in the first."""
    for number, axes in enumerate(panels):
        _draw_panel(axes, chart, number)
        axes.set(xlabel=chart.x_label or "", ylabel=chart.y_label)
        if chart.panels[number]:
            axes.set_title(chart.panels[number])
        if _is_numeric(chart):
            _scale_x(axes, chart)
        else:
            _name_places(axes, chart, axes.get_window_extent().width / axes.figure.dpi)
        _scale_y(axes, chart)
    legend = _legend_entries(chart)
    if legend:
        panels[0].legend(list(legend.values()), list(legend), title=chart.legend_title or None)


def _draw_panel(axes: Axes, chart: Chart, panel: int) -> None:
    if chart.zero_line:
        axes.axhline(0, color="#888", linewidth=0.8, zorder=1)
    for number, line in enumerate(chart.lines):
        _draw_line(axes, chart, line, panel, _positions(chart, number))
    for limit in chart.limits:
        mean = _finite(limit.statistics[panel, :, MEAN])
        look: dict[str, Any] = {**_BAND, "zorder": 1}
        if _is_numeric(chart):
            axes.plot(chart.x, mean, marker="s" if np.isnan(mean).any() else "", ms=4, **look)
        elif chart.x_label is None:
            axes.plot([-0.5, len(chart.lines) - 0.5], [mean[0], mean[0]], **look)
        else:
            axes.hlines(mean, np.arange(len(mean)) - 0.4, np.arange(len(mean)) + 0.4, **look)


def _draw_line(axes: Axes, chart: Chart, line: Line, panel: int, x: Floats) -> None:
    mean, low, high, _ = _finite(line.statistics[panel]).T
    known = ~np.isnan(mean)
    if not known.any():
        return
    x, mean, low, high, hollow = (each[known] for each in (x, mean, low, high, line.hollow[panel]))
    if len(chart.x) <= _MOST_BARS or not _is_numeric(chart):
        _draw_bars(axes, x, low, high, line.style.colour)
    elif (high > low).any():
        axes.fill_between(x, low, high, color=line.style.colour, alpha=0.2, linewidth=0)
    # A long line shows only some of its markers, unless any is hollow: that must not be missed.
    step = math.ceil(len(x) / _MOST_MARKERS) if _is_numeric(chart) and not hollow.any() else 1
    marked = (np.arange(len(x)) - mean.argmax()) % step == 0
    joined: dict[str, Any] = {} if _is_numeric(chart) else {"linestyle": ""}
    axes.plot(x, mean, **_look(line.style, **joined), markevery=marked, label=line.text, zorder=2.5)
    if hollow.any():
        axes.plot(x[hollow], mean[hollow], **_look(line.style, linestyle="", mfc="white"), zorder=3)
    if chart.mark_maximum:
        axes.plot(x[mean.argmax()], mean.max(), color=line.style.colour, zorder=4, **_RING)


def _draw_bars(axes: Axes, x: Floats, low: Floats, high: Floats, colour: str) -> None:
    """Draw the error bars as one path, which is several times faster than `errorbar`."""
    ends = np.where(high > low, [low, high, np.full_like(x, np.nan)], np.nan)
    bars: dict[str, Any] = {"marker": "_", "markersize": 5, "mew": 0.6, "linewidth": 0.7}
    axes.plot(np.repeat(x, 3), ends.T.ravel(), color=colour, **bars)


def _look(style: Style, **changes: Any) -> dict[str, Any]:
    return {
        "color": style.colour,
        "linestyle": (0, style.dashes) if style.dashes else "-",
        "marker": style.marker,
        "markersize": _MARKER_SIZES.get(style.marker, 1) * rcParams["lines.markersize"],
        "markeredgewidth": 0.8,
        **changes,
    }


def _legend_entries(chart: Chart) -> dict[str, Line2D]:
    entries = {}
    if chart.x_label is not None:
        joined: dict[str, Any] = {} if _is_numeric(chart) else {"linestyle": ""}
        named = (line for line in chart.lines if line.text or line.remark)
        entries = {
            _with_remark(line): Line2D([], [], **_look(line.style, **joined)) for line in named
        }
    for limit in chart.limits:
        entries[limit.text] = Line2D([], [], **_BAND)
    if any(line.hollow.any() for line in chart.lines):
        hollow = Line2D([], [], color="#555", marker="o", ms=3.7, mfc="white", linestyle="")
        entries[chart.hollow_text] = hollow
    if chart.mark_maximum:
        entries["maximum"] = Line2D([], [], color="#555", **_RING)
    return {textwrap.fill(text, 56): entry for text, entry in entries.items()}


def _with_remark(line: Line) -> str:
    return f"{line.text}: {line.remark}" if line.text and line.remark else line.text or line.remark


def _legend_rows(texts: list[str], width_in: float) -> int:
    """The fewest rows in which the legend fits. Matplotlib fills a legend column by column."""
    font = FontProperties(size=rcParams["legend.fontsize"])
    measure = TextToPath().get_text_width_height_descent
    widths_in = []
    for text in texts:
        sizes_pt = [measure(line, font, False) for line in text.split("\n")]
        widths_in.append(max(width for width, _height, _descent in sizes_pt) / 72)
    for rows in range(1, len(texts)):
        columns = np.array_split(widths_in, math.ceil(len(texts) / rows))
        if sum(_LEGEND_KEY_IN + column.max() for column in columns) <= width_in:
            return rows
    return len(texts)


def _positions(chart: Chart, line: int) -> Floats:
    if chart.x_label is None:
        return np.array([float(line)])
    if _is_numeric(chart):
        return np.array(chart.x, dtype=np.float64)
    aside = (line - (len(chart.lines) - 1) / 2) * 0.6 / max(len(chart.lines), 3)
    return np.arange(len(chart.x), dtype=np.float64) + aside


def _scale_x(axes: Axes, chart: Chart) -> None:
    """Choose the scale and the ticks of the x-axis. Panels that share this axis get them too."""
    x = np.array(chart.x, dtype=np.float64)
    whole = bool((x == x.round()).all())
    # Values such as 10, 100, 1000 would crowd at the left of a linear axis.
    crowded = (
        chart.may_spread_x and len(x) > 2 and x.max() > 20 * x.min() and np.median(x) < x.max() / 5
    )
    if crowded and x.min() > 0:
        axes.set_xscale("log")
        _plain_log_ticks(axes.xaxis, decades_only=bool(x.max() > 50 * x.min()))
    elif crowded and x.min() == 0:
        axes.set_xscale("symlog", linthresh=x[x > 0].min(), linscale=0.4)
        axes.xaxis.set_major_formatter(_PLAIN)
    elif (
        whole and 1 < len(x) <= 5 and x.max() < 100 and np.ptp(x) <= 16 * np.diff(np.sort(x)).min()
    ):
        axes.set_xticks(x)  # Such as 1, 2, 4 and 16 channels, which round ticks would all miss.
    else:
        if whole and x.max() >= 10_000:
            axes.xaxis.set_major_formatter(_PLAIN)
        ticks = 8 if chart.columns < 3 else 4
        axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=whole))


def _name_places(axes: Axes, chart: Chart, panel_in: float) -> None:
    """Label an x-axis of texts. They are wrapped, and slanted if a word still does not fit."""
    names = list(map(_with_remark, chart.lines)) if chart.x_label is None else chart.x
    letters = int(panel_in / len(names) / _LETTER_IN) + 2
    slanted = any(len(word) > letters for name in names for word in str(name).split())
    texts = [textwrap.fill(str(name), 24 if slanted else letters) for name in names]
    axes.set_xticks(range(len(texts)), texts)
    axes.set_xlim(-0.5, len(texts) - 0.5)
    if not slanted:
        return
    for panel in axes.figure.axes:
        for label in panel.get_xticklabels():
            label.set(rotation=40, horizontalalignment="right", rotation_mode="anchor")


def _scale_y(axes: Axes, chart: Chart) -> None:
    means = _finite(np.array([line.statistics[..., MEAN] for line in chart.lines]))
    least, most = float(np.nanmin(means)), float(np.nanmax(means))
    if chart.log and most > 4 * least > 0:
        axes.set_yscale("log")
        # An interval may reach zero, which a logarithmic axis cannot.
        axes.set_ylim(least / 1.4, most * 1.6)
        _plain_log_ticks(axes.yaxis, decades_only=most > 500 * least)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))


def _plain_log_ticks(axis: Axis, decades_only: bool) -> None:
    axis.set_major_locator(LogLocator(subs=(1,) if decades_only else (1, 2, 5)))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_PLAIN)


def _is_numeric(chart: Chart) -> bool:
    return not isinstance(chart.x[0], str)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
