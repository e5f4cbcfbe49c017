"""The slot-level simulation of random access."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tasks.errors import SettingError
from tasks.exhibits import Curves
from tasks.random_access.algorithm import Options
from tasks.random_access.channel import open_channel
from tasks.random_access.radio import Radio
from tasks.random_access.registry import ALGORITHMS, LABELS
from tasks.random_access.run import PERCENTILES, Run, measure
from tasks.random_access.traffic import Deployment, poisson_arrivals
from tasks.settings import Seeded, setting
from tasks.streams import Stream
from tasks.task import Outputs, Task, Variable
from tasks.units import from_db


@dataclass(frozen=True, kw_only=True)
class Parameters(Seeded):
    """A point of the simulation. The defaults are those of Section 7.5."""

    arrival_rate: float = setting(0.5, "arrival rate", "packets/slot", low=0.001, high=1)
    algorithm: tuple[str, ...] = setting(("fcfs", "pcfcfs"), "algorithm", choices=ALGORITHMS)
    slots: int = setting(300_000, "length of a run", "slots", low=100, high=10_000_000)
    window: float | None = setting(
        None, "longest first interval, in place of each algorithm's own", "slots", low=0.1, high=100
    )
    levels: int = setting(2, "power levels of PCFCFS", low=2, high=8)
    radio: Radio = field(default_factory=Radio)
    deployment: Deployment = field(default_factory=Deployment)

    def __post_init__(self) -> None:
        super().__post_init__()
        farthest_m = self.deployment.farthest_m
        unit_mw = self.radio.unit_power_mw(np.array([farthest_m]))
        level_snr = self.radio.level_snr(2)
        for name in self.algorithm:
            level = int(ALGORITHMS[name].needs_high_power)
            if self.radio.highest_snr(unit_mw)[0] < level_snr[level]:
                raise SettingError(
                    "radio.peak_power_mw",
                    f"{name} needs every user to reach P{level + 1}, which at {farthest_m:g} m is "
                    f"{level_snr[level] * unit_mw[0]:.7g} mW. Give more than that, or move the "
                    "users closer" + (f", or leave {name} out." if level else "."),
                )


def _curves(variable: str, title: str, log: bool = False) -> Curves:
    x = ("arrival_rate", "slots")
    hollow = ("unstable", "unstable: the backlog keeps growing")
    caption = "Where a rate is unstable, delay measures only the length of the run." if log else ""
    return Curves(variable, title, (variable,), x, log=log, hollow=hollow, caption=caption)


class RandomAccess(Task[Parameters]):
    """Throughput, delay and power of algorithms that meet the same arrivals."""

    version = 1
    parameters = Parameters
    axes = ("arrival_rate", "algorithm")
    variables = {
        "throughput": Variable("throughput", "packets/slot"),
        "delay": Variable("mean delay", "slots"),
        **{
            f"delay_p{percent}": Variable(
                f"{percent}th percentile of delay", "slots", diagnostic=True
            )
            for percent in PERCENTILES
        },
        "power_mw": Variable("power spent on a delivered packet", "mW"),
        "overtaking": Variable(
            "share of packets that leave before an earlier one", "", diagnostic=True
        ),
        "unstable": Variable(
            "share of runs whose backlog never empties in their second half", "", diagnostic=True
        ),
    }
    headline = ("throughput", "delay", "power_mw", "unstable")
    figures = (
        _curves("throughput", "Throughput"),
        _curves("delay", "Mean delay", log=True),
        _curves("delay_p99", "99th percentile of delay", log=True),
        _curves("power_mw", "Power"),
    )
    labels = LABELS

    def run(self, point: Parameters, trials: range) -> Outputs:
        shape = (len(point.algorithm), len(trials))
        outputs = {variable: np.full(shape, np.nan) for variable in self.variables}
        for column, trial in enumerate(trials):
            for row, run in enumerate(_simulate(point, trial)):
                for variable, value in measure(run).items():
                    outputs[variable][row, column] = value
        return outputs

    def cost(self, point: Parameters) -> float:
        return 3e-8 * point.slots * len(point.algorithm)

    def rebuild(self, point: Parameters, trial: int) -> Run:
        return next(_simulate(point, trial))


def _simulate(point: Parameters, trial: int) -> Iterator[Run]:
    """A run of each algorithm, all on the same arrivals at the same users."""

    def rng(name: str) -> np.random.Generator:
        return Stream(point.seed, name).at(trial)

    arrival = poisson_arrivals(point.arrival_rate, point.slots, rng("arrivals"))
    unit_mw = point.radio.unit_power_mw(point.deployment.distances_m(len(arrival), rng("users")))
    level_snr = point.radio.level_snr(point.levels)
    highest_level = np.empty(len(arrival), dtype=np.int64)
    highest_level[:] = np.searchsorted(level_snr[1:], point.radio.highest_snr(unit_mw), "right")
    threshold = from_db(point.radio.threshold_db)

    for name in point.algorithm:
        channel = open_channel(point.slots, threshold, level_snr, arrival, highest_level)
        ALGORITHMS[name].run(channel, Options(point.window, point.arrival_rate, rng(name)))
        yield Run(arrival, channel.departure, channel.spent * unit_mw, channel.feedback)
