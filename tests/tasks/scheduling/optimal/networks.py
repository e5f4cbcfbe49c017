"""Networks small enough to solve exactly, in which summed interference matters."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from tasks.scheduling import Network
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.model.problem import Problem
from tests.tasks.scheduling.optimal.naive import Transmissions, optimum


def indoor(seed, nodes=20, links=36, threshold=2.0, most_demand=1):
    """Short links under slow path loss, with asymmetric gains and some pairs unheard."""
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, nodes, 1))
    distance = np.hypot(x - x.T, y - y.T) + np.eye(nodes)
    snr = distance**-2.5 * 10 ** rng.normal(0, 0.2, distance.shape)
    snr *= (rng.random(snr.shape) > 0.05) & ~np.eye(nodes, dtype=bool)
    strongest = np.column_stack(np.divmod(np.argsort(-snr, axis=None)[:links], nodes))
    demand = rng.integers(1, most_demand + 1, links)
    return Network.from_snr(snr, threshold, links=np.repeat(strongest, demand, axis=0))


def any_two_of(links):
    """Separate links, of which any two can share a slot and no three."""
    snr = np.ones((2 * links, 2 * links))
    tx, rx = np.arange(links), links + np.arange(links)
    snr[tx, rx] = 25
    return Network.from_snr(snr, 10)


class Case(NamedTuple):
    network: Network
    broadcast: bool
    constraints: Constraints
    transmissions: Transmissions
    #: Every feasible slot that is full.
    slots: np.ndarray
    optimum: int


_LINKS = {"nodes": 24, "links": 30, "threshold": 5.0}
_BROADCAST = {"nodes": 30, "links": 36, "threshold": 4.0}
#: In these, first fit is longer than the optimum, and the largest clique is shorter.
HARD = ("links108", "links112", "broadcast0", "broadcast3")
_SMALL = {
    **{f"links{seed}": (False, seed, _LINKS) for seed in (0, 1, 2, 108, 112)},
    **{f"demand{seed}": (False, seed, _LINKS | {"links": 14, "most_demand": 3}) for seed in (0, 1)},
    **{f"broadcast{seed}": (True, seed, _BROADCAST) for seed in (0, 1, 2, 3)},
    "links_below_0_db": (False, 0, {"links": 18, "threshold": 0.5}),
    "broadcast_below_0_db": (True, 0, {"threshold": 0.5}),
}
on_small_cases = pytest.mark.parametrize("name", _SMALL)


@cache
def small_case(name):
    broadcast, seed, settings = _SMALL[name]
    network = indoor(seed, **settings)
    constraints = Problem(network, broadcast).constraints
    transmissions = Transmissions(network, broadcast)
    slots = transmissions.slots()
    return Case(network, broadcast, constraints, transmissions, slots, optimum(slots))
