"""Poisson probabilities that keep their precision as the mean tends to zero."""

import math


def exactly(count: int, mean: float) -> float:
    return math.exp(-mean) * mean**count / math.factorial(count)


def at_least(count: int, mean: float) -> float:
    """Summed term by term: one less the other terms would cancel to nothing for a small mean."""
    total, term = 0.0, exactly(count, mean)
    while total + term > total:
        total += term
        count += 1
        term *= mean / count
    return total
