"""The joint law of a period's length and of the share of its window that it resolves.

The states are those of `fcfs_chain`. The weight of a path through them is the chance of the
arrivals that it has resolved so far. The chance of what its present interval must hold is
multiplied in only when a packet departs or the period ends.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats
from tasks.random_access.poisson import at_least, exactly

#: The grid of shares of a window. A share between two points is split between them.
SHARES = np.linspace(0, 1, 65)
# The chance of going deeper about halves with each halving, and a halving takes two slots at most.
_HALVINGS = 24
LONGEST = 2 * _HALVINGS + 2


class PeriodLaw(NamedTuple):
    """A collision resolution period.

    Attributes
    ----------
    chance
        (LONGEST + 1, len(SHARES)): [k, i] is the chance that it lasts k slots and resolves the
        share `SHARES[i]` of its window.
    departures
        (LONGEST + 1,): [k] is the chance that a packet departs k slots after the period began.
    """

    chance: Floats
    departures: Floats


def period_law(load: float, capture: bool) -> PeriodLaw:
    """The law for a window of `load` packets on average. `capture` means two power levels."""
    # Each array holds weights of paths, indexed by [slots used so far, share that is resolved].
    ended, departed, whole, none = np.zeros((4, LONGEST + 1, len(SHARES)))
    whole[0, 0] = 1
    ended += (exactly(0, load) + exactly(1, load)) * _later(_past(whole, 1.0))
    departed += exactly(1, load) * _later(whole)
    sent, skipped = whole, none
    for depth in range(_HALVINGS):
        width = 2.0**-depth
        if capture:  # Two packets in different halves leave one after the other.
            captured = exactly(2, load * width) / 2 * _later(sent)
            departed += captured + _later(captured)
            ended += _later(_past(captured, width))

        # A collision leads to L, or without capture to L′. An idle left sibling leads to L′.
        collided, width = _later(sent), width / 2
        left, left_prime = (collided, skipped) if capture else (none, collided + skipped)
        empty, single = exactly(0, load * width), exactly(1, load * width)
        skipped = empty * _later(_past(left + left_prime, width))
        right, right_prime = (single * _later(_past(each, width)) for each in (left, left_prime))
        departed += at_least(2, load * width) * right + at_least(1, load * width) * right_prime

        finished = single * _later(right_prime)
        departed += finished
        ended += _past(finished, width)
        sent = left + left_prime + right + right_prime
    return PeriodLaw(ended / ended.sum(), departed.sum(axis=1))


def _later(paths: Floats) -> Floats:
    """The same paths, one slot later."""
    return np.vstack([np.zeros(len(SHARES)), paths[:-1]])


def _past(paths: Floats, width: float) -> Floats:
    """The same paths, with a further share `width` of the window resolved."""
    steps = width * (len(SHARES) - 1)
    whole, part = max(int(steps), 1), min(steps, 1)
    moved = (1 - part) * paths
    moved[:, whole:] += part * paths[:, :-whole]
    moved[:, -1] += part * paths[:, -whole:].sum(axis=1)
    return moved
