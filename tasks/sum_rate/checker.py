"""The one checker that scores every algorithm. It shares no arithmetic with them."""

import math

import numpy as np

from tasks.core.arrays import Floats
from tasks.sum_rate.problem import Problem


def link_rates(problem: Problem, powers: Floats) -> Floats:
    """The rate of each link in bit/s/Hz, without its weight."""
    received = powers[:, np.newaxis] * problem.snr
    signal = received.diagonal().copy()
    np.fill_diagonal(received, 0)
    return _bits(problem, signal / (1 + received.sum(axis=0)))


def weighted_sum(problem: Problem, rates: Floats) -> float:
    """The sum of the links' rates, each times its weight."""
    return math.fsum((problem.weights * rates).tolist())


def interference_free_bound(problem: Problem) -> float:
    """The sum rate if no link disturbed another. No choice of powers gives more."""
    return weighted_sum(problem, _bits(problem, problem.snr.diagonal()))


def _bits(problem: Problem, sinr: Floats) -> Floats:
    return np.asarray(np.log1p(sinr / 10 ** (problem.gap_db / 10)) / math.log(2))
