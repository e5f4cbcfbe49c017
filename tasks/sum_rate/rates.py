"""The arithmetic of rates that the compiled algorithms share."""

import math

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.compiled import kernel
from tasks.sum_rate.problem import Links

#: Effort is counted in steps. Working out one rate takes this many, and simpler arithmetic one.
STEPS_PER_RATE = 4

_FRACTION_BITS = 52
_BITS_PER_NAT = 1 / math.log(2)


@kernel
def rate(signal: float, noise: float) -> float:
    """log₂(1 + signal / noise), to a relative error under 10⁻¹⁴. The noise is at least 1.

    The searches spend most of their time here. The compiler can work out several of these at once
    with vector instructions, which it cannot do with `math.log`.
    """
    # Read as integers, two floats differ by about the logarithm of their ratio. That gives the
    # whole number of doublings that brings the noise nearest to signal + noise.
    noise_bits = np.float64(noise).view(np.int64)
    difference = np.float64(signal + noise).view(np.int64) - noise_bits
    doublings = (difference + (1 << (_FRACTION_BITS - 1))) >> _FRACTION_BITS
    doubled = np.int64(noise_bits + (doublings << _FRACTION_BITS)).view(np.float64)
    # The rest is ln(a / b) = 2 (z + z³/3 + z⁵/5 + …), where z = (a − b) / (a + b) is within ±0.2.
    z = (signal + (noise - doubled)) / (signal + noise + doubled)
    z2 = z * z
    z4 = z2 * z2
    first_terms = 1 + z2 * (1 / 3) + z4 * (1 / 5 + z2 * (1 / 7) + z4 * (1 / 9))
    last_terms = 1 / 11 + z2 * (1 / 13) + z4 * (1 / 15 + z2 * (1 / 17) + z4 * (1 / 19))
    series = first_terms + z4 * z4 * z2 * last_terms
    return float(doublings + 2 * _BITS_PER_NAT * z * series)


@kernel
def noise_at(links: Links, powers: Floats) -> Floats:
    """The noise plus the interference at each receiver."""
    caused, noise = links.caused, np.ones(len(powers))
    for tx in range(len(powers)):
        power = powers[tx]
        if power > 0:
            for rx in range(len(powers)):
                noise[rx] += power * caused[tx, rx]
    return noise


@kernel
def sum_rate(links: Links, powers: Floats, noise: Floats) -> float:
    """The weighted sum rate, where `noise` is `noise_at` these powers."""
    total = 0.0
    for link in range(len(powers)):
        if powers[link] > 0:
            total += links.weights[link] * rate(powers[link] * links.signal[link], noise[link])
    return total
