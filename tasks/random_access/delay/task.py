"""The delay by analysis, beside the same delay from the simulator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tasks.core.report_items import Curves
from tasks.core.settings import Seeded, setting
from tasks.core.task import POSITIVE, Derived, Outputs, Task, Variable
from tasks.random_access import task as simulation
from tasks.random_access.delay.lag import check_rate, expected_delay, stable_rate
from tasks.random_access.fcfs import WINDOWS
from tasks.random_access.registry import LABELS, VERSIONS


@dataclass(frozen=True, kw_only=True)
class DelayParameters(Seeded):
    """The seed and `slots` affect only the simulator."""

    arrival_rate: float = setting(0.4, "arrival rate", "packets/slot", low=0.001, high=2)
    algorithm: tuple[str, ...] = setting(("fcfs", "pcfcfs"), "algorithm", choices=WINDOWS)
    slots: int = setting(500_000, "length of a run", "slots", low=100, high=5_000_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.algorithm:
            check_rate(name, self.arrival_rate)


class DelayAnalysis(Task[DelayParameters]):
    """The delay by analysis, which is the same in every trial, and by simulation.

    At or above the stable rate, both are NaN.
    """

    version = 1
    method_versions = VERSIONS
    parameters = DelayParameters
    axes = ("arrival_rate", "algorithm")
    variables: ClassVar[Mapping[str, Variable]] = {
        "delay": Variable("expected delay, by analysis", "slots", limits=POSITIVE),
        "simulated_delay": Variable("mean delay, by simulation", "slots", limits=POSITIVE),
    }
    derived: ClassVar[Mapping[str, Derived]] = {
        "difference": Derived(
            "simulation over analysis",
            "%",
            ("delay", "simulated_delay"),
            lambda delay, simulated: 100 * (simulated / delay - 1),
        )
    }
    headline = ("delay", "simulated_delay", "difference")
    figures = (
        Curves(
            "delay",
            "Mean delay",
            ("delay", "simulated_delay"),
            ("arrival_rate",),
            y_label="mean delay (slots)",
            log=True,
            caption="A line ends below its algorithm's stable rate, where the delay is infinite.",
        ),
        Curves("difference", "Simulation against analysis", ("difference",), ("arrival_rate",)),
    )
    labels: ClassVar[Mapping[str, str]] = {
        **LABELS,
        "delay": "analysis",
        "simulated_delay": "simulation",
    }

    def run(self, point: DelayParameters, trials: range) -> Outputs:
        delay, simulated = np.full((2, len(point.algorithm), len(trials)), np.nan)
        for row, name in enumerate(point.algorithm):
            if point.arrival_rate < stable_rate(name):
                delay[row] = expected_delay(name, point.arrival_rate)
                run = simulation.RandomAccessParameters(
                    seed=point.seed,
                    arrival_rate=point.arrival_rate,
                    algorithm=(name,),
                    slots=point.slots,
                )
                simulated[row] = np.ravel(simulation.RandomAccess().run(run, trials)["delay"])
        return {"delay": delay, "simulated_delay": simulated}

    def methods(self, point: DelayParameters) -> Sequence[str]:
        return point.algorithm

    def cost(self, point: DelayParameters) -> float:
        return 4e-8 * point.slots * len(point.algorithm)

    def check(self, point: DelayParameters) -> Sequence[str]:
        return [
            f"{name} is unstable from arrival_rate {stable_rate(name):.4f} on. Its delay there is "
            "infinite, and is stored as NaN."
            for name in point.algorithm
            if point.arrival_rate >= stable_rate(name)
        ]
