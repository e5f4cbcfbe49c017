"""Chapter 8 by enumeration, sharing nothing with the code that it checks."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np


def every_next_slot(prefixes, most):
    """The rows, increments and depths by which a slot of at most `most` tokens can follow."""
    choices = [
        (row, increment, depth)
        for row, present in enumerate(prefixes.most_tokens)
        for increment in range(most + 1)
        for depth in range(present + increment + 1)
    ]
    return np.array(choices).T.copy()


def length_vectors(increments, depths, tokens=0):
    """Each conforming vector of packet lengths, with the tokens that it leaves."""
    if not increments:
        yield (), tokens
        return
    in_hand = tokens + increments[0]
    for length in range(in_hand + 1):
        left = min(in_hand - length, depths[0] if depths else 0)
        for rest, last in length_vectors(increments[1:], depths[1:], left):
            yield (length, *rest), last


@cache
def flows(increments, depths, tokens=0):
    """The thesis's recursion for g = 2^H, term by term."""
    if not increments:
        return 1
    in_hand, depth = tokens + increments[0], depths[0] if depths else 0
    later = [flows(increments[1:], depths[1:], left) for left in range(min(in_hand, depth) + 1)]
    return sum(2**length * later[min(in_hand - length, depth)] for length in range(in_hand + 1))


def weights(increments, depths):
    """The flows that leave each number of tokens, over 2^(tokens given − tokens left)."""
    found = Counter()
    for lengths, left in length_vectors(increments, depths):
        found[left] += 2.0 ** (sum(lengths) + left - sum(increments))
    return [found[left] for left in range(max(found) + 1)]


def is_comparable(increments, depths, slots, rate, depth):
    return (
        len(increments) == slots
        and sum(increments) == slots * rate
        and max(increments) <= depth
        and sum(depths) <= (slots - 1) * depth
    )


def comparable(slots, rate, depth):
    """Each comparable regulator, counting once those that differ only in depth never filled."""
    for increments in product(range(depth + 1), repeat=slots):
        if sum(increments) == slots * rate:
            for depths in _depths(increments[:-1], (slots - 1) * depth):
                yield increments, depths


def optima(slots, rate, depth):
    counted = {regulator: flows(*regulator) for regulator in comparable(slots, rate, depth)}
    most = max(counted.values())
    return sorted(regulator for regulator, count in counted.items() if count == most)


def _depths(increments, total, present=0):
    if not increments:
        yield ()
        return
    for depth in range(min(present + increments[0], total) + 1):
        for rest in _depths(increments[1:], total - depth, depth):
            yield (depth, *rest)


def unbeaten(vectors, groups):
    """The rows that no other row of their group exceeds wherever they are not zero."""

    def beats(rival, row):
        return all(a > b * (1 + 1e-9) for a, b in zip(rival, row, strict=True) if b)

    pairs = list(zip(vectors, groups, strict=True))
    return [not any(g == group and beats(rival, row) for rival, g in pairs) for row, group in pairs]


def merge(vectors, tolerance):
    envelopes = []
    for row in vectors:
        rises = [(row - envelope).clip(min=0).sum() for envelope in envelopes]
        if rises and min(rises) < tolerance:
            nearest = rises.index(min(rises))
            envelopes[nearest] = envelopes[nearest].clip(min=row)
        else:
            envelopes.append(row)
    return envelopes
