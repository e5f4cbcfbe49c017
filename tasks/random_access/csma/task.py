"""Throughput, fairness and power of CSMA/CA, each by analysis and by simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tasks.core.report_items import Curves
from tasks.core.settings import setting
from tasks.core.streams import Stream
from tasks.core.task import POSITIVE, SHARE, Outputs, Task, Variable
from tasks.random_access.csma.analysis import analyse
from tasks.random_access.csma.cell import FAIR_SHARE, Cell, Saturation
from tasks.random_access.csma.simulator import simulate

_ALGORITHMS = {"dcf": "DCF", "two_level": "DCF with two levels"}
#: The prefix of a variable's name, and the method that the prefix stands for.
_METHODS = (("", "analysis"), ("simulated_", "simulation"))
_MEASURES = {
    "throughput": ("saturation throughput", "", SHARE),
    "fairness": ("Jain's fairness index", "", SHARE),
    "power_mw": ("power spent on a delivered packet", "mW", POSITIVE),
}


@dataclass(frozen=True, kw_only=True)
class CsmaParameters(Cell):
    """The seed and `busy_slots` affect only the simulator."""

    algorithm: tuple[str, ...] = setting(tuple(_ALGORITHMS), "algorithm", choices=_ALGORITHMS)
    high_chance: float = setting(0.5, "chance that two_level sends at P2", low=0, high=1)
    busy_slots: int = setting(200_000, "length of a run", "busy slots", low=100, high=5_000_000)

    def high_chance_of(self, algorithm: str) -> float:
        """The chance that an attempt of this algorithm is sent at P2."""
        return self.high_chance if algorithm == "two_level" else 0.0


def _both(name: str, title: str, y_label: str, caption: str, log: bool = False) -> Curves:
    """A figure of the measure `name`, by analysis and by simulation."""
    y = (name, f"simulated_{name}")
    return Curves(name, title, y, ("stations",), y_label=y_label, caption=caption, log=log)


def _of_two_levels(long_name: str, units: str) -> Variable:
    return Variable(long_name, units, ("algorithm",), only_with=("algorithm", "two_level"))


class Csma(Task[CsmaParameters]):
    """CSMA/CA by analysis and by simulation. The analysis gives the same values in every trial."""

    version = 1
    parameters = CsmaParameters
    axes = ("stations", "algorithm")
    variables: ClassVar[Mapping[str, Variable]] = {
        **{
            prefix + name: Variable(f"{long_name}, by {method}", units, limits=limits)
            for name, (long_name, units, limits) in _MEASURES.items()
            for prefix, method in _METHODS
        },
        "throughput_gain": _of_two_levels("throughput gained over DCF, by analysis", "%"),
        "power_factor": _of_two_levels("power as a multiple of DCF's, by analysis", ""),
    }
    headline = ("throughput", "simulated_throughput", "throughput_gain", "power_factor")
    figures = (
        _both(
            "throughput",
            "Saturation throughput",
            "share of time that carries payload",
            "Two levels turn some collisions of two packets into a delivery.",
        ),
        _both(
            "fairness",
            "Short-term fairness",
            "Jain's index",
            f"Over stretches of {FAIR_SHARE} deliveries for each station. In the long run, all "
            "stations get equal shares.",
        ),
        _both(
            "power_mw",
            "Power",
            "power spent on a delivered packet (mW)",
            "DCF sends at P1, the least power that can be decoded.",
        ),
        Curves("gain", "What power control gains", ("throughput_gain",), ("stations",)),
        Curves("cost", "What power control costs", ("power_factor",), ("stations",)),
    )
    labels: ClassVar[Mapping[str, str]] = {
        **_ALGORITHMS,
        **dict.fromkeys(_MEASURES, "analysis"),
        **{f"simulated_{name}": "simulation" for name in _MEASURES},
    }

    def run(self, point: CsmaParameters, trials: range) -> Outputs:
        shape = (len(point.algorithm), len(trials), len(Saturation._fields))
        analysed, simulated = np.empty((2, *shape))
        stream = Stream(point.seed, "backoff")
        for row, name in enumerate(point.algorithm):
            chance = point.high_chance_of(name)
            analysed[row] = analyse(point, chance)
            simulated[row] = [
                simulate(point, chance, point.busy_slots, stream.at(t)) for t in trials
            ]
        outputs = {}
        for column, name in enumerate(Saturation._fields):
            outputs[name] = analysed[..., column]
            outputs[f"simulated_{name}"] = simulated[..., column]
        if "two_level" in point.algorithm:
            plain, controlled = analyse(point, 0.0), analyse(point, point.high_chance)
            gain = 100 * (controlled.throughput / plain.throughput - 1)
            outputs["throughput_gain"] = np.full(len(trials), gain)
            outputs["power_factor"] = np.full(len(trials), controlled.power_mw / plain.power_mw)
        return outputs

    def cost(self, point: CsmaParameters) -> float:
        return (5e-8 + 3e-9 * point.stations) * point.busy_slots * len(point.algorithm)
