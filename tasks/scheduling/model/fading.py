"""Rayleigh fading with lognormal shadowing (section 3.2.4), independent for each ordered pair."""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasks.core.compiled import kernel
from tasks.core.units import from_db

#: Each factor takes one of this many equally likely quantiles. A look-up is ten times as fast as
#: a logarithm and an exponential, and moves the distribution function by at most 0.0001.
LEVELS = 2**14
#: Single precision keeps the tables in the processor's cache.
Quantiles = NDArray[np.float32]


class Fading(NamedTuple):
    """One draw of the channel. The power of each pair is multiplied by V · 10^(σW / 10).

    V is exponential with mean 1, W is standard normal, and σ is in decibels. A pair's fade is a
    hash of `key` and the pair. So all schedules meet the same fades, and a fade that is never used
    is never computed.
    """

    key: int
    rayleigh: Quantiles
    shadowing: Quantiles

    @classmethod
    def draw(cls, shadowing_db: float, rng: np.random.Generator) -> "Fading":
        """A new draw, with σ = `shadowing_db`."""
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


@lru_cache(maxsize=64)
def _quantiles(shadowing_db: float) -> tuple[Quantiles, Quantiles]:
    shares = (np.arange(LEVELS) + 0.5) / LEVELS
    normal = np.array(list(map(NormalDist().inv_cdf, shares.tolist())))
    rayleigh, shadowing = -np.log1p(-shares), from_db(shadowing_db * normal)
    return rayleigh.astype(np.float32), shadowing.astype(np.float32)


#: The `Fading` that stands for path loss alone.
NO_FADING = Fading(0, np.empty(0, np.float32), np.empty(0, np.float32))
