"""The chance that a frame crosses the air, on each channel, alone or beside others in its cell.

Where a delivery ratio was measured, it is that chance. Elsewhere a frame of mean SNR S arrives
under Rayleigh fading with the chance exp(−x), where x = γ / S and γ is the threshold. Each other
sender in the cell, heard with mean SNR I and a fade of its own, multiplies the chance by

    (1 − exp(−λ (1 / I + x))) / (1 + x I).

The denominator is the cost of its interference. The numerator is the cost of the receiver's lock
λ: the frame is lost whenever a fade lifts the other sender above that level.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints

#: No test of finite length shows that a link is perfect, so a higher ratio counts as this one.
HIGHEST_DELIVERY = 0.99


class Measured(NamedTuple):
    """What was measured between some ordered pairs of nodes, on each channel that is hopped over.

    Attributes
    ----------
    pairs
        (pairs,), sorted: tx · nodes + rx.
    snr
        (pairs, channels): the mean SNR, as a ratio.
    delivery
        (pairs, channels): the share of frames that arrived, or NaN if only the level is known.
    """

    pairs: Ints
    snr: Floats
    delivery: Floats


@dataclass(frozen=True, eq=False)
class Air:
    """The radio channel between all nodes.

    Attributes
    ----------
    snr
        (nodes, nodes), [tx, rx]: the mean SNR of a pair that is not `measured`, on every channel.
        For a measured pair it is the level on its loudest channel, which counts as interference.
    threshold, lock
        γ and λ, as ratios.
    margin
        Every wanted signal is taken to be weaker by this ratio.
    has_levels
        False if only delivery ratios are known. Then `snr` says just who hears whom.
    """

    snr: Floats
    threshold: float
    lock: float
    margin: float = 1.0
    measured: Measured | None = None
    has_levels: bool = True

    @property
    def channels(self) -> int:
        """The number of channels that differ. It is 1 if all are alike."""
        return self.measured.snr.shape[1] if self.measured else 1

    def chance_alone(self, tx: Ints, rx: Ints) -> Floats:
        """(links, channels): the chance of a frame that has its cell to itself."""
        chance = np.exp(-self.fragility(tx, rx))
        if self.measured:
            found, rows = self._rows(tx, rx)
            # This is how a Rayleigh link loses when it is made weaker by the margin.
            delivery = self.measured.delivery[rows].clip(max=HIGHEST_DELIVERY) ** self.margin
            chance[found] = np.where(np.isnan(delivery), chance[found], delivery)
        return chance

    def has_delivery(self, tx: Ints, rx: Ints) -> Bools:
        """(links,): whether a delivery ratio was measured on any channel."""
        if not self.measured:
            return np.zeros(len(tx), dtype=np.bool_)
        found, rows = self._rows(tx, rx)
        found[found] = ~np.isnan(self.measured.delivery[rows]).all(axis=1)
        return found

    def chance_in_cells(self, tx: Ints, rx: Ints, cell: Ints) -> Floats:
        """(links, channels): the chance of each frame, while all others of its `cell` are sent."""
        chance, fragility = self.chance_alone(tx, rx), self.fragility(tx, rx)
        order = np.argsort(cell, kind="stable")
        for distance in range(1, len(order)):
            together = cell[order[distance:]] == cell[order[:-distance]]
            if not together.any():
                break
            first, second = order[:-distance][together], order[distance:][together]
            for own, other in ((first, second), (second, first)):
                interference = self.snr[tx[other], rx[own], None]
                chance[own] *= self._survival(fragility[own], interference)
        return chance

    def fragility(self, tx: Ints, rx: Ints) -> Floats:
        """(links, channels): x = γ / S, with the margin. It is infinite where nothing is heard."""
        snr = np.repeat(self.snr[tx, rx, None], self.channels, axis=1)
        if self.measured:
            found, rows = self._rows(tx, rx)
            snr[found] = self.measured.snr[rows]
        with np.errstate(divide="ignore"):
            return self.threshold * self.margin / snr

    def _survival(self, fragility: Floats, interference: Floats) -> Floats:
        if not self.has_levels:
            return np.where(interference > 0, 0.0, 1.0)
        with np.errstate(divide="ignore", invalid="ignore"):
            unlocked = -np.expm1(-self.lock * (1 / interference + fragility))
            return np.where(interference > 0, unlocked / (1 + fragility * interference), 1.0)

    def _rows(self, tx: Ints, rx: Ints) -> tuple[Bools, Ints]:
        """Whether each link is measured, and the row in `measured` of each one that is."""
        assert self.measured
        known, pairs = self.measured.pairs, tx * len(self.snr) + rx
        rows = np.searchsorted(known, pairs).clip(max=len(known) - 1)
        found = known[rows] == pairs
        return found, rows[found]
