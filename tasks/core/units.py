"""Conversions between decibels and plain ratios (and so between dBm and milliwatts)."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Level = TypeVar("Level", float, NDArray[np.float64])


def from_db(level_db: Level) -> Level:
    """The ratio that a level in decibels stands for."""
    ratio: Level = 10.0 ** (level_db / 10.0)
    return ratio


def to_db(ratio: Level) -> Level:
    """A ratio in decibels. Zero gives minus infinity."""
    with np.errstate(divide="ignore"):
        level_db: Level = 10.0 * np.log10(ratio)
    return level_db
