"""The random parts of a trial. Each is a function of the seed, the region and the trial alone."""

from functools import partial

import numpy as np

from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.experiment.given import given_network
from tasks.scheduling.experiment.parameters import StudyParameters
from tasks.scheduling.model.fading import NO_FADING, Fading
from tasks.scheduling.model.network import Network, network_at
from tasks.streams import Stream


def stream_for(seed: int, nodes: int, region: Deployment, *names: str) -> Stream:
    """A stream that ignores the radio and the frame, so those are compared on equal deployments."""
    return Stream(seed, *names, nodes, region.radius_m, region.side_m)


class Draws:
    def __init__(self, point: StudyParameters) -> None:
        stream = partial(stream_for, point.seed, point.nodes, point.deployment)
        self._point, self._positions, self._fades = point, stream("deployment"), stream("fading")
        self._shadows = stream("path loss")
        self._choices = {name: stream("algorithm", str(name)) for name in point.algorithm}

    def network(self, trial: int) -> Network:
        point = self._point
        if point.networks:
            return given_network(point.networks, trial, point.radio)
        positions_m = point.deployment.positions_m(point.nodes, self._positions.at(trial))
        shadows = self._shadows.at(trial) if point.radio.path_loss else None
        return network_at(positions_m, point.radio, shadows)

    def fading(self, trial: int) -> Fading:
        if "fading" not in self._point.channel:
            return NO_FADING
        return Fading.draw(self._point.radio.shadowing_db, self._fades.at(trial))

    def rng(self, algorithm: str, trial: int) -> np.random.Generator:
        return self._choices[algorithm].at(trial)
