"""A frame's routes and cells, laid out for cell_grid.html."""

from collections import Counter, defaultdict
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pipeline.report.style import STYLES
from tasks.core.arrays import Floats
from tasks.core.report_items import CellGrid

_COLOURS = [style.colour for style in STYLES if style.marker != "*"]
# The side of the map, its margin, the width of a letter and the height of a line of text, in the
# units of the drawing.
_SIDE, _MARGIN, _LETTER, _LINE = 480, 16, 6.2, 12
_MOST_NAMES, _MOST_CELLS = 120, 3000


class _Transmission(NamedTuple):
    """One link in one cell. It is `spare` if it is there only for retries."""

    tx: int
    rx: int
    colour: str
    spare: bool


class _Box(NamedTuple):
    """The room that a name or a node takes on the map. It is one line of text high."""

    left: float
    right: float
    baseline: float

    def overlaps(self, other: "_Box") -> bool:
        on_one_line = abs(self.baseline - other.baseline) < _LINE - 2
        return on_one_line and other.left < self.right and self.left < other.right


def laid_out(grid: CellGrid) -> dict[str, Any]:
    """The map's size, links, nodes and names, and the cells of each slot and channel."""
    used = np.union1d(grid.tx, grid.rx)
    low, high = grid.positions_m[used].min(axis=0), grid.positions_m[used].max(axis=0)
    scale = _SIDE / (float((high - low).max()) or 1.0)
    at = ((grid.positions_m - (low[0], high[1])) * (scale, -scale) + _MARGIN).round(1)
    width, height = (high - low) * scale + 2 * _MARGIN
    width = max(width, _SIDE / 2)

    ends = list(zip(grid.tx.tolist(), grid.rx.tolist(), strict=True))
    colours = [_COLOURS[branch % len(_COLOURS)] for branch in grid.branch]
    packets = Counter(link for link, spare in zip(ends, grid.spare, strict=True) if not spare)
    most_packets = max(packets.values())
    links = [
        (at[tx], at[rx], colour, 1 + 3.5 * (packets[tx, rx] / most_packets) ** 0.7, (tx, rx))
        for (tx, rx), colour in dict(zip(ends, colours, strict=True)).items()
    ]
    slots = int(grid.slot[_MOST_CELLS] if len(ends) > _MOST_CELLS else grid.slot[-1] + 1)
    sharing = defaultdict(list)
    for row in np.flatnonzero(grid.slot < slots).tolist():
        tx, rx = ends[row]
        transmission = _Transmission(tx, rx, colours[row], grid.spare[row])
        sharing[grid.slot[row], grid.channel[row]].append(transmission)
    # The ruler has a round length, of at most about a quarter of the map.
    metres = 10 ** np.floor(np.log10(_SIDE / 4 / scale))
    metres *= max(digit for digit in (1, 2, 5) if digit * metres * scale <= _SIDE / 3.9)
    nodes = [*grid.destinations, *np.setdiff1d(used, grid.destinations).tolist()]
    return {
        "size": (round(width), round(height) + 2 * _LINE),
        "ruler_m": metres,
        "ruler_length": round(metres * scale, 1),
        "links": links,
        "packets": packets,
        "cells": Counter(ends),
        "nodes": [(node, at[node]) for node in nodes],
        "radius": 3 if len(nodes) <= _MOST_NAMES else 1.3,
        "names": _names(grid, nodes if len(nodes) <= _MOST_NAMES else nodes[:1], at, width),
        "slots": slots,
        "channels": int(grid.channel.max()) + 1,
        "sharing": dict(sharing),
    }


def _names(
    grid: CellGrid, nodes: list[int], at: Floats, width: float
) -> list[tuple[str, float, float]]:
    """Place each name at a corner of its node, and give its text, left edge and baseline.

    A name may not cover another name or a node, and is left out if no corner is free. Corners at
    which it would lie nearer to another node than to its own are tried last.
    """
    taken = [_Box(x - 3, x + 3, y + 4) for x, y in at[nodes].tolist()]
    names = []
    for node in nodes:
        x, y = at[node].tolist()
        length = _LETTER * len(grid.ids[node])
        corners = np.array(list(product((x + 6, x - 6 - length), (y - 3, y + 12))))
        centres = corners + np.array([length / 2, -4])
        nearest = np.linalg.norm(centres[:, None] - at[nodes], axis=2).argmin(axis=1)
        is_nearer_to_another = np.take(nodes, nearest) != node
        for left, baseline in corners[np.argsort(is_nearer_to_another, kind="stable")].tolist():
            box = _Box(left, left + length, baseline)
            if box.left >= 0 and box.right <= width and not any(map(box.overlaps, taken)):
                taken.append(box)
                names.append((grid.ids[node], round(left, 1), round(baseline, 1)))
                break
    return names
