"""A level that is exactly on a threshold counts as reaching it, in spite of rounding errors.

Measurements come in whole decibels, so ties are common. As ratios, they fall a few bits above or
below the threshold. The checker therefore accepts a shortfall of `TIE`. Schedulers accept half of
that, and bounds accept twice as much. So no order of adding can make either contradict the checker.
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
    """Budgets of interference for a bound, which must allow every slot that the checker accepts."""
    return budget + 1.5 * TIE * (budget + 1)
