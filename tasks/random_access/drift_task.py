"""The drift analysis: the arrival rate that each algorithm can carry, at each load."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from tasks.core.report_items import Curves
from tasks.core.settings import Settings, setting
from tasks.core.task import Outputs, Task, Variable
from tasks.random_access.registry import ALGORITHMS, LABELS, VERSIONS


@dataclass(frozen=True, kw_only=True)
class DriftParameters(Settings):
    """The load is λ φ0: the arrival rate times the window."""

    load: float = setting(1.4, "load", "expected packets in a window", low=1e-6, high=10)
    algorithm: tuple[str, ...] = setting(("fcfs", "pcfcfs"), "algorithm", choices=ALGORITHMS)


class DriftAnalysis(Task[DriftParameters]):
    """A long backlog shrinks when the arrival rate is below `stable_rate` (Section 7.4)."""

    version = 1
    method_versions = VERSIONS | {"bta": 2, "mta": 2}
    parameters = DriftParameters
    axes = ("load", "algorithm")
    repeat = None
    variables: ClassVar[Mapping[str, Variable]] = {
        "stable_rate": Variable("stable rate ζ", "packets/slot"),
        "period_slots": Variable("expected length of a period", "slots"),
        "returned_fraction": Variable("expected fraction of the window returned", ""),
    }
    headline = ("stable_rate",)
    figures = (
        Curves("stable_rate", "Stable rate", ("stable_rate",), ("load",), mark_maximum=True),
        Curves("period_slots", "Length of a period", ("period_slots",), ("load",)),
    )
    labels = LABELS

    def run(self, point: DriftParameters, trials: range) -> Outputs:
        periods = [ALGORITHMS[name].period(point.load) for name in point.algorithm]
        return {
            "stable_rate": [[period.stable_rate(point.load)] for period in periods],
            "period_slots": [[period.slots] for period in periods],
            "returned_fraction": [[period.returned_fraction] for period in periods],
        }

    def methods(self, point: DriftParameters) -> Sequence[str]:
        return point.algorithm

    def cost(self, point: DriftParameters) -> float:
        return 1.5e-3 * len(point.algorithm)
