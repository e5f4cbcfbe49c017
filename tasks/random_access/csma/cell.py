"""What the analysis and the simulator share: a cell's settings, and the measures taken of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tasks.core.errors import SettingError
from tasks.core.settings import Seeded, setting
from tasks.random_access.radio import Radio

#: Fairness is measured over stretches in which each station delivers this many packets on average.
FAIR_SHARE = 20
#: With more stations than this for each slot of the widest window, nearly every slot collides.
_MOST_STATIONS_A_SLOT = 8


@dataclass(frozen=True, kw_only=True)
class Cell(Seeded):
    """Stations that hear each other and always have a packet. The defaults are Bianchi's."""

    stations: int = setting(10, "number of stations", low=1, high=500)
    window: int = setting(32, "first contention window", "slots", low=2, high=1024)
    doublings: int = setting(3, "doublings of the window", low=0, high=10)
    payload_us: float = setting(8184.0, "length of a payload", "µs", above=0)
    success_us: float = setting(8982.0, "time that a delivery takes", "µs", above=0)
    collision_us: float = setting(8713.0, "time that a collision takes", "µs", above=0)
    idle_us: float = setting(50.0, "length of an idle slot", "µs", above=0)
    distance_m: float = setting(100.0, "distance of every station", "m", low=1e-3, high=1e8)
    radio: Radio = field(default_factory=Radio)

    def __post_init__(self) -> None:
        super().__post_init__()
        widest = self.window * 2**self.doublings
        if self.stations > _MOST_STATIONS_A_SLOT * widest:
            raise SettingError(
                "stations",
                f"{self.stations} stations in a window of at most {widest} slots would almost "
                f"always collide. Give at most {_MOST_STATIONS_A_SLOT * widest}, or raise window.",
            )
        if self.payload_us > self.success_us:
            raise SettingError(
                "payload_us",
                f"{self.payload_us:g} µs is more than success_us, {self.success_us:g} µs, which "
                "includes it. Shorten the payload, or raise success_us.",
            )
        if self.radio.cancellation:
            raise SettingError(
                "radio.cancellation", "CSMA/CA acknowledges one packet at a time. Set it to false."
            )
        if self.radio.peak_power_mw is not None:
            raise SettingError(
                "radio.peak_power_mw", "every station must reach both levels. Set it to null."
            )

    def throughput(self, idle: float, successes: float, collisions: float) -> float:
        """The share of time that carries payload, given how many slots are of each kind."""
        time_us = idle * self.idle_us + successes * self.success_us + collisions * self.collision_us
        return successes * self.payload_us / time_us

    def power_mw(self, snr: float) -> float:
        """The transmit power that arrives with this ratio to the noise."""
        return snr * float(self.radio.unit_power_mw(np.array(self.distance_m)))


class Saturation(NamedTuple):
    """`fairness` is Jain's index, and `power_mw` is summed over a delivered packet's attempts."""

    throughput: float
    fairness: float
    power_mw: float
