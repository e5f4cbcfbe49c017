"""An upper bound on the on/off schedules that agree with some choices already made.

Each link is on, off or still free. The bound is the sum rate of the links that are on, plus the
most that each cluster of free links can earn after paying its prices. It leaves out only the
interference between clusters, and the losses that the prices do not cover.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.sum_rate.optimal.clusters import (
    CLUSTER_SIZE,
    best_subset,
    in_clusters,
    pair_losses,
    subset_rates,
)
from tasks.sum_rate.optimal.on_off import NO_LINK
from tasks.sum_rate.optimal.prices import added_losses, improve_prices, sort_falling
from tasks.sum_rate.problem import Links
from tasks.sum_rate.rates import STEPS_PER_RATE, noise_at, rate, sum_rate

OFF, ON, FREE = 0, 1, 2
States = NDArray[np.int8]

_PRICE_ROUNDS = 4


@kernel
def examine(links: Links, states: States, target: float) -> tuple[float, float, int, int]:
    """Bound the schedules that agree with `states`, and settle the free links that have no choice.

    A free link is set on or off, in place, if the other choice cannot give more than `target`.

    Returns the sum rate of the links that were on, the bound, the link to branch on, and the steps.
    The link is `NO_LINK` if the bound is within the target. It is also `NO_LINK` if links were
    settled so that the new states should be examined again before any branch.
    """
    on, free = _having(states, ON), _having(states, FREE)
    powers = np.zeros(len(states))
    for link in on:
        powers[link] = 1
    noise = noise_at(links, powers)
    total = sum_rate(links, powers, noise)
    steps_of_prices = STEPS_PER_RATE * (len(on) + 1) * (len(free) + 1)
    steps = len(on) * len(states) + 2 * steps_of_prices

    # First let each free link ignore the others. That is cheap, and often enough.
    alone, gains, order = np.zeros(len(states)), np.zeros(len(states)), free.copy()
    for link in free:
        alone[link] = links.weights[link] * rate(links.signal[link], noise[link])
    sort_falling(order, alone)
    prices = added_losses(links, noise, on, order)
    _earned_alone(free, alone, prices, gains)
    improve_prices(links, noise, on, order, gains, prices)
    least = total + _earned_alone(free, alone, prices, gains)
    if least <= target or not len(free):
        return total, least, NO_LINK, steps

    # A link that gains nothing now may gain at later prices, so its rate counts in its worth.
    losses, worth = pair_losses(links, noise, free), np.empty(len(free))
    for row in range(len(free)):
        worth[row] = max(gains[free[row]], 0.0) + alone[free[row]] / 2
    rows, members = in_clusters(losses, worth), free.copy()
    for place in range(len(free)):
        members[place] = free[rows[place]]
    starts = range(0, len(free), CLUSTER_SIZE)
    tables = [subset_rates(links, noise, members[at : at + CLUSTER_SIZE]) for at in starts]
    steps += STEPS_PER_RATE * len(free) * (2 * len(free) + len(tables[0]) // 2)

    for price_round in range(_PRICE_ROUNDS):
        if price_round:
            improve_prices(links, noise, on, order, gains, prices)
        bound = total
        for at in starts:
            cluster = members[at : at + CLUSTER_SIZE]
            bound += best_subset(tables[at // CLUSTER_SIZE], cluster, prices, gains)
        steps += steps_of_prices + 2 * len(tables) * len(tables[0])
        least = min(least, bound)
        if least <= target:
            return total, least, NO_LINK, steps
        for link in free:
            if states[link] == FREE and bound - abs(gains[link]) <= target:
                states[link] = ON if gains[link] > 0 else OFF

    # Branch where the bound is most wrong: on a link with a high rate and price, which also harms
    # the links that other clusters would turn on.
    chosen, highest = NO_LINK, -math.inf
    for place in range(len(free)):
        link = members[place]
        if states[link] == ON:  # Its interference will lower the bound without a branch.
            return total, least, NO_LINK, steps
        if states[link] == FREE:
            score = alone[link] + prices[link]
            for other in range(len(free)):
                if gains[members[other]] > 0 and other // CLUSTER_SIZE != place // CLUSTER_SIZE:
                    score += losses[rows[other], rows[place]]
            if score > highest:
                chosen, highest = link, score
    return total, least, chosen, steps


@kernel
def _earned_alone(free: Ints, alone: Floats, prices: Floats, gains: Floats) -> float:
    """Set each free link's gain to its rate less its price, and sum those that are positive."""
    earned = 0.0
    for link in free:
        gains[link] = alone[link] - prices[link]
        earned += max(gains[link], 0.0)
    return earned


@kernel
def _having(states: States, state: int) -> Ints:
    found, count = np.empty(len(states), np.int64), 0
    for link in range(len(states)):
        if states[link] == state:
            found[count] = link
            count += 1
    return found[:count]
