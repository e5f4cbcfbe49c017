"""The slot-level simulation of random access."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from tasks.core.errors import InputError, SettingError
from tasks.core.measures import CPU_SECONDS, Measure, Measures, Timed, checked
from tasks.core.report_items import Curves, Listing, StableRange
from tasks.core.settings import setting
from tasks.core.streams import Stream
from tasks.core.task import POSITIVE, SHARE, Outputs, Task, Variable
from tasks.core.timing import with_cpu_seconds
from tasks.core.user_function import UserFunction
from tasks.random_access.algorithm import Options
from tasks.random_access.channel import Channel, open_channel
from tasks.random_access.medium import Medium
from tasks.random_access.radio import Radio
from tasks.random_access.registry import ALGORITHMS, LABELS, VERSIONS
from tasks.random_access.run import PERCENTILES, Run, measure
from tasks.random_access.traffic import Deployment, poisson_arrivals


@dataclass(frozen=True, kw_only=True)
class RandomAccessParameters(Timed):
    """A point of the simulation. The defaults are those of Section 7.5."""

    arrival_rate: float = setting(0.5, "arrival rate", "packets/slot", low=0.001, high=2)
    algorithm: tuple[str, ...] = setting(
        ("fcfs", "pcfcfs"), "algorithm", choices=ALGORITHMS, user_functions=("medium", "rng")
    )
    slots: int = setting(300_000, "length of a run", "slots", low=100, high=5_000_000)
    window: float | None = setting(None, "window of arrival time", "slots", low=0.1, high=100)
    levels: int = setting(2, "power levels of PCFCFS", low=2, high=8)
    radio: Radio = field(default_factory=Radio)
    deployment: Deployment = field(default_factory=Deployment)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_reach(0, "every algorithm", "move the users closer")
        for name in self.algorithm:
            if isinstance(name, UserFunction) or not ALGORITHMS[name].counts_packets:
                continue
            self._check_reach(1, name, f"leave {name} out")
            if self.radio.cancellation:
                raise SettingError(
                    "radio.cancellation",
                    f"{name} needs a receiver that decodes one packet a slot. Set this to false, "
                    f"or leave {name} out.",
                )

    def _check_reach(self, level: int, who: str, remedy: str) -> None:
        """Raise a `SettingError` if the farthest user cannot reach `level`, which `who` needs."""
        farthest_m = self.deployment.farthest_m
        unit_mw = self.radio.unit_power_mw(np.array([farthest_m]))
        snr = self.radio.level_snr(self.levels)[level]
        if self.radio.highest_snr(unit_mw)[0] < snr:
            raise SettingError(
                "radio.peak_power_mw",
                f"{who} needs each user to reach P{level + 1}, which at {farthest_m:g} m is "
                f"{snr * unit_mw[0]:.7g} mW. Give more than that, or {remedy}.",
            )


_curves = partial(Curves, x=("arrival_rate", "slots"), hollow=("unstable", "unstable"))
_ON_DELAY = "At an unstable rate the backlog keeps growing, so delay measures the run's length."


class RandomAccess(Task[RandomAccessParameters]):
    """Throughput, delay and power of algorithms that meet the same arrivals."""

    version = 1
    method_versions = VERSIONS
    parameters = RandomAccessParameters
    axes = ("arrival_rate", "algorithm")
    variables: ClassVar[Mapping[str, Variable]] = {
        "throughput": Variable("throughput", "packets/slot", limits=POSITIVE),
        "delay": Variable("mean delay", "slots", limits=POSITIVE),
        **{
            f"delay_p{percent}": Variable(
                f"{percent}th percentile of delay", "slots", diagnostic=True, limits=POSITIVE
            )
            for percent in PERCENTILES
        },
        "power_mw": Variable("power spent on a delivered packet", "mW", limits=POSITIVE),
        "overtaking": Variable(
            "share of packets that leave before an earlier one", "", diagnostic=True, limits=SHARE
        ),
        "unstable": Variable("share of unstable runs", "", diagnostic=True, binary=True),
    }
    headline = ("throughput", "delay", "power_mw", "unstable")
    figures = (
        _curves("throughput", "Throughput", ("throughput",)),
        _curves("delay", "Mean delay", ("delay",), log=True, caption=_ON_DELAY),
        _curves("delay_p99", "Tail of the delay", ("delay_p99",), log=True, caption=_ON_DELAY),
        _curves("power", "Power", ("power_mw",), log=True),
        StableRange("stable_rate", "Largest stable arrival rate", along="arrival_rate"),
        Listing("measures", "All measures", tuple(variables), decimals=2),
    )
    labels = LABELS

    def run(self, point: RandomAccessParameters, trials: range) -> Outputs:
        shape = (len(point.algorithm), len(trials))
        outputs = {variable: np.full(shape, np.nan) for variable in self.variables}
        measures = Measures(shape, self.variables)
        for column, trial in enumerate(trials):
            for row, (run, own) in enumerate(_simulate(point, trial)):
                measures.note((row, column), own)
                for variable, value in measure(run).items():
                    outputs[variable][row, column] = value
        return outputs | measures.arrays

    def methods(self, point: RandomAccessParameters) -> Sequence[str]:
        return point.algorithm

    def cost(self, point: RandomAccessParameters) -> float:
        return 4e-8 * point.slots * len(point.algorithm)

    def check(self, point: RandomAccessParameters) -> Sequence[str]:
        if point.levels > 2 and "pcfcfs" not in point.algorithm:
            return ["levels has no effect: only pcfcfs uses more than two."]
        return []

    def rebuild(self, point: RandomAccessParameters, trial: int) -> Run:
        run, _ = next(_simulate(point, trial))
        return run


def _simulate(
    point: RandomAccessParameters, trial: int
) -> Iterator[tuple[Run, dict[str, Measure]]]:
    """A run of each algorithm with its own measures, all on the same arrivals at the same users."""

    def rng(name: str) -> np.random.Generator:
        return Stream(point.seed, name).at(trial)

    arrival = poisson_arrivals(point.arrival_rate, point.slots, rng("arrivals"))
    unit_mw = point.radio.unit_power_mw(point.deployment.distances_m(len(arrival), rng("users")))

    def prepare(name: str) -> Callable[[], tuple[Channel, dict[str, Measure]]]:
        channel = open_channel(point.radio, point.levels, point.slots, arrival, unit_mw)
        return partial(
            _run, name, channel, Options(point.window, point.arrival_rate, rng(str(name)))
        )

    for name in point.algorithm:
        if point.timing:
            key = name if isinstance(name, UserFunction) else f"random access {name}"
            (channel, own), seconds = with_cpu_seconds(key, partial(prepare, name))
            own[CPU_SECONDS] = seconds
        else:
            channel, own = prepare(name)()
        yield Run(arrival, channel.departure, channel.spent * unit_mw, channel.feedback), own


def _run(name: str, channel: Channel, options: Options) -> tuple[Channel, dict[str, Measure]]:
    if not isinstance(name, UserFunction):
        ALGORITHMS[name].run(channel, options)
        return channel, {}
    medium = Medium(channel, options.arrival_rate)
    measures = name.load()(medium, options.rng)
    if medium.now <= medium.slots:
        raise InputError(
            f"{name} used {medium.now - 1:,} of {medium.slots:,} slots. Call send once for each."
        )
    return channel, checked(name, {} if measures is None else measures)
