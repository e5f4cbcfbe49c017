"""Where the links of a `PowerMaps` go on the page."""

from typing import NamedTuple

import numpy as np

from tasks.core.report_items import PowerMaps

#: The side of the square that the links fill, in the units of the drawing.
_SIDE = 200


class Drawn(NamedTuple):
    """The width of the map in metres, and for each link its x and y at the start and the end."""

    width_m: float
    side: int
    links: list[list[float]]


def scaled(maps: PowerMaps) -> Drawn:
    ends_m = np.stack([maps.tx_m, maps.rx_m], axis=1)
    ends_m = ends_m - ends_m.min(axis=(0, 1))
    width_m = float(ends_m.max()) or 1.0
    ends = _SIDE * ends_m / width_m
    ends[..., 1] = _SIDE - ends[..., 1]  # On a page, y runs downward.
    return Drawn(width_m, _SIDE, ends.reshape(-1, 4).round(1).tolist())
