"""Stops the trials of a point once its means are precise enough.

The decision is made at fixed numbers of trials, and reads only the trials up to that number. It is
therefore the same on any cluster, whatever else the store holds.
"""

from collections.abc import Mapping

import numpy as np

from pipeline.analysis.moments import Moments
from tasks.core.arrays import Floats

# Fewer trials than this say too little about their own spread.
_FIRST_CHECK = 25


def next_check(trials: int) -> int:
    """The least of 25, 50, 75, 100, 150, 200, 300, 400, 600, ... that is over `trials`."""
    step = _FIRST_CHECK
    while 4 * step <= trials:
        step *= 2
    return (trials // step + 1) * step


class Precision:
    """The means and variances of the first `trials` trials of some points."""

    def __init__(self) -> None:
        self._moments: dict[object, Moments] = {}
        self.trials = 0

    def add(self, variables: Mapping[object, Floats]) -> None:
        """Further trials, along the last axis."""
        for name, values in variables.items():
            moments = self._moments.setdefault(name, Moments(values.shape[:-1]))
            moments.add(np.where(np.isfinite(values), values, np.nan))

    def is_within(self, share: float) -> bool:
        """Whether each 95% interval is within `share` of its mean."""
        means = (moments.mean() for moments in self._moments.values())
        return not any((mean.half_width() > share * abs(mean.value)).any() for mean in means)
