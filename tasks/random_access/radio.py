"""The power levels that users choose from, and what they cost at a distance."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.settings import Settings, setting
from tasks.core.units import from_db

#: The levels meet the threshold exactly, so comparisons with them allow for this much rounding.
ROUNDING = 1e-12


@dataclass(frozen=True, kw_only=True)
class Radio(Settings):
    """The receiver, the path loss and the users' transmitters. Defaults are the thesis's."""

    # The receiver is narrowband (Section 7.2): it never decodes one of two equal packets.
    threshold_db: float = setting(7.0, "SINR threshold", "dB", low=0, high=60)
    noise_dbm: float = setting(-90.0, "noise power", "dBm", low=-300, high=100)
    path_loss_exponent: float = setting(4.0, "path-loss exponent", above=0, high=10)
    reference_loss_db: float = setting(0.0, "path loss at 1 m", "dB", low=-100, high=300)
    peak_power_mw: float | None = setting(None, "peak transmit power", "mW", above=0)
    cancellation: bool = setting(False, "successive interference cancellation within a slot")

    def level_snr(self, levels: int) -> Floats:
        """Received power over noise at each level, from the lowest: γ (1 + γ)^j.

        A packet at one level can just be decoded if it meets one packet at each lower level. The
        first two levels are P1 and P2 of Section 7.2.
        """
        threshold = from_db(self.threshold_db)
        return threshold * (1 + threshold) ** np.arange(levels, dtype=np.float64)

    def unit_power_mw(self, distance_m: Floats) -> Floats:
        """The transmit power that arrives as strong as the noise: N0 L D^β."""
        return from_db(self.noise_dbm + self.reference_loss_db) * np.power(
            distance_m, self.path_loss_exponent
        )

    def highest_snr(self, unit_power_mw: Floats) -> Floats:
        """The most received power over noise that the peak limit allows each user."""
        peak_mw = np.inf if self.peak_power_mw is None else self.peak_power_mw
        with np.errstate(divide="ignore", over="ignore"):
            return peak_mw * (1 + ROUNDING) / unit_power_mw
