"""Small groups of free links that disturb each other, whose best subset is found exactly.

A subset of a cluster is a number: bit m is set if the m-th member is on.
"""

import math

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.sum_rate.problem import Links
from tasks.sum_rate.rates import rate

CLUSTER_SIZE = 8


@kernel
def pair_losses(links: Links, noise: Floats, free: Ints) -> Floats:
    """[a, b]: the weighted rate that link `free[a]` loses when `free[b]` alone joins it."""
    signal, heard, weights = links.signal, links.heard, links.weights
    losses, levels = np.empty((len(free), len(free))), np.empty(len(free))
    for a in range(len(free)):
        rx = free[a]
        own, weight, alone = signal[rx], weights[rx], rate(signal[rx], noise[rx])
        for b in range(len(free)):
            levels[b] = noise[rx] + heard[rx, free[b]]
        for b in range(len(free)):
            losses[a, b] = weight * (alone - rate(own, levels[b]))
    return losses


@kernel
def in_clusters(losses: Floats, worth: Floats) -> Ints:
    """The rows of `losses` in an order in which each run of `CLUSTER_SIZE` is a cluster.

    A cluster starts with the link of most worth, and adds the link that is most in conflict with
    its members. A conflict counts for no more than the worth of either link.
    """
    size = len(worth)
    order, is_taken = np.empty(size, np.int64), np.zeros(size, np.bool_)
    conflict = np.zeros(size)
    for place in range(size):
        is_first = place % CLUSTER_SIZE == 0
        chosen, highest = 0, -math.inf
        for a in range(size):
            score = worth[a] if is_first else conflict[a]
            if not is_taken[a] and score > highest:
                chosen, highest = a, score
        order[place], is_taken[chosen] = chosen, True
        for a in range(size):
            added = min(losses[a, chosen] + losses[chosen, a], worth[a], worth[chosen])
            conflict[a] = added if is_first else conflict[a] + added
    return order


@kernel
def subset_rates(links: Links, noise: Floats, members: Ints) -> Floats:
    """The weighted sum rate of each subset of a cluster, on top of `noise`."""
    signal, heard, weights = links.signal, links.heard, links.weights
    totals = np.zeros(1 << len(members))
    # For one member at a time: what the others cause to it, and a value for each subset of them.
    interference, values = np.empty(len(members) - 1), np.empty(len(totals) // 2)
    for member in range(len(members)):
        rx = members[member]
        for other in range(len(interference)):
            interference[other] = heard[rx, members[other if other < member else other + 1]]
        _subset_sums(noise[rx], interference, values)
        own, weight, bit = signal[rx], weights[rx], 1 << member
        for others in range(len(values)):
            values[others] = weight * rate(own, values[others])
        for others in range(len(values)):
            below = others & (bit - 1)  # The member's own bit goes in just above these.
            totals[np.uint64(2 * (others - below) + bit + below)] += values[others]
    return totals


@kernel
def best_subset(totals: Floats, members: Ints, prices: Floats, gains: Floats) -> float:
    """The most that a subset of a cluster earns: its entry of `totals`, less its members' prices.

    Sets each member's entry of `gains` to the most earned with it, less the most earned without.
    """
    known = len(totals)
    earned, own_prices = np.empty(known), np.empty(len(members))
    for member in range(len(members)):
        own_prices[member] = prices[members[member]]
    _subset_sums(0.0, own_prices, earned)
    for subset in range(known):
        earned[subset] = totals[subset] - earned[subset]
    # Each pass settles the last member, and keeps the better choice for each subset of the rest.
    for member in range(len(members) - 1, -1, -1):
        known //= 2
        most_without, most_with, with_link = -math.inf, -math.inf, earned[known:]
        for subset in range(known):
            most_without = max(most_without, earned[subset])
            most_with = max(most_with, with_link[subset])
            earned[subset] = max(earned[subset], with_link[subset])
        gains[members[member]] = most_with - most_without
    return float(earned[0])


@kernel
def _subset_sums(start: float, terms: Floats, sums: Floats) -> None:
    """Set each entry of `sums` to `start` plus that subset of the terms."""
    sums[0], known = start, 1
    for term in terms:
        for subset in range(known):
            # With an unsigned index, Numba does not test whether it is negative.
            sums[np.uint64(known + subset)] = sums[subset] + term
        known *= 2
