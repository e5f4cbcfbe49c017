"""The drift analysis of `best`, as a Markov renewal process from one FRESH state to the next.

Widths of intervals are measured in expected packets. In each state, the arrivals are Poisson,
conditioned on what the state knows. That holds because an interval is put back to wait only when
nothing is known about it.

So in each state, the slots and the deliveries that are still to come are smooth functions of one
width. Each function is a weighted sum of the others, one slot later. The functions are written as
Chebyshev series, and the sums must hold at the Chebyshev points. That is a small linear system.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1

from tasks.core.arrays import Floats
from tasks.random_access.algorithm import Period
from tasks.random_access.best.policy import POLICY, Policy
from tasks.random_access.poisson import at_least, exactly

# Twice as many terms change the stable rate by under 1e-9 at any load up to 10. They would also
# bring the system to a size that BLAS spreads over threads, which only slows it.
_TERMS = 16
# The states of `rules`, each with one series. `whole` is COLLIDED when its earlier part holds two
# packets or more, so that the later part does not matter.
_SERIES = ("lone", "some", "crowd", "whole", "lone_some", "lone_crowd")
_UNKNOWNS = len(_SERIES) * _TERMS
# An amount that is still to come is a row of factors: one for each unknown coefficient, then one
# for slots and one for packets. These two rows stand for one slot and for one packet.
_SLOT, _PACKET = np.eye(2, _UNKNOWNS + 2, _UNKNOWNS)


def period(load: float, policy: Policy = POLICY) -> Period:
    """The period at a load. It may run past its first window, and so return a negative fraction."""
    process = _Process(load, policy)
    equations = np.array(
        [
            getattr(process, state)(width) - process.ahead(state, width)
            for state in _SERIES
            for width in load * (1 + chebpts1(_TERMS)) / 2
        ]
    )
    coefficients = np.linalg.solve(equations[:, :_UNKNOWNS], -equations[:, _UNKNOWNS:])
    slots, packets = process.fresh() @ np.vstack([coefficients, np.eye(2)])
    # By Wald's identity, a period is expected to resolve as much width as it delivers packets.
    return Period(float(slots), float(1 - packets / load))


class _Process:
    """The equation of each state: what is to come is one slot, plus what its feedback leads to.

    A method with a state's name gives the right-hand side of that state's equation, as a row.
    """

    def __init__(self, load: float, policy: Policy) -> None:
        self._load, self._policy = load, policy

    def ahead(self, state: str, width: float) -> Floats:
        """The Chebyshev series of a state, at a width."""
        row = np.zeros(_UNKNOWNS + 2)
        first = _SERIES.index(state) * _TERMS
        row[first : first + _TERMS] = np.cos(
            np.arange(_TERMS) * np.arccos(2 * width / self._load - 1)
        )
        return row

    def fresh(self) -> Floats:
        crowded = self._crowded(self._load, self._policy.fresh_high)
        return _SLOT + exactly(1, self._load) * _PACKET + crowded

    def lone(self, width: float) -> Floats:
        """The equation of a lone packet's state. The width of its interval makes no difference."""
        low = self._policy.behind_lone * self._load
        return _SLOT + exactly(0, low) * _PACKET + self._behind_lone(low)

    def some(self, width: float) -> Floats:
        low = self._policy.behind_some * self._load
        one_high = (
            exactly(0, low) * _PACKET
            + exactly(1, low) * (_PACKET + self.ahead("lone", 0))
            + at_least(2, low) * (_SLOT + _PACKET + self.ahead("crowd", low))
        )
        outcomes = exactly(1, width) * one_high + at_least(2, width) * self.ahead("whole", width)
        return _SLOT + outcomes / at_least(1, width)

    def crowd(self, width: float) -> Floats:
        sent = self._policy.crowd_sent * width
        rest = width - sent
        outcomes = (
            exactly(0, sent) * at_least(2, rest) * self.ahead("crowd", rest)
            + exactly(1, sent) * at_least(1, rest) * (_PACKET + self.ahead("some", rest))
            + self._crowded(sent, self._policy.crowd_high)
        )
        return _SLOT + outcomes / at_least(2, width)

    def whole(self, width: float) -> Floats:
        return _SLOT + self._crowded(width, self._policy.collided_high) / at_least(2, width)

    def lone_some(self, width: float) -> Floats:
        low = self._policy.some_sent * width
        rest = width - low
        success = exactly(0, low) * at_least(1, rest) * (_PACKET + self.ahead("some", rest))
        return _SLOT + (success + self._behind_lone(low)) / at_least(1, width)

    def lone_crowd(self, width: float) -> Floats:
        low = self._policy.crowd_sent_behind_lone * width
        rest = width - low
        outcomes = (
            exactly(0, low) * at_least(2, rest) * (_PACKET + self.ahead("crowd", rest))
            + exactly(1, low) * at_least(1, rest) * (_PACKET + self.ahead("lone_some", rest))
            + at_least(2, low) * self.ahead("lone_crowd", low)
        )
        return _SLOT + outcomes / at_least(2, width)

    def _behind_lone(self, low: float) -> Floats:
        """What follows if a lone packet meets other packets at P1, weighted by its chance."""
        capture = exactly(1, low) * (_PACKET + self.ahead("lone", 0))
        return capture + at_least(2, low) * self.ahead("lone_crowd", low)

    def _crowded(self, width: float, high_share: float) -> Floats:
        """What follows if a sent interval holds two packets or more, weighted by its chance."""
        high = high_share * width
        low = width - high
        # If the earlier part holds one packet or none, COLLIDED takes a slot to clear it.
        cleared = _SLOT + self.ahead("crowd", low)
        return (
            exactly(1, high) * exactly(1, low) * (_PACKET + self.ahead("lone", 0))
            + exactly(0, high) * at_least(2, low) * cleared
            + exactly(1, high) * at_least(2, low) * (_PACKET + cleared)
            + at_least(2, high) * self.ahead("whole", high)
        )
