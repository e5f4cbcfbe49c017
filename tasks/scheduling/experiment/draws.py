"""The random parts of a trial. Each is a function of the seed, the region and the trial alone."""

from functools import partial

import numpy as np

from tasks.core.streams import Stream
from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.experiment.given import given_network
from tasks.scheduling.experiment.parameters import OnNetworks, StudyParameters
from tasks.scheduling.model.fading import NO_FADING, Fading
from tasks.scheduling.model.network import Network, network_at


def stream_for(seed: int, nodes: int, region: Deployment, *names: str) -> Stream:
    """A stream that does not depend on the radio, so that radios are compared on equal layouts."""
    return Stream(seed, *names, nodes, region.radius_m, region.side_m)


class NetworkDraws:
    """The network of each trial at a point."""

    def __init__(self, point: OnNetworks) -> None:
        self._point = point
        self._stream = partial(stream_for, point.seed, point.nodes, point.deployment)
        self._positions, self._shadows = self._stream("deployment"), self._stream("path loss")

    def network(self, trial: int) -> Network:
        point = self._point
        if point.networks:
            return given_network(point.networks, trial, point.radio)
        positions_m = point.deployment.positions_m(point.nodes, self._positions.at(trial))
        shadows = self._shadows.at(trial) if point.radio.path_loss else None
        return network_at(positions_m, point.radio, shadows)


class Draws(NetworkDraws):
    """The networks, and also their fades and each algorithm's random choices."""

    def __init__(self, point: StudyParameters) -> None:
        super().__init__(point)
        self._fades = self._stream("fading") if "fading" in point.channel else None
        self._choices = {name: self._stream("algorithm", str(name)) for name in point.algorithm}

    def fading(self, trial: int) -> Fading:
        if self._fades is None:
            return NO_FADING
        return Fading.draw(self._point.radio.shadowing_db, self._fades.at(trial))

    def rng(self, algorithm: str, trial: int) -> np.random.Generator:
        return self._choices[algorithm].at(trial)
