"""Rayleigh fading with lognormal shadowing (section 3.2), independent for each ordered pair."""

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats
from tasks.compiled import kernel
from tasks.units import from_db

#: Each factor takes one of this many equally likely quantiles. A look-up is ten times as fast as
#: a logarithm and an exponential, and moves the distribution function by at most 0.00004.
LEVELS = 2**14


class Fading(NamedTuple):
    """One draw of the channel. The power of each pair is multiplied by V · 10^(σW / 10).

    V is exponential with mean 1, W is standard normal, and σ is in decibels. A pair's fade is a
    hash of `key` and the pair, so all schedules meet the same fades and only those read are drawn.
    """

    key: int
    rayleigh: Floats
    shadowing: Floats

    @classmethod
    def draw(cls, shadowing_db: float, rng: np.random.Generator) -> "Fading":
        return cls(int(rng.bit_generator.random_raw()) >> 1, *_quantiles(shadowing_db))


@kernel
def fade(fading: Fading, pair: int) -> float:
    """The factor for the pair numbered tx · nodes + rx, by the generator SplitMix64."""
    bits = np.uint64(fading.key) + np.uint64(pair) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    first, second = bits % np.uint64(LEVELS), (bits >> np.uint64(32)) % np.uint64(LEVELS)
    factor: float = fading.rayleigh[first] * fading.shadowing[second]
    return factor


@cache
def _quantiles(shadowing_db: float) -> tuple[Floats, Floats]:
    shares = (np.arange(LEVELS) + 0.5) / LEVELS
    normal = np.array(list(map(NormalDist().inv_cdf, shares.tolist())))
    return -np.log1p(-shares), from_db(shadowing_db * normal)


#: Stands where a kernel takes a `Fading` and there is none.
NO_FADING = Fading(0, np.empty(0), np.empty(0))
