"""What a task asks a report to show: plain data, which `pipeline.report` draws and escapes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Cell = str | int | float | None


@dataclass(frozen=True)
class Curves:
    """A figure of means with their 95% intervals, for `Task.figures`.

    Parameters
    ----------
    name, title, caption
        The stem of its files, its heading, and a sentence below it.
    y
        The variables. Each gives a line for each label of the axis `lines`, if it has that axis.
    x
        Names of axes. The first that has several values is the horizontal axis. If none has, any
        other axis with several values is taken. The remaining such axes become panels.
    y_label
        The vertical axis's text; by default the long name and units of the first variable.
    x_label
        The horizontal axis's text, if that axis is the first of `x`. Give it for a variable's own
        dimension, which has no long name or units.
    log
        Whether the vertical axis is logarithmic.
    may_spread_x
        Whether the horizontal axis becomes logarithmic if its values crowd at the low end.
    only_along_x
        Whether the figure is left out unless one of `x` has several values.
    limit
        A variable drawn as a grey bound that the lines cannot cross, where it is present.
    hollow
        A variable and a legend text: points where its mean is over one half are drawn hollow.
    mark_maximum
        Whether to mark each line's largest mean, and to tabulate where it lies.

    Examples
    --------
    >>> pipeline.Curves("delay", "Mean delay", y=("delay",), x=("load",), log=True).lines
    'algorithm'
    """

    name: str
    title: str
    y: tuple[str, ...]
    x: tuple[str, ...]
    lines: str = "algorithm"
    y_label: str | None = None
    log: bool = False
    may_spread_x: bool = True
    only_along_x: bool = False
    limit: str | None = None
    hollow: tuple[str, str] | None = None
    mark_maximum: bool = False
    caption: str = ""
    x_label: str | None = None


@dataclass(frozen=True)
class Listing:
    """A table with a row for each cell of the grid: the cell's labels, and then `columns`.

    Each of `columns` is a variable, shown as its text, or as its mean to `decimals` places.
    """

    name: str
    title: str
    columns: tuple[str, ...]
    decimals: int = 4
    caption: str = ""


@dataclass(frozen=True)
class StableRange:
    """A table of the largest load up to which the task's variable `unstable` stays 0.

    `along` names the axis of loads. `beside` names variables that do not depend on the load, which
    become further columns.
    """

    name: str
    title: str
    along: str
    beside: tuple[str, ...] = ()
    caption: str = ""


@dataclass(frozen=True)
class Facts:
    """Named values at the head of the page, which are also printed when the run ends.

    The items that are named in `details` stand on the page alone.
    """

    title: str
    items: Sequence[tuple[str, str]]
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    """Rows shown on the page and saved in the report as CSV and LaTeX.

    A `deliverable` is saved instead as `<name>.csv` in the run's own folder.
    """

    name: str
    title: str
    columns: tuple[str, ...]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    deliverable: bool = False


@dataclass(frozen=True)
class Document:
    """A file of UTF-8 text, saved under `name` in the run's own folder."""

    name: str
    text: str


@dataclass(frozen=True, eq=False)
class SlotMap:
    """A map of the nodes, and of the transmissions in each slot.

    `positions_m` is (nodes, 2). `tx`, `rx`, `slot`, `sinr_db` and `succeeds` are (links,).
    """

    title: str
    ids: Sequence[str]
    positions_m: NDArray[np.float64]
    tx: NDArray[np.int64]
    rx: NDArray[np.int64]
    slot: NDArray[np.int64]
    sinr_db: NDArray[np.float64]
    succeeds: NDArray[np.bool_]
    #: False when the positions are a drawing of the graph and not places.
    to_scale: bool = True


@dataclass(frozen=True, eq=False)
class CellGrid:
    """A map of the routes, and a grid of the cells by slot and channel.

    `positions_m` is (nodes, 2). `slot`, `channel`, `tx`, `rx`, `spare` and `branch` are (cells,),
    sorted by slot.
    """

    title: str
    ids: Sequence[str]
    positions_m: NDArray[np.float64]
    to_scale: bool
    destinations: Sequence[int]
    shared_slots: int
    slot: NDArray[np.int64]
    channel: NDArray[np.int64]
    tx: NDArray[np.int64]
    rx: NDArray[np.int64]
    spare: NDArray[np.bool_]
    #: Cells with the same branch number, and their links, are drawn in the same colour.
    branch: Sequence[int]


@dataclass(frozen=True, eq=False)
class PowerMaps:
    """Links in the plane, drawn once for each choice of their powers."""

    title: str
    #: The positions of the transmitters and the receivers, each (links, 2).
    tx_m: NDArray[np.float64]
    rx_m: NDArray[np.float64]
    captions: Sequence[str]
    #: (captions, links): each link's share of full power, from 0 to 1.
    powers: NDArray[np.float64]


ReportItem = Facts | Table | Document | SlotMap | CellGrid | PowerMaps
