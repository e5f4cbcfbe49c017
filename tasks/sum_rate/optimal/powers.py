"""An iterated local search over continuous powers."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.compiled import kernel
from tasks.sum_rate.optimal.on_off import NO_LINK
from tasks.sum_rate.problem import Links
from tasks.sum_rate.rates import STEPS_PER_RATE, noise_at, sum_rate

_MOST_SWEEPS = 1000
#: An ascent stops when a sweep gains less than this share of the sum rate.
_ROUGH, _FINE = 1e-4, 1e-10


@kernel
def search_powers(links: Links, start: Floats, budget: float, rng: np.random.Generator) -> Floats:
    """The best powers found from `start` in about `budget` steps. They are never worse than it.

    Each round turns a random link fully on or off. The other links adapt while that link is held,
    and then all links adapt.
    """
    best = start.copy()
    best_total, steps = ascend(links, best, NO_LINK, _FINE)
    while steps < budget:
        powers, link = best.copy(), int(rng.random() * len(best))
        turns_on = powers[link] == 0 or (powers[link] < 1 and rng.random() < 0.5)
        powers[link] = 1.0 if turns_on else 0.0
        steps += ascend(links, powers, link, _ROUGH)[1]
        total, taken = ascend(links, powers, NO_LINK, _ROUGH)
        steps += taken
        if total > best_total:
            best, best_total = powers, total
    ascend(links, best, NO_LINK, _FINE)
    return best


@kernel
def ascend(links: Links, powers: Floats, held: int, least_gain: float) -> tuple[float, int]:
    """Improve the powers of all links but `held`, in place. Returns the sum rate and the steps.

    It stops when a sweep gains less than the share `least_gain` of the sum rate.
    """
    noise = noise_at(links, powers)
    total, steps = sum_rate(links, powers, noise), 0
    for _ in range(_MOST_SWEEPS):
        earlier_powers, earlier_total = powers.copy(), total
        steps += sweep(links, powers, noise, held)
        noise = noise_at(links, powers)
        total = sum_rate(links, powers, noise)
        if total < earlier_total:  # Only rounding can cause this.
            for link in range(len(powers)):
                powers[link] = earlier_powers[link]
            return earlier_total, steps
        if total - earlier_total <= least_gain * total:
            break
    return total, steps


@kernel
def sweep(links: Links, powers: Floats, noise: Floats, held: int) -> int:
    """Let each link in turn maximize its own rate, less a price for the interference it causes.

    The price is the slope of the others' rates. Those are convex in this link's power, so they lose
    no more than is paid, and the sum rate never falls. Updates `noise` too, and returns the steps.
    """
    signal, caused, weights = links.signal, links.caused, links.weights
    size, steps = len(powers), 0
    slopes, moved = np.empty(size), True
    for link in range(size):
        if moved:
            for rx in range(size):
                received = powers[rx] * signal[rx]
                slopes[rx] = weights[rx] * received / (noise[rx] * (noise[rx] + received))
            steps += 2 * size
        price = 0.0
        for rx in range(size):
            price += caused[link, rx] * slopes[rx]
        power = 0.0
        if weights[link] > 0 and signal[link] > 0:
            power = min(1.0, max(0.0, weights[link] / price - noise[link] / signal[link]))
        change = power - powers[link]
        moved = change != 0 and link != held
        if moved:
            powers[link] = power
            for rx in range(size):
                noise[rx] = max(1.0, noise[rx] + change * caused[link, rx])
    return steps + size * (size + STEPS_PER_RATE)
