"""ArboricalLinkSchedule (Ramanathan and Lloyd), and the thesis's ALSReuseColors (section 3.1)."""

import numpy as np

from tasks.core.arrays import Ints
from tasks.scheduling.algorithms.forests import smallest_last_forests
from tasks.scheduling.algorithms.protocol import protocol_first_fit
from tasks.scheduling.model.network import Network


def als(network: Network, rng: np.random.Generator) -> Ints:
    """Forests under smallest-last labels, and fresh slots for each oriented graph."""
    forests = smallest_last_forests(network)
    return protocol_first_fit(network, forests.order, groups=forests.oriented_graph)


def als_reuse(network: Network, rng: np.random.Generator) -> Ints:
    """The order of `als`, but a link may take a slot of an earlier oriented graph."""
    return protocol_first_fit(network, smallest_last_forests(network).order)
