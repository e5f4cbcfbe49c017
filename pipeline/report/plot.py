"""The report's figures, on a user's own axes and in their style."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.config.labels import among
from pipeline.config.values import spelt
from pipeline.report.chart import Chart
from pipeline.report.curves import Plot
from pipeline.report.drawing import draw_on
from pipeline.report.grid import Grid
from pipeline.store.dataset import identities_on
from pipeline.store.results import Results
from tasks.core.errors import InputError, SettingError, suggestion
from tasks.core.report_items import Curves


def plot(
    results: xr.Dataset | xr.DataArray | str | PathLike[str],
    variable: str | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    x: str | None = None,
    labels: Mapping[Any, str] | None = None,
    **selection: Any,
) -> Figure:
    """Draw the means of a variable with their 95% intervals, as the report does.

    Fonts, sizes and any cycle of colours come from Matplotlib's current settings.

    Parameters
    ----------
    results
        A dataset from `run`, `load`, `merge`, `summarize` or `compare`. A selection from such a
        dataset, one of its variables, or the path of a run's folder works too.
    variable
        A stored or derived variable, a measure, or one that you added to the dataset. It may be
        left out if `results` has only one.
    ax
        Axes to draw on: one for each panel, if further dimensions have several labels.
    x
        The dimension along the horizontal axis. By default it is the same as in the report.
    labels
        Your own text for a label such as "gp", for a dimension or for the variable.
    **selection
        A label, or a list of them, for any dimension.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds `ax`, or else a new pyplot figure. Each line has its label set.

    Examples
    --------
    >>> results = pipeline.run("expt2", nodes=[70, 90], trials=5)
    >>> figure = pipeline.plot(results, "spatial_reuse", channel="fading", labels={"gp": "Greedy"})
    >>> figure.axes[0].get_legend_handles_labels()[1]
    ['ALS', 'TGSA (reconstruction)', 'Greedy', 'CFLS']
    >>> pipeline.plot(pipeline.compare(results, "cfls", "gp"), "slots").axes[0].get_ylabel()
    'schedule length, cfls against gp (slots)'
    """
    if isinstance(results, str | PathLike):
        stored = Results.open(results)
        stored.warn_of_edits()
        results = stored.data
    data = results
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or variable or "value")
    if not isinstance(data, xr.Dataset):
        raise InputError('results: give one dataset. Of a suite: suite["expt2"].to_dataset().')
    if variable is None and len(data.data_vars) == 1:
        [variable] = map(str, data.data_vars)
    whole = Grid(data)
    chosen = {name: _chosen(whole, name, given) for name, given in selection.items()}
    grid = Grid(data, chosen, _Names(whole, labels or {}))
    if variable is None or variable not in (*grid.variables, *grid.arrays):
        problem = "it is not given" if variable is None else f"{variable!r} is not in these results"
        remedy = suggestion(variable or "", [*grid.variables, *grid.arrays])
        raise SettingError("variable", f"{problem}. {remedy}")
    declared = [figure for figure in grid.task.figures if isinstance(figure, Curves)]
    usual = (curves for curves in declared if curves.y == (variable,))
    curves = next(usual, grid.curves_of(variable))
    if grid.is_comparison:
        curves = replace(curves, log=False, limit=None, hollow=None, mark_maximum=False)
    if x is not None:
        varying = grid.varying(grid.axes_of(variable))
        if x not in varying or x == curves.lines:
            remedy = suggestion(x, [name for name in varying if name != curves.lines])
            raise SettingError("x", f"{variable} does not run along {x!r}. {remedy}")
        curves = replace(curves, x=(x,))
    laid_out = Plot.of(grid, replace(curves, y_label=None)).without_repeats()
    if not laid_out.has_data:
        raise InputError(f"no cell of {variable} is computed there. Choose others, or run them.")
    [chart] = laid_out.charts(paged=False)
    panels = _panels(chart, laid_out.panels, ax)
    draw_on(panels, _in_users_colours(chart))
    figure = panels[0].get_figure(root=True)
    assert figure is not None
    return figure


class _Names(dict[Any, str]):
    """The text to draw for each label. Only a text that the user gives may hold mathematics."""

    def __init__(self, grid: Grid, given: Mapping[Any, str]) -> None:
        stored = [label for labels in grid.labels.values() for label in labels]
        super().__init__({each: each.replace("$", r"\$") for each in stored if "$" in str(each)})
        known = [*stored, *grid.axes, *grid.variables, *grid.arrays]
        identities = {}
        for name in grid.axes:
            identities.update(identities_on(grid.data[name]))
        for key, text in given.items():
            label = among(key, known, identities)
            if label not in known:
                remedy = suggestion(str(label), map(spelt, known))
                raise SettingError("labels", f"{label!r} is not in these results. {remedy}")
            self[label] = text


def _chosen(grid: Grid, name: str, given: Any) -> list[Any]:
    if name not in grid.axes:
        raise SettingError(name, f"there is no such dimension. {suggestion(name, grid.axes)}")
    several = np.iterable(given) and not isinstance(given, str)
    several = several and str(given) not in grid.labels[name]  # A tuple may be one label.
    find = partial(among, known=grid.labels[name], identities=identities_on(grid.data[name]))
    chosen = list(map(find, given if several else [given]))
    for label in chosen:
        if label not in grid.labels[name]:
            raise SettingError(
                name, f"{label!r} is not here. Choose from {spelt(grid.labels[name])}."
            )
    return chosen


def _panels(chart: Chart, dims: Sequence[str], ax: Axes | Sequence[Axes] | None) -> list[Axes]:
    count = len(chart.panels)
    if ax is None:
        import matplotlib.pyplot as plt

        rows = math.ceil(count / chart.columns)
        width, height = plt.rcParams["figure.figsize"]
        size = width * (1 + (chart.columns - 1) / 2), height * (1 + (rows - 1) * 2 / 3)
        figure = plt.figure(figsize=size, layout="constrained")
        first = figure.add_subplot(rows, chart.columns, 1)
        others = range(2, count + 1)
        return [first, *(figure.add_subplot(rows, chart.columns, n, sharey=first) for n in others)]
    panels = list(np.ravel(np.array(ax, dtype=object)))
    if len(panels) != count:
        choose = f"choose one label of {' and '.join(dims)}" if dims else "select more"
        raise SettingError("ax", f"the figure has {count} panels. Give as many axes, or {choose}.")
    return panels


def _in_users_colours(chart: Chart) -> Chart:
    cycle = matplotlib.rcParams["axes.prop_cycle"]
    colours = cycle.by_key().get("color")
    if not colours or cycle == matplotlib.rcParamsDefault["axes.prop_cycle"]:
        return chart
    lines = [
        replace(line, style=replace(line.style, colour=colours[number % len(colours)]))
        for number, line in enumerate(chart.lines)
    ]
    return replace(chart, lines=lines)
