"""Prices that free links pay for the interference that they would cause to the links that are on.

A rate is convex in its interference, so an interferer costs less the later it is added. Turn all
free links on in some order, and charge each link the loss that it adds. Then any set of them is
charged no more than the loss that it causes by itself. The same holds for an average of such
prices, so a bound may choose the average that makes it tightest.
"""

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.sum_rate.problem import Links
from tasks.sum_rate.rates import rate

#: `improve_prices` takes this share of the step that would be best if each link were a cluster.
_DAMPING = 0.8


@kernel
def added_losses(links: Links, noise: Floats, on: Ints, order: Ints) -> Floats:
    """(links,): what the links `on` lose as each link of `order` joins those before it."""
    signal, heard, weights = links.signal, links.heard, links.weights
    levels, kept = np.empty(len(order) + 1), np.zeros(len(order) + 1)
    for rx in on:
        own, weight, level = signal[rx], weights[rx], noise[rx]
        levels[0] = level
        for place in range(len(order)):
            level += heard[rx, order[place]]
            levels[place + 1] = level
        for place in range(len(levels)):
            kept[place] += weight * rate(own, levels[place])
    losses = np.zeros(len(signal))
    for place in range(len(order)):
        losses[order[place]] = kept[place] - kept[place + 1]
    return losses


@kernel
def improve_prices(
    links: Links, noise: Floats, on: Ints, order: Ints, gains: Floats, prices: Floats
) -> None:
    """Move `prices` toward those of the order of falling `gains`, in place.

    This is a step of Frank and Wolfe's method. It charges most to the links that gain most.
    """
    sort_falling(order, gains)
    target = added_losses(links, noise, on, order)
    slope = length = 0.0
    for link in order:
        slope += (target[link] - prices[link]) * gains[link]
        length += (target[link] - prices[link]) ** 2
    if slope > 0:
        step = min(1.0, _DAMPING * slope / length)
        for link in order:
            prices[link] += step * (target[link] - prices[link])


@kernel
def sort_falling(order: Ints, keys: Floats) -> None:
    """Sort links by their keys, in place. Insertion is quickest for a nearly sorted order."""
    for end in range(1, len(order)):
        link, place = order[end], end
        while place > 0 and keys[order[place - 1]] < keys[link]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = link
