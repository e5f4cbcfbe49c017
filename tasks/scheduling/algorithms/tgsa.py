"""A reconstruction of the Truncated Graph-Based Scheduling Algorithm (Behzad and Rubin).

The thesis describes the algorithm in outline, and does not give its limit M* on a slot's links.
"""

import math

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.scheduling.algorithms.protocol import protocol_first_fit
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.radio import Radio

#: The formula for M* grows without limit. No network has this many links.
_MOST_LINKS_PER_SLOT = 1e9


def tgsa(network: Network, rng: np.random.Generator, links_per_slot: int) -> Ints:
    """Maximal independent sets from a random order, each cut into slots of at most M* links."""
    order = rng.permutation(network.links)
    slot = protocol_first_fit(network, order)
    _truncate(order, links_per_slot, slot)
    return slot


def default_links_per_slot(radio: Radio, area_m2: float) -> int:
    """M*: the most links in a slot at which a link of median length, Rc/√2, bears the mean load.

    An interferer lies uniformly in the ring from Ri to R, the radius of a disc of the deployment's
    area. For β = 4 this gives M* = 1 + ⌊3 Ri² R² / (γc Rc⁴)⌋.
    """
    half = radio.path_loss_exponent / 2
    ring = area_m2 / (math.pi * radio.range_m(radio.interference_threshold) ** 2)
    # The mean of a^−half for a uniform between 1 and ring, where a is (distance / Ri)².
    if ring <= 1:
        falloff = 1.0
    elif half == 1:
        falloff = math.log(ring) / (ring - 1)
    else:
        falloff = (ring ** (1 - half) - 1) / ((1 - half) * (ring - 1))
    bearable = (2**half - 1) / (radio.interference_threshold * falloff)
    return 1 + int(min(bearable, _MOST_LINKS_PER_SLOT))


@kernel
def _truncate(order: Ints, links_per_slot: int, slot: Ints) -> None:
    """Replace each link's independent set, in `slot`, by its slot.

    Each set is cut into slots from its end, so its one short slot holds the links that came first.
    Cutting from the start gives as many slots, and up to 1% less spatial reuse.
    """
    filling, space = np.empty(len(slot), np.int64), np.empty(len(slot), np.int64)
    for x in order:
        space[x] = 0
    slots = 0
    for i in range(len(order) - 1, -1, -1):
        x = order[i]
        independent_set = slot[x]
        if space[independent_set] == 0:
            filling[independent_set], space[independent_set] = slots, links_per_slot
            slots += 1
        slot[x] = filling[independent_set]
        space[independent_set] -= 1
