"""The experiment that chapters 3 to 5 share: deploy at random, schedule, and score."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tasks.arrays import Ints
from tasks.errors import InputError, SettingError
from tasks.exhibits import SlotMap
from tasks.scheduling.algorithm import Algorithm
from tasks.scheduling.checker import Score
from tasks.scheduling.fading import NO_FADING, Fading
from tasks.scheduling.margin import Margin
from tasks.scheduling.network import Network
from tasks.scheduling.parameters import Parameters
from tasks.scheduling.trial import Trial
from tasks.streams import Stream
from tasks.task import Outputs, Task
from tasks.units import to_db
from tasks.user_function import UserFunction

Point = TypeVar("Point", bound=Parameters)

MAX_BYTES = 2e9


class Study(Task[Point]):
    """A subclass says what is scheduled, links or nodes, and by which algorithms."""

    axes = ("nodes", "algorithm", "channel")
    headline = ("spatial_reuse", "slots")

    algorithms: ClassVar[Mapping[str, Algorithm]]
    broadcast: ClassVar[bool]

    @abstractmethod
    def score(self, network: Network, slots: Ints, fading: Fading) -> Score:
        """The checker for this kind of schedule."""

    @abstractmethod
    def validated(self, network: Network, answer: ArrayLike) -> Ints:
        """A user's answer as slots, or else an `InputError`."""

    @abstractmethod
    def describe(self, network: Network) -> Mapping[str, float]:
        """The variables that depend on the network alone."""

    def run(self, point: Point, trials: range) -> Outputs:
        draws = _Draws(point)
        schedulers = [self._scheduler(point, name) for name in point.algorithm]
        spatial_reuse = np.empty((len(schedulers), len(point.channel), len(trials)))
        lengths, conflict_free = np.empty((2, len(schedulers), len(trials)))
        per_network: dict[str, list[float]] = {}
        for i, trial in enumerate(trials):
            network, channels = draws.network(trial), draws.channels(trial)
            margin = Margin(network, point.margin_db, self.broadcast)
            facts = dict(self.describe(network))
            for a, scheduler in enumerate(schedulers):
                planned, bound = scheduler(margin.planned, trial)
                slots = margin.complete(planned)
                scores = {name: self.score(network, slots, channels[name]) for name in channels}
                for c, score in enumerate(scores.values()):
                    spatial_reuse[a, c, i], lengths[a, i] = score.spatial_reuse, score.slots
                as_planned = None if point.margin_db else scores.get("path_loss")
                as_planned = as_planned or self.score(margin.planned, planned, NO_FADING)
                conflict_free[a, i] = as_planned.conflict_free
                if bound is not None:
                    facts["slots_bound"] = bound + len(margin.alone)
            for name, value in facts.items():
                per_network.setdefault(name, []).append(value)
        return {
            "spatial_reuse": spatial_reuse,
            "slots": lengths,
            "conflict_free": conflict_free,
            **per_network,
        }

    def rebuild(self, point: Point, trial: int) -> Trial:
        draws, name, channel = _Draws(point), point.algorithm[0], point.channel[0]
        network = draws.network(trial)
        margin = Margin(network, point.margin_db, self.broadcast)
        slots = margin.complete(self._scheduler(point, name)(margin.planned, trial).slots)
        score = self.score(network, slots, draws.channels(trial)[channel])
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
            if isinstance(name, UserFunction):
                _check_signature(name)
        links, range_m = point.expected_links, point.radio.range_m(point.radio.threshold)
        # Three matrices of nodes, and first fit's row of loads for each slot there might be.
        needed = 8 * point.nodes * (3 * point.nodes + links)
        if needed > MAX_BYTES:
            raise SettingError(
                "nodes",
                f"{point.nodes} nodes with about {links:,.0f} links may need {needed / 1e9:.1f} GB, "
                f"over the limit of {MAX_BYTES / 1e9:.0f} GB. Use fewer nodes, a larger deployment "
                "or a radio of shorter range.",
            )
        if point.nodes > 1 and links < 1:
            return [f"The radio reaches {range_m:.3g} m, so most networks will have no link."]
        return []

    def _scheduler(self, point: Point, name: str) -> Callable[[Network, int], "_Answer"]:
        """The algorithm as a function of the network and the trial, with a stream of its own."""
        stream = _stream(point, "algorithm", str(name))
        if isinstance(name, UserFunction):
            schedule = partial(self._users_slots, name, name.load())
        else:
            algorithm, options = self.algorithms[name], point.options
            schedule = partial(algorithm.schedule, **{k: options[k] for k in algorithm.options})

        def scheduler(network: Network, trial: int) -> _Answer:
            found: Any = schedule(network, stream.at(trial))
            if isinstance(found, np.ndarray):
                return _Answer(found, None)
            return _Answer(found.slots, found.bound)

        return scheduler

    def _users_slots(
        self, name: str, function: Callable[..., Any], network: Network, rng: np.random.Generator
    ) -> Ints:
        answer = function(network, rng)
        try:
            return self.validated(network, answer)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


class _Answer(NamedTuple):
    slots: Ints
    bound: int | None


class _Draws:
    """The networks and fades of a point, which all its algorithms meet."""

    def __init__(self, point: Parameters) -> None:
        self._point = point
        self._positions, self._fades = _stream(point, "deployment"), _stream(point, "fading")

    def network(self, trial: int) -> Network:
        positions_m = self._point.deployment.positions_m(
            self._point.nodes, self._positions.at(trial)
        )
        return Network.from_positions(positions_m, self._point.radio)

    def channels(self, trial: int) -> dict[str, Fading]:
        channels = dict.fromkeys(self._point.channel, NO_FADING)
        if "fading" in channels:
            channels["fading"] = Fading.draw(self._point.radio.shadowing_db, self._fades.at(trial))
        return channels


def _stream(point: Parameters, *names: str) -> Stream:
    """The radio is no part of the key, so radios too are compared on the same deployments."""
    region = point.deployment
    return Stream(point.seed, *names, point.nodes, region.radius_m, region.side_m)


def _check_signature(function: UserFunction) -> None:
    try:
        inspect.signature(function.load()).bind("network", "rng")
    except TypeError:
        problem = f"{function} cannot take two arguments. Define it with (network, rng)."
        raise SettingError("algorithm", problem) from None
    except ValueError:  # A function written in C may have no signature to read.
        return
