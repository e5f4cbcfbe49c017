"""The experiment that chapters 3 to 5 share: deploy at random, schedule, and score."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeVar

import numpy as np

from tasks.errors import SettingError
from tasks.exhibits import SlotMap
from tasks.scheduling.algorithm import Algorithm
from tasks.scheduling.checker import judge
from tasks.scheduling.draws import Draws
from tasks.scheduling.fading import NO_FADING
from tasks.scheduling.margin import Margin
from tasks.scheduling.network import Network
from tasks.scheduling.parameters import CHANNELS, Parameters
from tasks.scheduling.scheduler import Scheduler, check_signature, scheduler
from tasks.scheduling.trial import Trial
from tasks.task import Outputs, Task
from tasks.units import to_db

Point = TypeVar("Point", bound=Parameters)

MAX_BYTES = 2e9


class Study(Task[Point]):
    """A subclass says what is scheduled, links or nodes, and by which algorithms."""

    axes = ("nodes", "algorithm", "channel")
    headline = ("spatial_reuse", "slots")

    algorithms: ClassVar[Mapping[str, Algorithm]]
    broadcast: ClassVar[bool]

    @abstractmethod
    def describe(self, network: Network) -> Mapping[str, float]:
        """The variables that depend on the network alone."""

    def run(self, point: Point, trials: range) -> Outputs:
        draws = Draws(point)
        schedulers = {name: self._scheduler(point, name) for name in point.algorithm}
        by_schedule, by_network = [], []
        for trial in trials:
            network, fading = draws.network(trial), draws.fading(trial)
            margin = Margin(network, point.margin_db, self.broadcast)
            facts = dict(self.describe(network))
            for name, schedule in schedulers.items():
                planned, bound = schedule(margin.planned, draws.rng(name, trial))
                plain, faded = judge(network, margin.complete(planned), fading, self.broadcast)
                as_planned = plain
                if point.margin_db:
                    as_planned, _ = judge(margin.planned, planned, NO_FADING, self.broadcast)
                by_schedule.append(
                    (
                        plain.spatial_reuse,
                        faded.spatial_reuse,
                        plain.slots,
                        as_planned.conflict_free,
                    )
                )
                if bound is not None:
                    facts["slots_bound"] = bound + len(margin.alone)
            by_network.append(facts)

        *reuse, slots, conflict_free = np.reshape(by_schedule, (len(trials), len(schedulers), 4)).T
        return {
            "spatial_reuse": np.stack([reuse[CHANNELS.index(name)] for name in point.channel], 1),
            "slots": slots,
            "conflict_free": conflict_free,
            **{name: [facts[name] for facts in by_network] for name in by_network[0]},
        }

    def rebuild(self, point: Point, trial: int) -> Trial:
        draws, name, channel = Draws(point), point.algorithm[0], point.channel[0]
        network = draws.network(trial)
        margin = Margin(network, point.margin_db, self.broadcast)
        planned, _ = self._scheduler(point, name)(margin.planned, draws.rng(name, trial))
        slots = margin.complete(planned)
        score = judge(network, slots, draws.fading(trial), self.broadcast)[CHANNELS.index(channel)]
        shown = self.labels[name].text if name in self.labels else name
        assert network.positions_m is not None
        slot_map = SlotMap(
            title=f"{shown}, {point.nodes} nodes, trial {trial}, {self.labels[channel].text}",
            ids=[str(node) for node in range(point.nodes)],
            positions_m=network.positions_m,
            tx=network.tx,
            rx=network.rx,
            slot=slots[network.tx] if self.broadcast else slots,
            sinr_db=to_db(score.sinr),
            succeeds=score.succeeds,
        )
        return Trial(network, slots, score, slot_map)

    def check(self, point: Point) -> Sequence[str]:
        for name in point.algorithm:
            check_signature(name)
        links, range_m = point.expected_links, point.radio.range_m(point.radio.threshold)
        # Three matrices of nodes, and first fit's row of loads for each slot there might be.
        needed = 8 * point.nodes * (3 * point.nodes + links)
        if needed > MAX_BYTES:
            raise SettingError(
                "nodes",
                f"{point.nodes} nodes with about {links:,.0f} links may need "
                f"{needed / 1e9:.1f} GB, over the limit of {MAX_BYTES / 1e9:.0f} GB. "
                "Use fewer nodes, a larger deployment or a radio of shorter range.",
            )
        if point.nodes > 1 and links < 1:
            return [f"The radio reaches {range_m:.3g} m, so most networks will have no link."]
        return []

    def _scheduler(self, point: Point, name: str) -> Scheduler:
        return scheduler(name, self.algorithms, point.options, self.broadcast)
