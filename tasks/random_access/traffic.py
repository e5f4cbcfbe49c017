"""Poisson arrivals, each at a new user somewhere around the receiver."""

import math
from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import SettingError
from tasks.core.settings import Settings, setting

# Splitting could never separate two packets whose arrival times round to the same number.
_SHORTEST_GAP_SLOTS = 1e-7


@dataclass(frozen=True, kw_only=True)
class Deployment(Settings):
    """Users all at one distance, as in the thesis, or uniform over a disc about the receiver."""

    distance_m: float | None = setting(
        100.0, "distance of every user", "m", low=1e-3, high=1e8, replaces=("radius_m",)
    )
    radius_m: float | None = setting(None, "radius of the disc of users", "m", low=1e-3, high=1e8)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.distance_m is None and self.radius_m is None:
            raise SettingError("distance_m", "it has no value. Give one, or give radius_m.")

    @property
    def farthest_m(self) -> float:
        """The greatest distance of a user from the receiver."""
        return self.radius_m or self.distance_m or math.nan

    def distances_m(self, users: int, rng: np.random.Generator) -> Floats:
        """(users,): the distance of each user; or (1,) if all are at the same distance."""
        if self.radius_m is None:
            return np.array([self.farthest_m])
        return self.radius_m * np.sqrt(rng.random(users))


def poisson_arrivals(rate: float, slots: int, rng: np.random.Generator) -> Floats:
    """Increasing arrival times in [0, slots). A longer run begins as a shorter one does."""
    expected = rate * slots
    # Ten standard deviations more than the expected number of packets are enough to fill the run.
    plenty = int(expected + 10 * math.sqrt(expected) + 50)
    times = np.cumsum(np.maximum(rng.standard_exponential(plenty) / rate, _SHORTEST_GAP_SLOTS))
    return times[: np.searchsorted(times, slots)]
