"""A figure as plain data, small enough to send to the worker that draws it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.report.style import Style
from tasks.core.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Line:
    """`statistics` has shape (panels, x, 4), as `summarize` orders them; `hollow` (panels, x)."""

    text: str
    style: Style
    statistics: Floats
    hollow: Bools
    #: What a reader must know of this line, for the legend.
    remark: str = ""


@dataclass(frozen=True)
class Chart:
    """`x` holds numbers, or else texts, which are set side by side and not joined by lines.

    With no `x_label` there is nothing to run along, and each line is one point under its name.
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
