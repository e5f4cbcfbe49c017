"""ConflictFreeLinkSchedule (section 3.2)."""

import numpy as np

from tasks.arrays import Ints
from tasks.scheduling.algorithms.forests import forests
from tasks.scheduling.algorithms.physical import physical_first_fit
from tasks.scheduling.model.network import Network


def cfls(network: Network, rng: np.random.Generator) -> Ints:
    """Forests under random labels, and first fit under SINR."""
    by_label = rng.permutation(network.nodes)
    return physical_first_fit(network, forests(network, by_label).order)
