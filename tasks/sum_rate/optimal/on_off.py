"""An iterated local search over which links are on."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.compiled import kernel
from tasks.sum_rate.problem import Links
from tasks.sum_rate.rates import STEPS_PER_RATE, noise_at, rate, sum_rate

NO_LINK = -1
#: A round may lose up to this share of a link's mean rate, so that the search can leave a peak.
_MOST_LOSS = 0.1


@kernel
def search(links: Links, budget: float, rng: np.random.Generator) -> tuple[Floats, int]:
    """The best schedule found in about `budget` steps, and the steps that it took.

    Each round flips a random link, and lets the others adapt to it.
    """
    size = len(links.signal)
    current = np.zeros(size)
    current_total, steps = climb(links, current, NO_LINK)
    best, best_total = current, current_total
    while steps < budget:
        powers, link = current.copy(), int(rng.random() * size)
        powers[link] = 1 - powers[link]
        total, taken = climb(links, powers, link)
        steps += taken
        mean_rate = total / max(1.0, powers.sum())
        if total > current_total - _MOST_LOSS * rng.random() * mean_rate:
            current, current_total = powers, total
        if total > best_total:
            best, best_total = powers, total
    steps += climb(links, best, NO_LINK)[1]
    return best, steps


@kernel
def climb(links: Links, powers: Floats, held: int) -> tuple[float, int]:
    """Make the best flip, in place, until none gains. Returns the sum rate and the steps.

    The link `held` does not flip.
    """
    noise = noise_at(links, powers)
    total, steps = sum_rate(links, powers, noise), 0
    while True:
        flipped = totals_after_flips(links, powers, noise)
        steps += STEPS_PER_RATE * len(powers) * (int(powers.sum()) + 2)
        link, highest = NO_LINK, total
        for other in range(len(powers)):
            if flipped[other] > highest and other != held:
                link, highest = other, flipped[other]
        if link == NO_LINK:
            return total, steps
        powers[link] = 1 - powers[link]
        noise, before = noise_at(links, powers), total
        total = sum_rate(links, powers, noise)
        if total <= before:  # The gain was only a rounding error.
            powers[link] = 1 - powers[link]
            return before, steps


@kernel
def totals_after_flips(links: Links, powers: Floats, noise: Floats) -> Floats:
    """For each link, the sum rate if that link alone were flipped."""
    signal, heard, weights = links.signal, links.heard, links.weights
    totals = np.zeros(len(powers))
    for link in range(len(powers)):
        # A link that goes on gains its rate. For a link that goes off, this cancels the rate that
        # the next loop adds. The factor is 1 for a link that is off, and −1 for one that is on.
        totals[link] = (1 - 2 * powers[link]) * weights[link] * rate(signal[link], noise[link])
    for rx in range(len(powers)):
        if powers[rx]:
            own, weight, before = signal[rx], weights[rx], noise[rx]
            for tx in range(len(powers)):
                after = before + (1 - 2 * powers[tx]) * heard[rx, tx]
                totals[tx] += weight * rate(own, max(after, 1.0))
    return totals
