"""The keys of the two sum-rate sweeps, and the problem that each trial draws from them."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import SettingError
from tasks.core.measures import Timed
from tasks.core.networks import Networks
from tasks.core.settings import setting
from tasks.core.streams import Stream
from tasks.core.units import from_db
from tasks.sum_rate import channels
from tasks.sum_rate.channels import Layout
from tasks.sum_rate.optimal.best import DEFAULT_EFFORT
from tasks.sum_rate.problem import MAX_LINKS, Problem
from tasks.sum_rate.solve import ALGORITHMS, USER_ARGUMENTS

_OWN_NETWORKS = "your own SNR matrices of links, one for each trial"


@dataclass(frozen=True, kw_only=True)
class SumRateParameters(Timed):
    """What both sweeps share. A subclass says how its channels are drawn."""

    links: int = setting(50, "number of links", low=1, high=MAX_LINKS)
    algorithm: tuple[str, ...] = setting(
        ("fplinq", "best"), "algorithm", choices=ALGORITHMS, user_functions=USER_ARGUMENTS
    )
    gap_db: float = setting(0.0, "gap to capacity", "dB", low=0, high=60)
    weights: str = setting("equal", "weights of the links", choices=("equal", "random"))
    effort: float = setting(
        DEFAULT_EFFORT, "effort of the search and its bound", "million steps", low=0, high=1e6
    )
    networks: Networks | None = setting(None, _OWN_NETWORKS, disables=("links",))
    store_snr: bool = setting(False, "store each trial's SNR matrix, to make a training set")

    def problem(self, trial: int) -> Problem:
        """The network, the weights and the gap of one trial."""
        snr = self.networks.snr(trial) if self.networks else self.draw_snr(trial)
        weights = np.ones(len(snr))
        if self.weights == "random":
            weights = Stream(self.seed, "weights", len(snr)).at(trial).random(len(snr))
        return Problem(snr, weights, self.gap_db)

    def draw_snr(self, trial: int) -> Floats:
        """(links, links): the SNR of a trial's random network at full power, [tx, rx]."""
        raise NotImplementedError

    def layout(self, trial: int) -> Layout | None:
        """The positions of a trial's links, if they have any."""
        return None


@dataclass(frozen=True, kw_only=True)
class D2dParameters(SumRateParameters):
    """The defaults are those of Cui, Shen and Yu."""

    gap_db: float = setting(6.0, "gap to capacity", "dB", low=0, high=60)
    networks: Networks | None = setting(
        None, _OWN_NETWORKS, disables=("links", "side_m", "shortest_m", "longest_m", "fading")
    )
    side_m: float = setting(500.0, "side of the square", "m", low=2, high=1e6)
    shortest_m: float = setting(2.0, "length of the shortest link", "m", above=1, high=1e6)
    longest_m: float = setting(65.0, "length of the longest link", "m", above=1, high=1e6)
    fading: bool = setting(False, "Rayleigh fading with 8 dB of shadowing")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shortest_m > self.longest_m:
            raise SettingError(
                "shortest_m",
                f"{self.shortest_m:g} is over longest_m, which is {self.longest_m:g}. "
                "Lower shortest_m, or raise longest_m.",
            )
        # In a smaller square, a transmitter near the centre has little or no room for its receiver.
        if self.shortest_m > self.side_m / 2:
            raise SettingError(
                "side_m",
                f"a square of {self.side_m:g} m is too small for links of {self.shortest_m:g} m. "
                "Give at least twice shortest_m.",
            )

    def draw_snr(self, trial: int) -> Floats:
        snr = channels.layout_snr(self._draw_layout(trial))
        if self.fading:
            snr *= channels.fading_gains(self.links, self._rng("fading", trial))
        return snr

    def layout(self, trial: int) -> Layout | None:
        return None if self.networks else self._draw_layout(trial)

    def _draw_layout(self, trial: int) -> Layout:
        rng = self._rng("layout", trial)
        return channels.draw_layout(self.links, self.side_m, self.shortest_m, self.longest_m, rng)

    def _rng(self, name: str, trial: int) -> np.random.Generator:
        """The random numbers of one trial.

        They do not depend on the fading, the gap or the weights, so sweeps over those keys use the
        same layouts.
        """
        geometry = self.links, self.side_m, self.shortest_m, self.longest_m
        return Stream(self.seed, name, *geometry).at(trial)


@dataclass(frozen=True, kw_only=True)
class InterferenceChannelParameters(SumRateParameters):
    """The defaults are those of Sun and others."""

    links: int = setting(10, "number of links", low=1, high=MAX_LINKS)
    networks: Networks | None = setting(None, _OWN_NETWORKS, disables=("links", "snr_db"))
    snr_db: float = setting(0.0, "mean SNR of every path", "dB", low=-100, high=100)

    def draw_snr(self, trial: int) -> Floats:
        rng = Stream(self.seed, "gains", self.links).at(trial)
        return from_db(self.snr_db) * channels.rayleigh_gains(self.links, rng)
