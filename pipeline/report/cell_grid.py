"""A frame's routes and cells, laid out for cell_grid.html."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from pipeline.report.style import STYLES
from tasks.core.arrays import Floats
from tasks.core.report_items import CellGrid

_COLOURS = [style.colour for style in STYLES if style.marker != "*"]
# In the units of the drawing.
_SIDE, _MARGIN, _LETTER, _LINE = 480, 16, 6.2, 12
_MOST_NAMES, _MOST_CELLS = 120, 3000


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
    cells, most = Counter(ends), max(packets.values())
    links = [
        (at[tx], at[rx], colour, 1 + 3.5 * (packets[tx, rx] / most) ** 0.7, (tx, rx))
        for (tx, rx), colour in dict(zip(ends, colours, strict=True)).items()
    ]
    slots = int(grid.slot[_MOST_CELLS] if len(ends) > _MOST_CELLS else grid.slot[-1] + 1)
    sharing = defaultdict(list)
    for x in np.flatnonzero(grid.slot < slots).tolist():
        sharing[grid.slot[x], grid.channel[x]].append((*ends[x], colours[x], grid.spare[x]))
    metres = 10 ** np.floor(np.log10(_SIDE / 4 / scale))
    metres *= max(digit for digit in (1, 2, 5) if digit * metres * scale <= _SIDE / 3.9)
    nodes = [*grid.destinations, *np.setdiff1d(used, grid.destinations).tolist()]
    return {
        "size": (round(width), round(height) + 2 * _LINE),
        "ruler": (metres, round(metres * scale, 1)),
        "links": links,
        "packets": packets,
        "cells": cells,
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
    """Each name at a corner of its node where it covers no other name or node, if there is one.

    Corners where it would lie nearer to another node come last.
    """
    taken = [(x - 3, x + 3, y + 4) for x, y in at[nodes].tolist()]
    names = []
    for node in nodes:
        (x, y), length = at[node].tolist(), _LETTER * len(grid.ids[node])
        corners = np.array([(a, b) for a in (x + 6, x - 6 - length) for b in (y - 3, y + 12)])
        centres = corners + np.array([length / 2, -4])
        nearest = np.linalg.norm(centres[:, None] - at[nodes], axis=2).argmin(axis=1)
        for left, base in corners[
            np.argsort(np.take(nodes, nearest) != node, kind="stable")
        ].tolist():
            right = left + length
            covers = any(a < right and left < b and abs(base - c) < _LINE - 2 for a, b, c in taken)
            if left >= 0 and right <= width and not covers:
                taken.append((left, right, base))
                names.append((grid.ids[node], round(left, 1), round(base, 1)))
                break
    return names
