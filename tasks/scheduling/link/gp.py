"""GreedyPhysical (Brar, Blough and Santi), one-way, as section 3.2 describes it."""

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.compiled import kernel
from tasks.scheduling.link.physical import physical_first_fit
from tasks.scheduling.network import Network


def gp(network: Network, rng: np.random.Generator) -> Ints:
    """First fit under SINR, by decreasing interference number. Ties keep the order of links."""
    return physical_first_fit(network, np.argsort(-interference_numbers(network), kind="stable"))


def interference_numbers(network: Network) -> Ints:
    """For each link, how many others cannot share a slot with it even if the two are alone."""
    numbers = np.zeros(network.links, dtype=np.int64)
    _count_conflicts(network.snr, network.heard, network.tx, network.rx, network.budget, numbers)
    return numbers


@kernel
def _count_conflicts(
    snr: Floats, heard: Floats, tx: Ints, rx: Ints, budget: Floats, numbers: Ints
) -> None:
    for x in range(len(tx)):
        t, r = tx[x], rx[x]
        for y in range(x):
            shared = (tx[y] == t) | (tx[y] == r) | (rx[y] == t) | (rx[y] == r)
            conflict = shared | (heard[r, tx[y]] > budget[x]) | (snr[t, rx[y]] > budget[y])
            numbers[x] += conflict
            numbers[y] += conflict
