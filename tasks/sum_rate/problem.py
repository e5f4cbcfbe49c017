"""What an algorithm is given: one network, the weights of its links, and the gap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import SettingError
from tasks.core.units import from_db

MAX_LINKS = 2000
#: The largest SNR or weight. Products of a few such numbers do not overflow.
_MAX_VALUE = 1e50


class Links(NamedTuple):
    """A problem in the form that kernels take. All powers are in units of the noise."""

    #: (links,): each link's own SNR at full power, divided by the gap.
    signal: Floats
    #: [tx, rx]: the interference at full power. The diagonal is zero.
    caused: Floats
    #: [rx, tx]: the transpose of `caused`, so that a receiver's row is contiguous too.
    heard: Floats
    #: (links,)
    weights: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose powers from 0 to 1 that maximize Σ weight · log₂(1 + SINR / gap).

    `snr` is [tx, rx], at full power and as ratios. Its diagonal holds the links' own paths.
    """

    snr: Floats
    weights: Floats
    gap_db: float

    def links(self) -> Links:
        """The problem in the form that kernels take."""
        caused = np.array(self.snr, order="C")
        np.fill_diagonal(caused, 0)
        signal = self.snr.diagonal() / from_db(self.gap_db)
        return Links(signal, caused, caused.T.copy(), self.weights.copy())


def check_size(key: str, links: int) -> None:
    """Raise a `SettingError` for `key` if a network has too many links."""
    if links > MAX_LINKS:
        raise SettingError(key, f"there are {links:,} links. Give at most {MAX_LINKS:,}.")


def check_values(key: str, values: Floats, remedy: str, name: str = "the entry") -> None:
    """Refuse an array of SNRs or weights unless the arithmetic is safe for every entry."""
    is_valid = (values >= 0) & (values <= _MAX_VALUE)
    if not is_valid.all():
        place = np.argwhere(~is_valid)[0].tolist()
        cause = f"{name} {place} is {values[*place]:g}, and must be from 0 to {_MAX_VALUE:g}."
        raise SettingError(key, f"{cause} {remedy}")
