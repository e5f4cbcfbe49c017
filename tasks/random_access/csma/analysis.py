"""Bianchi's fixed point, with capture. It assumes that attempts fail independently and alike."""

import numpy as np
from scipy.optimize import brentq

from tasks.random_access.csma.cell import FAIR_SHARE, Cell, Saturation


def analyse(cell: Cell, high_chance: float) -> Saturation:
    """The measures of a cell in which each attempt is at P2 with `high_chance`, and else at P1.

    A station attempts in a slot with chance τ, and succeeds if it is alone, or at P2 beside one
    other at P1. With n stations and q = `high_chance`, that has the chance

        1 − p = (1 − τ)ⁿ⁻¹ + q (1 − q) (n − 1) τ (1 − τ)ⁿ⁻².
    """
    others = cell.stations - 1

    def success(attempt: float) -> float:
        captures = high_chance * (1 - high_chance) * others * attempt / (1 - attempt)
        return (1 - attempt) ** others * (1 + captures)

    # τ is at most 2 / 3, for a window of two slots that never doubles.
    attempt = brentq(lambda guess: _attempt(cell, 1 - success(guess)) - guess, 0, 0.7, xtol=1e-15)
    succeeds = success(attempt)
    idle, successes = (1 - attempt) ** cell.stations, cell.stations * attempt * succeeds
    low, high = cell.radio.level_snr(2)
    # A station's deliveries are a renewal process, so their count's variance is its mean times c².
    spread = _variation(cell, succeeds) / FAIR_SHARE * others / cell.stations
    return Saturation(
        cell.throughput(idle, successes, 1 - idle - successes),
        1 / (1 + spread),
        cell.power_mw(low + high_chance * (high - low)) / succeeds,
    )


def _attempt(cell: Cell, failure: float) -> float:
    """τ, the chance of an attempt in a slot: 1 / (mean slots from one attempt to the next)."""
    doubled = failure * np.sum((2 * failure) ** np.arange(cell.doublings))
    return float(2 / (1 + cell.window * (1 + doubled)))


def _variation(cell: Cell, success: float) -> float:
    """c²: the variance of the slots between a station's deliveries, over their squared mean."""
    failure, widest = 1 - success, cell.window * 2**cell.doublings
    # The moments of the slots still to wait, from the last stage, which repeats, back to the first.
    mean = (widest + 1) / 2 / success
    square = (widest + 1) * ((2 * widest + 1) / 6 + failure * mean) / success
    for stage in reversed(range(cell.doublings)):
        window = cell.window * 2**stage
        square = (window + 1) * ((2 * window + 1) / 6 + failure * mean) + failure * square
        mean = (window + 1) / 2 + failure * mean
    return float(square / mean**2 - 1)
