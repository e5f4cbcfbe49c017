"""The experiment that chapters 3 to 5 share: deploy at random, schedule, and score."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeVar

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import SettingError
from tasks.core.measures import Measures
from tasks.core.networks import Networks
from tasks.core.report_items import SlotMap
from tasks.core.task import Outputs, Task
from tasks.core.units import to_db
from tasks.core.wording import counted
from tasks.scheduling.experiment.draws import Draws
from tasks.scheduling.experiment.given import has_thresholds
from tasks.scheduling.experiment.outputs import CONFLICTS
from tasks.scheduling.experiment.parameters import CHANNELS, StudyParameters
from tasks.scheduling.experiment.trial import Trial
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal import MAX_TRANSMISSIONS, SECONDS_PER_EFFORT
from tasks.scheduling.registry import VERSIONS, methods
from tasks.scheduling.solve import scheduler, solve

Point = TypeVar("Point", bound=StudyParameters)

MAX_GIGABYTES = 2


class Study(Task[Point]):
    """Schedules random networks, or the user's. A subclass chooses links or broadcasts."""

    version = 1
    method_versions = VERSIONS
    axes = ("nodes", "algorithm", "channel")
    headline = ("spatial_reuse", "slots")

    flaw = CONFLICTS
    measures_without = ("channel",)

    broadcast: ClassVar[bool]

    @abstractmethod
    def describe(self, network: Network) -> Mapping[str, float]:
        """The variables that depend on the network alone."""

    def run(self, point: Point, trials: range) -> Outputs:
        draws = Draws(point)
        schedulers = {
            name: scheduler(name, self.broadcast, point.options, point.timing)
            for name in point.algorithm
        }
        measures = Measures((len(schedulers), len(trials)), {**self.variables, **self.derived})
        scores: list[float] = []  # Four numbers for each trial and algorithm.
        by_network: dict[str, list[float]] = defaultdict(list)
        for column, trial in enumerate(trials):
            network, fading = draws.network(trial), draws.fading(trial)
            problem = Problem(network, self.broadcast, point.margin_db)
            for name, value in self.describe(network).items():
                by_network[name].append(value)
            for row, (name, algorithm) in enumerate(schedulers.items()):
                found = solve(problem, algorithm, draws.rng(name, trial), fading)
                scores += *found.scores.spatial_reuse, found.scores.slots, not found.failing
                if found.measures:
                    measures.note((row, column), found.measures)
                if found.bound is not None:
                    by_network["slots_bound"].append(found.bound)

        # The spatial reuse comes first, once for each of `CHANNELS`.
        *reuse, lengths, conflict_free = np.reshape(scores, (len(trials), len(schedulers), 4)).T
        return {
            "spatial_reuse": np.stack([reuse[CHANNELS.index(name)] for name in point.channel], 1),
            "slots": lengths,
            "conflict_free": conflict_free,
            **by_network,
            **measures.arrays,
        }

    def rebuild(self, point: Point, trial: int) -> Trial:
        draws, name, channel = Draws(point), point.algorithm[0], point.channel[0]
        network = draws.network(trial)
        found = solve(
            Problem(network, self.broadcast, point.margin_db),
            scheduler(name, self.broadcast, point.options),
            draws.rng(name, trial),
            draws.fading(trial),
        )
        score = found.scores.one(faded=channel == "fading")
        shown = self.labels.get(name, name)
        size, places = counted(network.nodes, "node"), network.positions_m
        slot_map = SlotMap(
            title=f"{shown}, {size}, trial {trial}, {self.labels[channel]}",
            ids=[str(node) for node in range(network.nodes)],
            positions_m=_on_a_circle(network.nodes) if places is None else places,
            tx=network.tx,
            rx=network.rx,
            slot=found.link_slots,
            sinr_db=to_db(score.sinr),
            succeeds=score.succeeds,
            to_scale=places is not None,
        )
        return Trial(network, found.slots, score, slot_map)

    def methods(self, point: Point) -> Sequence[str]:
        return methods(point.algorithm, point.margin_db)

    def cost(self, point: Point) -> float:
        nodes, links = point.expected_nodes, 0 if self.broadcast else point.expected_links
        each = 3e-5 + 4e-9 * nodes**2 + 1.5e-9 * nodes * links + 2e-10 * links**2
        seconds = 1e-4 + len(point.algorithm) * each
        if "best" in point.algorithm:  # Most searches meet their bound early.
            seconds += SECONDS_PER_EFFORT * point.effort / 5
        return seconds

    def check(self, point: Point) -> Sequence[str]:
        nodes, links = point.expected_nodes, point.expected_links
        key, size = "nodes", f"{nodes:,} nodes have about {links:,.0f} links"
        remedy = "Use fewer nodes, a larger deployment or a radio of shorter range."
        if point.networks:
            key, remedy = "networks", "Leave out the largest networks."
        # Three matrices of nodes by nodes, a row of interference for each possible slot, and about
        # 100 bytes for each link.
        rows = 3 * nodes + (nodes if self.broadcast else links)
        gigabytes = 8e-9 * nodes * rows + 1e-7 * links
        if gigabytes > MAX_GIGABYTES:
            need = f"may need {gigabytes:.1f} GB, over the limit of {MAX_GIGABYTES} GB"
            raise SettingError(key, f"{size} and {need}. {remedy}")
        if "best" in point.algorithm and not self.broadcast and links > MAX_TRANSMISSIONS:
            raise SettingError(key, f"{size}, and best takes {MAX_TRANSMISSIONS:,}. {remedy}")
        if point.networks:
            return [_use_of_the_radio(point.networks, links)]
        if point.deployment.has_idle_keys:
            return [
                "deployment.clusters and spread_m have no effect: they go with layout=clusters."
            ]
        if point.nodes > 1 and links < 1:
            range_m = point.radio.range_m(point.radio.threshold)
            return [f"The radio reaches {range_m:.3g} m, so most networks will have no link."]
        return []


def _use_of_the_radio(networks: Networks, links: float) -> str:
    if all(has_thresholds(networks, trial) for trial in networks.trials):
        return "Your networks bring their own SNR, thresholds and links. The radio sets the fading."
    if not links:
        return "No SNR in your networks reaches radio.threshold_db, so they have no link."
    return "Your networks bring their own SNR. The radio sets the thresholds and the fading."


def _on_a_circle(nodes: int) -> Floats:
    """Places at which to draw a network that has no positions."""
    angles = np.linspace(0, 2 * np.pi, nodes, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])
