"""The random parts of a trial. Each is a function of the seed, the region and the trial alone."""

import numpy as np

from tasks.scheduling.experiment.parameters import Parameters
from tasks.scheduling.model.fading import NO_FADING, Fading
from tasks.scheduling.model.network import Network
from tasks.streams import Stream


class Draws:
    """No stream is keyed by the radio, so radios too are compared on the same deployments."""

    def __init__(self, point: Parameters) -> None:
        self._point = point
        self._positions, self._fades = self._stream("deployment"), self._stream("fading")
        self._shadows = self._stream("path loss")
        self._choices = {name: self._stream("algorithm", str(name)) for name in point.algorithm}

    def network(self, trial: int) -> Network:
        point = self._point
        positions_m = point.deployment.positions_m(point.nodes, self._positions.at(trial))
        shadows = self._shadows.at(trial) if point.radio.path_loss else None
        return Network.from_positions(positions_m, point.radio, shadows)

    def fading(self, trial: int) -> Fading:
        if "fading" not in self._point.channel:
            return NO_FADING
        return Fading.draw(self._point.radio.shadowing_db, self._fades.at(trial))

    def rng(self, algorithm: str, trial: int) -> np.random.Generator:
        return self._choices[algorithm].at(trial)

    def _stream(self, *names: str) -> Stream:
        point, region = self._point, self._point.deployment
        return Stream(point.seed, *names, point.nodes, region.radius_m, region.side_m)
