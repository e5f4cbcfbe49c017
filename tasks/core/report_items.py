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
        The horizontal axis is the first of these that has several values, or else any axis that
        has. All other axes with several values become panels.
    y_label
        The vertical axis's text; by default the long name and units of the first variable.
    log, may_spread_x
        Whether the vertical axis is logarithmic, and whether the horizontal one is where its values
        crowd at the low end.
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


@dataclass(frozen=True)
class Listing:
    """A table with a row for each cell of the grid: its labels, then means or text."""

    name: str
    title: str
    columns: tuple[str, ...]
    decimals: int = 4
    caption: str = ""


@dataclass(frozen=True)
class StableRange:
    """A table of how far along an axis of loads the task's variable `unstable` stays 0.

    `beside` names variables that do not depend on the load, to be shown next to that.
    """

    name: str
    title: str
    along: str
    beside: tuple[str, ...] = ()
    caption: str = ""


@dataclass(frozen=True)
class Facts:
    """Named values at the head of the page, which are also printed when the run ends."""

    title: str
    items: Sequence[tuple[str, str]]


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
    """Nodes in the plane and the transmissions of each slot. The last five run over links."""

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
    """Routes in the plane, and cells by slot and channel. The last six run over cells, by slot."""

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
    #: Cells with one number, and their links, are drawn in one colour.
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
