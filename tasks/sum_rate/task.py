"""The two sum-rate sweeps: draw a network, run each algorithm on it, and score them all."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from tasks.core.errors import SettingError
from tasks.core.measures import ArrayMeasure, Measures
from tasks.core.report_items import PowerMaps
from tasks.core.streams import Stream
from tasks.core.task import Outputs, Stored, Task
from tasks.sum_rate import outputs
from tasks.sum_rate.channels import Layout
from tasks.sum_rate.optimal.best import expected_seconds
from tasks.sum_rate.parameters import (
    D2dParameters,
    InterferenceChannelParameters,
    SumRateParameters,
)
from tasks.sum_rate.problem import Problem, check_size, check_values
from tasks.sum_rate.solve import ALGORITHMS, Allocation, solve

Point = TypeVar("Point", bound=SumRateParameters)


class Trial(NamedTuple):
    """What `pipeline.rebuild` gives: the problem, its positions if it has any, and the answer."""

    problem: Problem
    layout: Layout | None
    allocation: Allocation


class SumRate(Task[Point]):
    """Runs each algorithm on the same networks. A subclass's parameters draw the channels."""

    version = 1
    method_versions = dict.fromkeys(ALGORITHMS, 1)
    axes = ("links", "algorithm")
    variables = outputs.VARIABLES
    derived = outputs.DERIVED
    headline = ("sum_rate", "share_of_fplinq", "share_of_best")
    labels = outputs.LABELS

    #: The rates at which the distribution of the links' rates is stored, in bit/s/Hz.
    rate_levels: ClassVar[tuple[float, ...]]

    def run(self, point: Point, trials: range) -> Outputs:
        streams = {name: _stream(point, name) for name in ("fplinq", *point.algorithm)}
        shape = len(point.algorithm), len(trials)
        measures = Measures(shape, {**self.variables, **self.derived})
        sum_rate, mean_power = np.zeros((2, *shape))
        distribution = np.zeros((*shape, len(self.rate_levels)))
        powers: list[list[Any]] = [[] for _ in point.algorithm]
        by_network: dict[str, list[Any]] = defaultdict(list)
        for column, trial in enumerate(trials):
            problem, found = point.problem(trial), {}
            # Results are shown as shares of FPLinQ's, so it runs even if it was not asked for.
            for name, stream in streams.items():
                rng = partial(stream.at, trial)
                found[name] = solve(problem, name, point.effort, rng, point.timing)
            for row, name in enumerate(point.algorithm):
                allocation, own = found[name]
                sum_rate[row, column] = allocation.sum_rate
                mean_power[row, column] = allocation.powers.mean()
                is_higher = np.greater.outer(allocation.rates, self.rate_levels)
                distribution[row, column] = is_higher.mean(axis=0)
                powers[row].append(allocation.powers)
                measures.note((row, column), own)
                if name == "best":
                    by_network["best_sum_rate"].append(allocation.sum_rate)
                    by_network["sum_rate_bound"].append(allocation.bound)
            of_fplinq, _ = found["fplinq"]
            by_network["fplinq_sum_rate"].append(of_fplinq.sum_rate)
            by_network["weight"].append(problem.weights)
            if point.store_snr:
                by_network["snr"].append(problem.snr)
        levels = {"rate": list(self.rate_levels)}
        return {
            "sum_rate": sum_rate,
            "mean_power": mean_power,
            "rate_distribution": ArrayMeasure(distribution, ("rate",), levels),
            "powers": powers,
            **by_network,
            **measures.arrays,
        }

    def methods(self, point: Point) -> Sequence[str]:
        """Every cell stores FPLinQ's result, and `best_power` starts from two other algorithms."""
        starts = ("best", "wmmse") if "best_power" in point.algorithm else ()
        return list(dict.fromkeys(("fplinq", *point.algorithm, *starts)))

    def cost(self, point: Point) -> float:
        links = point.links
        if point.networks:
            links = max(len(point.networks.snr(trial)) for trial in point.networks.trials)
        searches = len({"best", "best_power"}.intersection(point.algorithm))
        baselines = (1 + len(point.algorithm)) * (2e-4 + 5e-8 * links**2)
        return baselines + searches * expected_seconds(links, point.effort)

    def check(self, point: Point) -> Sequence[str]:
        if not point.networks:
            point.layout(0)  # Refuses a square that is too crowded.
            return []
        for trial in point.networks.trials:
            snr = point.networks.snr(trial)
            check_size("networks", len(snr))
            remedy = "Give ratios, not decibels, with each link's own SNR on the diagonal."
            check_values("networks", snr, remedy, f"in network {trial}, the entry")
        if not any(point.networks.snr(trial).diagonal().any() for trial in point.networks.trials):
            raise SettingError(
                "networks",
                "every diagonal is zero, so no link has a signal. Give matrices of links, not of "
                "nodes, with each link's own SNR on the diagonal.",
            )
        return [f"Your networks bring their own SNR. Rates have a gap of {point.gap_db:g} dB."]

    def report_items(self, point: Point, stored: Stored) -> Sequence[PowerMaps]:
        """A map of what each algorithm chose, in the first trial that is most complete."""
        is_finished = ~np.isnan(stored["sum_rate"])
        trial = int(is_finished.sum(axis=0).argmax())
        layout = point.layout(trial)
        if layout is None or not is_finished.any():
            return []
        rows = np.flatnonzero(is_finished[:, trial])
        captions = [
            f"{self.labels.get(name, name)}: {total:.1f} bit/s/Hz"
            for name, total in zip(point.algorithm, stored["sum_rate"][:, trial], strict=True)
        ]
        return [
            PowerMaps(
                title=f"The layout of trial {trial}",
                tx_m=layout.tx_m,
                rx_m=layout.rx_m,
                captions=[captions[row] for row in rows],
                powers=stored["powers"][rows, trial, : point.links],
            )
        ]

    def rebuild(self, point: Point, trial: int) -> Trial:
        problem, name = point.problem(trial), point.algorithm[0]
        allocation, _ = solve(problem, name, point.effort, partial(_stream(point, name).at, trial))
        return Trial(problem, point.layout(trial), allocation)


class D2d(SumRate[D2dParameters]):
    """Device-to-device links that lie at random in a square."""

    parameters = D2dParameters
    figures = outputs.figures(has_gap=True)
    rate_levels = (0.1, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12)


class InterferenceChannel(SumRate[InterferenceChannelParameters]):
    """The Gaussian interference channel: every path has an independent Rayleigh gain."""

    parameters = InterferenceChannelParameters
    figures = outputs.figures(has_gap=False)
    rate_levels = (0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5)


def _stream(point: SumRateParameters, algorithm: str) -> Stream:
    return Stream(point.seed, "algorithm", str(algorithm))
