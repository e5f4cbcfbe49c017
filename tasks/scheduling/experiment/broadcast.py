"""Broadcast scheduling on random networks: the experiments of chapter 5."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tasks.core.settings import setting
from tasks.core.task import POSITIVE, Derived, Variable
from tasks.scheduling.experiment import outputs
from tasks.scheduling.experiment.parameters import StudyParameters
from tasks.scheduling.experiment.study import Study
from tasks.scheduling.model.network import Network
from tasks.scheduling.registry import BROADCAST_ALGORITHMS

_UNITS = "broadcasts per slot"


@dataclass(frozen=True, kw_only=True)
class BroadcastParameters(StudyParameters):
    algorithm: tuple[str, ...] = setting(
        ("mass",), "algorithm", choices=BROADCAST_ALGORITHMS, user_functions=("network", "rng")
    )


class BroadcastScheduling(Study[BroadcastParameters]):
    """Gives each node one slot, in which it broadcasts to all its neighbours."""

    parameters = BroadcastParameters
    broadcast = True

    variables: ClassVar[Mapping[str, Variable]] = {
        "spatial_reuse": Variable("spatial reuse", _UNITS, limits=POSITIVE),
        **outputs.VARIABLES,
        "transmitters": Variable(
            "nodes with a neighbour", "1", outputs.OF_NETWORK, diagnostic=True, limits=POSITIVE
        ),
    }
    derived: ClassVar[Mapping[str, Derived]] = outputs.derived("transmitters", _UNITS)
    labels = outputs.LABELS
    figures = outputs.FIGURES

    def describe(self, network: Network) -> Mapping[str, float]:
        return {"transmitters": int(np.count_nonzero(np.bincount(network.tx)))}
