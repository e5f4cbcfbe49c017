"""A level exactly on a threshold reaches it, whatever rounding has done to either.

Measurements come in whole decibels, so ties are common, and as ratios they fall a few bits to
either side. The checker therefore forgives a shortfall of `TIE`. Schedulers forgive half of that
and bounds twice, so that no order of adding can set either against the checker.
"""

from typing import TypeVar

from tasks.core.arrays import Floats

Level = TypeVar("Level", float, Floats)

#: As a share of the threshold: 4 · 10⁻⁹ dB.
TIE = 1e-9


def least_reaching(threshold: Level) -> Level:
    """The lowest ratio that counts as reaching `threshold`, for links and schedulers."""
    return threshold * (1 - TIE / 2)


def widened(budget: Floats) -> Floats:
    """Budgets of interference for a bound, which must miss no slot that the checker passes."""
    return budget + 1.5 * TIE * (budget + 1)
