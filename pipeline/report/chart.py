"""A figure as plain data, small enough to send to the worker that draws it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.report.style import Style
from tasks.core.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Line:
    """One line of a chart, in all its panels.

    `statistics` has the shape (panels, x, 4): the mean, the two ends of its interval and the number
    of trials. `hollow` has the shape (panels, x), and says which points get a hollow marker.
    """

    text: str
    style: Style
    statistics: Floats
    hollow: Bools
    #: What a reader must know of this line, for the legend.
    remark: str = ""


@dataclass(frozen=True)
class Chart:
    """All that is needed to draw one figure.

    `x` holds numbers or texts. Points at texts are set side by side, and are not joined by lines.
    If `x_label` is None, there is no horizontal axis, and each line is one point above its name.
    """

    name: str
    x: Sequence[float] | Sequence[str]
    x_label: str | None
    y_label: str
    panels: Sequence[str]
    columns: int
    lines: Sequence[Line]
    limits: Sequence[Line]
    legend_title: str
    hollow_text: str
    log: bool
    #: Whether values that crowd at the low end of `x` may be spread by a logarithmic scale.
    may_spread_x: bool
    mark_maximum: bool
    #: Whether the lines are differences, which are read against zero.
    zero_line: bool = False
