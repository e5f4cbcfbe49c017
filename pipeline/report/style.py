"""The colour, marker and dashes of each line. Any two differ in all three."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any


@dataclass(frozen=True)
class Style:
    """How one line is drawn.

    `dashes` are the lengths of dashes and gaps, in line widths. A solid line has none.
    """

    colour: str
    marker: str
    dashes: tuple[float, ...]


# The first eight are Okabe and Ito's palette for the colour-blind, with indigo for its yellow,
# which is hard to see on white. The rest are Paul Tol's, for lines without a fixed style.
STYLES = (
    Style("#0072b2", "o", (5, 2)),
    Style("#e69f00", "v", (1, 1.5)),
    Style("#009e73", "^", (6, 1.5, 1, 1.5)),
    Style("#d55e00", "s", (10, 1.5)),
    Style("#cc79a7", "D", (2.5, 1.5)),
    Style("#56b4e9", "P", (5, 1.5, 1, 1.5, 1, 1.5)),
    Style("#000000", "*", ()),
    Style("#332288", "X", (8, 1.5, 3, 1.5)),
    Style("#882255", "p", (3, 1, 1, 1)),
    Style("#999933", "<", (4, 4)),
    Style("#44aa99", ">", (1, 3)),
    Style("#aa4499", "d", (7, 3, 1, 3)),
)
_RESERVED = 8

# The index in STYLES of each line that looks the same in every figure. The names in one row can
# appear in the same figure, so their styles must differ.
_OWN_STYLE = (
    {"als": 0, "tgsa": 1, "gp": 2, "cfls": 3, "sgls": 4, "als_reuse": 5, "best": 6}
    | {"greedy": 2}
    | {"bs": 0, "mass": 3}
    | {"fcfs": 0, "pcfcfs": 1, "aloha": 3, "bta": 4, "mta": 5}
    | {"frame": 0, "frame_fill": 5, "lqf": 2, "max_weight": 6}
    | {"path_loss": 0, "fading": 1}
    | {"links": 0, "forests": 1}
    | {"gtbr_bits": 0, "stbr_bits": 1}
    | {"gain_bits": 0, "gain_bound_bits": 7}
    | {"entropy_surplus_bits": 0, "code_surplus_bits": 2}
)

# From viridis, for lines that are the values of a setting: darker is lower, in grey too.
_SHADES = ("#440154", "#46307e", "#38598c", "#2a788e", "#1f978b", "#35b779", "#6ccd5a", "#addc30")
MOST_SHADES = len(_SHADES)

LIMIT = Style("#c4c4c4", "", ())


def styles_of(lines: Sequence[Any]) -> list[Style]:
    """A line gets its fixed style if it has one. The other lines take unused styles in turn."""
    numbers = {line: _OWN_STYLE[line] for line in lines if line in _OWN_STYLE}
    turns = (number % len(STYLES) for number in count(_RESERVED))
    spare = (number for number in turns if number not in numbers.values())
    return [STYLES[numbers[line] if line in numbers else next(spare)] for line in lines]


def shades(lines: int) -> list[Style]:
    """Styles for 2 to `MOST_SHADES` values of a setting, in colours that no algorithm has."""
    step = min((MOST_SHADES - 1) / (lines - 1), 5)
    return [replace(STYLES[line], colour=_SHADES[round(line * step)]) for line in range(lines)]
