"""One trial of the sweep `queues`: a network, its frame and capacity, and its packets."""

import hashlib
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from tasks.core.errors import SettingError
from tasks.core.user_function import UserFunction
from tasks.scheduling.experiment.draws import NetworkDraws, stream_for
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal.best import best
from tasks.scheduling.queues.arrivals import draw_arrivals
from tasks.scheduling.queues.capacity import Capacity, capacity_of
from tasks.scheduling.queues.own_policy import transmit_by_function
from tasks.scheduling.queues.parameters import QueueParameters
from tasks.scheduling.queues.policies import POLICIES, Transmissions, transmit
from tasks.scheduling.queues.run import Run, received

Answer = TypeVar("Answer")

MAX_LINKS = 4000
_STEPS_PER_EFFORT = 1e6

#: The frames and capacities that this process has found. All loads on a network share them.
_found: dict[Hashable, Any] = {}
_MOST_FOUND = 1000


class QueueTrial:
    """A network and the packets that arrive in it. Every policy meets the same packets.

    The network and its `frame` are those that `best` has in the same trial of link scheduling.
    The length of that frame turns the point's `load` into a rate of packets.
    """

    def __init__(self, point: QueueParameters, number: int) -> None:
        self._point, self._number = point, number
        network = NetworkDraws(point).network(number)
        if network.links > MAX_LINKS:
            raise SettingError(
                "deployment",
                f"the network has {network.links:,} links, and queues are simulated for at most "
                f"{MAX_LINKS:,}. Use a smaller or a sparser network.",
            )
        self._problem = Problem(network)
        # All that the frame and the capacity depend on: the network, the effort and the streams.
        streams = point.seed, point.nodes, point.deployment.radius_m, point.deployment.side_m
        self._key = _digest(network), point.effort, streams, number
        self.frame = self._shared(
            "frame", partial(best, self._problem, self._rng("algorithm", "best"), point.effort)
        )
        rate = point.load / max(self.frame.length, 1)
        rng = self._rng("arrivals")
        self._arrivals = draw_arrivals(network.links, point.slots, rate, point.burst, rng)

    def capacity(self) -> Capacity:
        """The greatest load that any policy can carry. It is NaN if there is no link."""
        if not self.frame.length:
            return Capacity(np.nan, True)
        steps, rng = int(_STEPS_PER_EFFORT * self._point.effort), self._rng("capacity")
        find = partial(capacity_of, self._problem.constraints, self.frame, steps, rng)
        return self._shared("capacity", find)

    def prepare(self, name: str) -> Callable[[], Transmissions]:
        """The call that runs the policy `name`, and nothing else that would count in its time."""
        problem, arrivals, rng = self._problem, self._arrivals, self._rng("policy", str(name))
        if isinstance(name, UserFunction):
            return partial(transmit_by_function, name, problem.network, arrivals, rng)
        _ = problem.constraints.conflicts  # All policies use this cached table.
        frame, steps = self.frame.slots, int(_STEPS_PER_EFFORT * self._point.slot_effort)
        return partial(transmit, POLICIES[name], problem.constraints, frame, arrivals, steps, rng)

    def judged(self, sent: Transmissions) -> Run:
        """The record of a run with these transmissions, each judged by the checker."""
        network = self._problem.network
        succeeds = received(network, sent.slot, sent.link)
        return Run(network, self._arrivals, sent.slot, sent.link, succeeds)

    def _shared(self, name: str, find: Callable[[], Answer]) -> Answer:
        """The result of `find`, which is called only if no other load has needed it yet."""
        answer: Answer | None = _found.get((name, self._key))
        if answer is None:
            if len(_found) >= _MOST_FOUND:
                _found.clear()
            answer = _found[name, self._key] = find()
        return answer

    def _rng(self, *names: str) -> np.random.Generator:
        point = self._point
        return stream_for(point.seed, point.nodes, point.deployment, *names).at(self._number)


def _digest(network: Network) -> bytes:
    """A hash of all that decides which of the network's links can share a slot."""
    digest = hashlib.sha256(repr((network.nodes, network.threshold, network.lock)).encode())
    for array in (network.snr, network.tx, network.rx):
        digest.update(array.tobytes())
    return digest.digest()
