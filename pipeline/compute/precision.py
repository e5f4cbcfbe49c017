"""Stopping a point once it is known well enough.

The decision falls at fixed counts and reads the first trials alone, so it is the same on any
cluster, and whatever else the store holds.
"""

from collections.abc import Iterable

import numpy as np

from tasks.arrays import Floats

# Fewer trials than this say too little about their own spread.
_FIRST_CHECK = 25


def next_check(trials: int) -> int:
    """The least of 25, 50, 75, 100, 150, 200, 300, 400, 600, ... that is over `trials`."""
    step = _FIRST_CHECK
    while 4 * step <= trials:
        step *= 2
    return (trials // step + 1) * step


def is_precise(variables: Iterable[Floats], share: float) -> bool:
    """Whether each 95% interval of a mean over the last axis is within `share` of that mean."""
    from scipy.special import stdtrit  # Slow to import.

    for values in variables:
        for row in values.reshape(-1, values.shape[-1]):
            known = row[np.isfinite(row)]
            if len(known) > 1:
                error = known.std(ddof=1) / np.sqrt(len(known))
                if stdtrit(len(known) - 1, 0.975) * error > share * abs(known.mean()):
                    return False
    return True
