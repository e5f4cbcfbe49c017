"""Poisson probabilities that keep their precision as the mean tends to zero."""

import math


def exactly(count: int, mean: float) -> float:
    """The chance of exactly `count` events."""
    return math.exp(-mean) * mean**count / math.factorial(count)


def at_least(count: int, mean: float) -> float:
    """The chance of `count` events or more.

    It is summed term by term. For a small mean, 1 minus the other terms would round to zero.
    """
    total, term = 0.0, exactly(count, mean)
    while total + term > total:
        total += term
        count += 1
        term *= mean / count
    return total
