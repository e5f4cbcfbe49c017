"""The Markov chain of the lag at the start of each period, and the mean delay that follows.

The lag d is the age of the oldest unresolved instant. A period takes a window w = min(d, φ), lasts
K slots and resolves a length S of it, so the next lag is d + K − S.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from tasks.core.arrays import Floats, Ints
from tasks.core.errors import SettingError
from tasks.random_access.delay.period import LONGEST, SHARES, PeriodLaw, period_law
from tasks.random_access.fcfs import WINDOWS
from tasks.random_access.registry import ALGORITHMS

#: The chain grows without limit as the rate nears the stable rate. It is solved up to this share.
MOST_OF_STABLE_RATE = 0.99
#: Lags lie on a grid with this many steps in a slot.
_STEPS_A_SLOT = 8
# Long lags are about exponentially distributed. The chain is cut off at this many times their mean.
_TAIL = 16


@cache
def stable_rate(algorithm: str) -> float:
    """The arrival rate, in packets a slot, at which a long lag neither grows nor shrinks."""
    period, window = ALGORITHMS[algorithm].period, WINDOWS[algorithm]
    return float(
        brentq(lambda rate: period(rate * window).stable_rate(rate * window) - rate, 0.1, 1)
    )


def check_rate(algorithm: str, arrival_rate: float) -> None:
    """Refuse a rate that is stable, but too near the limit for the chain to be solved."""
    limit = stable_rate(algorithm)
    most = MOST_OF_STABLE_RATE * limit
    if most < arrival_rate < limit:
        raise SettingError(
            "arrival_rate",
            f"{arrival_rate:g} is so near the stable rate of {algorithm}, {limit:.4f}, that the "
            f"chain of lags is too long to solve. Give at most {math.floor(most * 1e4) / 1e4}.",
        )


@cache
def expected_delay(algorithm: str, arrival_rate: float) -> float:
    """The mean time from a packet's arrival to the end of the slot that delivers it.

    Parameters
    ----------
    algorithm
        "fcfs" or "pcfcfs", with its default window.
    arrival_rate
        In packets a slot.

    Returns
    -------
    The delay in slots, which is infinite from the stable rate on.
    """
    check_rate(algorithm, arrival_rate)
    if arrival_rate >= stable_rate(algorithm):
        return math.inf
    # One window for each lag from 1 up. The last, the full one, serves all longer lags too.
    full = WINDOWS[algorithm]
    windows = np.append(np.arange(1, full, 1 / _STEPS_A_SLOT), full)
    laws = [period_law(arrival_rate * window, algorithm == "pcfcfs") for window in windows]
    share = _stationary(windows, laws)
    lag, kind = 1 + np.arange(len(share)) / _STEPS_A_SLOT, _window_indices(len(share), len(windows))

    # S is a stopping time of the arrivals. So a period delivers λ E[S] packets, and their arrival
    # times, counted from the window's start, sum to λ E[S²] / 2.
    resolved = np.array([law.chance.sum(axis=0) for law in laws])
    packets = arrival_rate * windows * (resolved @ SHARES)
    arrivals = arrival_rate * windows**2 * (resolved @ SHARES**2) / 2
    departures = np.array([law.departures @ np.arange(LONGEST + 1) for law in laws])
    delays = packets[kind] * lag + (departures - arrivals)[kind]
    return float(share @ delays / (share @ packets[kind]))


def _stationary(windows: Floats, laws: list[PeriodLaw]) -> Floats:
    """How often periods start at each lag of the grid, relative to the shortest."""
    down, up = math.ceil(windows[-1] * _STEPS_A_SLOT), LONGEST * _STEPS_A_SLOT + 1
    moves = np.zeros((down + up + 1, len(windows)))
    for column, (window, law) in enumerate(zip(windows, laws, strict=True)):
        change = np.subtract.outer(np.arange(LONGEST + 1), window * SHARES)
        # A change between two steps of the grid is split between them, which keeps its mean.
        part, row = np.modf(down + change * _STEPS_A_SLOT)
        np.add.at(moves[:, column], row.astype(np.int64), (1 - part) * law.chance)
        np.add.at(moves[:, column], row.astype(np.int64) + 1, part * law.chance)

    steps = np.arange(-down, up + 1)
    tail_mean = (moves[:, -1] @ steps**2) / (-2 * moves[:, -1] @ steps)
    lags = up + int(_TAIL * tail_mean)
    # The balance equations (I − Pᵀ) x = 0 are banded. The first is replaced by x[0] = 1.
    bands = -moves[:, _window_indices(lags, len(windows))]
    bands[down] += 1
    bands[down - np.arange(down + 1), np.arange(down + 1)] = 0
    first = np.zeros(lags)
    first[0] = bands[down, 0] = 1
    return np.asarray(solve_banded((up, down), bands, first))


def _window_indices(lags: int, windows: int) -> Ints:
    """For each lag of the grid, the index of the window that it takes."""
    return np.minimum(np.arange(lags), windows - 1)
