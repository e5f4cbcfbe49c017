"""SINRGraphLinkSchedule, and the SINR graph that it colours (section 4.2)."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Interference, Radios
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.packing import place
from tasks.scheduling.model.problem import SILENT, Problem


class SinrGraph(NamedTuple):
    """The complete graph on a network's links. Matrices are indexed [i, j], for i disturbing j."""

    #: w = γc snr[tx_i, rx_j] / snr[tx_j, rx_j], or 1 if the links share a node.
    interference: Floats
    #: w′ = max(0, 1 − w).
    coschedulability: Floats
    #: N = γc / snr[tx_j, rx_j], the normalised noise of each link.
    noise: Floats


def sinr_graph(network: Network) -> SinrGraph:
    """The weights of the SINR graph, from chapter 4 of the thesis.

    Links may share a slot if N_j + Σ_i w_ij ≤ 1 for each link j of the slot, where i runs over
    the slot's other links.

    Parameters
    ----------
    network
        The memory needed grows with the square of its number of links.

    Returns
    -------
    SinrGraph
        `interference` (w) and `coschedulability` (1 − w, and at least 0) have the shape
        (links, links), with [i, j] for link i disturbing link j. `noise` (N) has the shape
        (links,). All three are ratios without a unit.

    Examples
    --------
    >>> positions = [(-40, 5), (0, 0), (95, 0), (135, 0)]
    >>> radio = pipeline.Radio(power_mw=10, noise_dbm=-90, threshold_db=20)
    >>> network = pipeline.Network.from_positions(positions, radio)
    >>> graph = pipeline.sinr_graph(network)
    >>> print(graph.interference[0, 4].round(4), graph.noise[0].round(4))
    0.2725 0.0264
    """
    tx, rx = network.tx, network.rx
    noise = network.threshold / network.signal
    interference = network.snr[np.ix_(tx, rx)] * noise
    for ours in (tx, rx):
        for theirs in (tx, rx):
            interference[np.equal.outer(ours, theirs)] = 1.0
    return SinrGraph(interference, np.maximum(0.0, 1 - interference), noise)


def sgls(problem: Problem, rng: np.random.Generator) -> Ints:
    """Fill one slot at a time: begin with a random link, then add all that fit, in link order."""
    return fill_slots(problem, rng.permutation(problem.network.links))


def fill_slots(problem: Problem, starts: Ints) -> Ints:
    """SGLS, with each slot begun by the first link of `starts` that has no slot yet.

    The thesis's test on the weights, times snr[tx_j, rx_j] / γc, says that the interference at j
    is within its budget. That form needs no matrix of weights.
    """
    constraints = problem.constraints
    slot = np.full(constraints.size, SILENT)
    _fill_slots(constraints.radios, constraints.interference, starts, slot)
    return slot


@kernel
def _fill_slots(radios: Radios, interference: Interference, starts: Ints, slot: Ints) -> None:
    waiting, count, slots = np.arange(len(slot)), len(slot), 0
    for start in starts:
        if slot[start] != SILENT:
            continue
        # Move `start` to the front of `waiting`. The other links keep their order.
        moved, i = start, 0
        while i == 0 or moved != start:
            waiting[i], moved, i = moved, waiting[i], i + 1
        place(radios, interference, waiting[:count], 1, slot)
        left = 0
        for i in range(count):
            waiting[left] = x = waiting[i]
            if slot[x] == SILENT:
                left += 1
            else:
                slot[x] = slots
        count, slots = left, slots + 1
