"""From counts of late packets to limits on their long-run share."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints

#: The chance that a limit is wrong.
ERROR = 1e-4
#: Late packets come in bursts. A count is treated as if it had one more burst of this many frames,
#: since a run in which few packets were late shows little of how long the bursts are.
_UNSEEN_BURST = 2.0


class Risk(NamedTuple):
    """The share of each flow's packets that are late, and its confidence limits; each (flows,)."""

    estimate: Floats
    lowest: Floats
    highest: Floats

    def to_the_power(self, exponent: float) -> "Risk":
        return Risk(self.estimate**exponent, self.lowest**exponent, self.highest**exponent)

    def or_worse(self, other: "Risk") -> "Risk":
        """For each flow, the higher of the two."""
        return Risk(*np.maximum(self, other))


def risk_of(made: Ints, on_time: Ints, packets: Ints) -> Risk:
    """Clopper–Pearson limits, widened for bursts by the spread between independent replicas.

    Parameters
    ----------
    made
        (flows,): the packets that were made in each replica.
    on_time
        (flows, replicas): those that arrived in time.
    packets
        (flows,): the packets that are made at a time. They count as one trial together.
    """
    from scipy.special import betaincinv  # Slow to import.

    replicas, late = on_time.shape[1], (made - on_time.T) / packets
    trials, failures = replicas * made / packets, late.sum(axis=0).clip(min=0)
    share = failures / trials
    spread = replicas * late.var(axis=0, ddof=1)
    burst = (spread + _UNSEEN_BURST**2) / (failures * (1 - share) + _UNSEEN_BURST)
    independent_trials = trials / burst.clip(min=1)
    bad, good = share * independent_trials, (1 - share) * independent_trials
    lowest = np.where(bad > 0, betaincinv(bad, good + 1, ERROR), 0.0)
    highest = np.where(good > 0, betaincinv(bad + 1, good, 1 - ERROR), 1.0)
    return Risk(share, lowest, highest)
