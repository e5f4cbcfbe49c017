"""Each reception's chance of success under the fading of section 3.2, by quadrature.

Given its own shadowing w₀, a signal of mean SNR S under Rayleigh fading succeeds with probability

    exp(−γc / (S w₀)) · Π E[1 / (1 + γc I w / (S w₀))],

over its interferers, each of mean SNR I and with a lognormal shadowing w of its own.
"""

from functools import cache

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.units import from_db, to_db
from tasks.scheduling.model.network import Network

# The standard normal distribution on a grid.
_SCORES = np.linspace(-6, 6, 121)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()

# Interferers are counted on this grid of γc I / S, so that their product is one matrix product.
_STEP_DB = 0.25
_RATIOS_DB = np.arange(-200, 100, _STEP_DB)


def success_under_fading(network: Network, slot: Ints, shadowing_db: float) -> Floats:
    """The chance that the SINR is at least γc, for each link; (links,), to within 0.0005."""
    chance = np.empty(network.links)
    needed = network.threshold / network.snr[network.tx, network.rx]
    for links in by_slot(slot):
        tx, rx = network.tx[links], network.rx[links]
        senders = np.unique(tx)
        interference = np.where(tx[:, None] == senders, 0.0, network.snr[np.ix_(senders, rx)].T)
        counts = _counted(to_db(interference * needed[links, None]))
        used = counts.any(axis=0)
        log_chance = counts[:, used] @ _log_survival(shadowing_db)[used]
        log_chance -= needed[links, None] / from_db(shadowing_db * _SCORES)
        chance[links] = np.exp(log_chance) @ _WEIGHTS
    return chance


def by_slot(slot: Ints) -> list[Ints]:
    """For each slot in use, in order, the indices of the entries of `slot` that have it."""
    order = np.argsort(slot, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(slot[order])) + 1) if len(slot) else []


def _counted(ratios_db: Floats) -> Floats:
    """A histogram of each row, in which a value is shared between the two nearest grid points."""
    rows, size = len(ratios_db), len(_RATIOS_DB)
    steps = ((ratios_db - _RATIOS_DB[0]) / _STEP_DB).clip(0, size - 2)
    below = (steps.astype(np.int64) + size * np.arange(rows)[:, None]).ravel()
    share = (steps % 1).ravel()
    counts = np.bincount(below, 1 - share, rows * size) + np.bincount(below + 1, share, rows * size)
    return counts.reshape(rows, size).astype(np.float64)


@cache
def _log_survival(shadowing_db: float) -> Floats:
    """log E[1 / (1 + ratio · w / w₀)], for each ratio and each w₀."""
    shadows = from_db(shadowing_db * _SCORES)
    ratios = from_db(_RATIOS_DB)[:, None]
    return np.column_stack([np.log(1 / (1 + ratios * shadows / own) @ _WEIGHTS) for own in shadows])
