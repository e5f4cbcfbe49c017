"""The two random channels of the literature: device-to-device layouts, and Gaussian gains."""

import math
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import SettingError
from tasks.core.units import from_db

_BANDWIDTH_HZ = 5e6
_WAVELENGTH_M = 2.998e8 / 2.4e9
_ANTENNA_HEIGHT_M = 1.5
_POWER_DBM = 40
_NOISE_DBM = -169 + 10 * math.log10(_BANDWIDTH_HZ)
_OWN_PATH_GAIN_DB = 2.5
_SHADOWING_DB = 8
#: The median loss of ITU-R P.1411 lies this far above its lower bound.
_MEDIAN_EXCESS_DB = 6
#: No receiver is as near as this to any transmitter.
_CLEARANCE_M = 1
_MOST_DRAWS = 2000


class Layout(NamedTuple):
    """The positions of the links' transmitters and receivers in metres, each (links, 2)."""

    tx_m: Floats
    rx_m: Floats


def draw_layout(
    links: int, side_m: float, shortest_m: float, longest_m: float, rng: np.random.Generator
) -> Layout:
    """Uniform transmitters in a square, with each receiver at a uniform distance and angle.

    A receiver is drawn again if it falls outside the square, or too near a transmitter.
    """
    tx_m, rx_m = rng.uniform(0, side_m, (links, 2)), np.empty((links, 2))
    waiting = np.arange(links)
    for _ in range(_MOST_DRAWS):
        length_m = rng.uniform(shortest_m, longest_m, len(waiting))
        angle = rng.uniform(0, 2 * math.pi, len(waiting))
        drawn_m = tx_m[waiting] + (length_m * [np.cos(angle), np.sin(angle)]).T
        rx_m[waiting] = drawn_m
        is_inside = ((drawn_m >= 0) & (drawn_m <= side_m)).all(axis=1)
        is_clear = _distances_m(tx_m, drawn_m).min(axis=0) > _CLEARANCE_M
        waiting = waiting[~(is_inside & is_clear)]
        if not len(waiting):
            return Layout(tx_m, rx_m)
    raise SettingError(
        "side_m",
        f"a square of {side_m:g} m has no place for a receiver that is {shortest_m:g} to "
        f"{longest_m:g} m from its transmitter and over {_CLEARANCE_M} m from all {links:,}. "
        "Give a larger square, shorter links or fewer links.",
    )


def layout_snr(layout: Layout) -> Floats:
    """[tx, rx]: the SNR at full power, under the line-of-sight loss of ITU-R P.1411."""
    breakpoint_m = 4 * _ANTENNA_HEIGHT_M**2 / _WAVELENGTH_M
    basic_loss_db = abs(20 * math.log10(_WAVELENGTH_M**2 / (8 * math.pi * _ANTENNA_HEIGHT_M**2)))
    # The gain falls with the square of the distance, and beyond the breakpoint its fourth power.
    spreading = (breakpoint_m / _distances_m(layout.tx_m, layout.rx_m)) ** 2
    at_breakpoint_db = _POWER_DBM - _NOISE_DBM - basic_loss_db - _MEDIAN_EXCESS_DB
    snr = from_db(at_breakpoint_db) * np.minimum(spreading, spreading**2)
    np.fill_diagonal(snr, snr.diagonal() * from_db(_OWN_PATH_GAIN_DB))
    return np.asarray(snr)


def rayleigh_gains(links: int, rng: np.random.Generator) -> Floats:
    """[tx, rx]: independent power gains |CN(0, 1)|², which are exponential with a mean of 1."""
    return rng.standard_exponential((links, links))


def fading_gains(links: int, rng: np.random.Generator) -> Floats:
    """[tx, rx]: Rayleigh fading with log-normal shadowing, independent on every path."""
    return rayleigh_gains(links, rng) * from_db(rng.normal(0, _SHADOWING_DB, (links, links)))


def _distances_m(tx_m: Floats, rx_m: Floats) -> Floats:
    east = np.subtract.outer(tx_m[:, 0], rx_m[:, 0])
    north = np.subtract.outer(tx_m[:, 1], rx_m[:, 1])
    return np.asarray(np.sqrt(east**2 + north**2))
