"""The algorithm `best`: the shortest conflict-free schedule found, and a lower bound."""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Ints
from tasks.errors import InputError
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.model.checker import SILENT
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import broadcast_problem, link_problem
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.greedy import first_fit
from tasks.scheduling.optimal.solver import Solver

#: In millions of steps. A step is about the work of comparing two transmissions.
DEFAULT_EFFORT = 1000.0
#: Rough CPU seconds for a million steps, on a network that does not stop early.
SECONDS_PER_EFFORT = 0.002
#: The table of pairwise conflicts takes the square of this in bytes.
MAX_TRANSMISSIONS = 40_000


class Solution(NamedTuple):
    """A conflict-free schedule, and a proof of how much shorter one could be at most."""

    #: The slot of each link, or of each node of a broadcast schedule, from 0.
    slots: Ints
    certificate: Certificate

    @property
    def length(self) -> int:
        return int(self.slots.max(initial=SILENT)) + 1

    @property
    def bound(self) -> int:
        """No conflict-free schedule has fewer slots."""
        return self.certificate.bound


def best_links(
    network: Network, rng: np.random.Generator, effort: float = DEFAULT_EFFORT
) -> Solution:
    """A link schedule that is never longer than GP's. A link too weak even alone is left alone.

    The search ends when it meets the bound, or after `effort` million steps.
    """
    _check(network.links, "links", effort)
    _, originals, copies = np.unique(
        network.tx * network.nodes + network.rx, return_index=True, return_counts=True
    )
    demand = np.zeros(network.links, dtype=np.int64)
    demand[originals] = copies
    solver = Solver(link_problem(network), demand, gp(network, rng), int(effort * 1e6), rng)
    solver.run()
    return Solution(solver.slot, solver.certificate)


def best_broadcast(
    network: Network, rng: np.random.Generator, effort: float = DEFAULT_EFFORT
) -> Solution:
    """A broadcast schedule in which every neighbour decodes. A node with none is `SILENT`."""
    _check(network.nodes, "nodes", effort)
    problem = broadcast_problem(network)
    start = first_fit(problem, np.argsort(-problem.conflicts.sum(axis=1), kind="stable"))
    solver = Solver(problem, np.ones_like(start), start, int(effort * 1e6), rng)
    solver.run()
    slots, weights = np.full(network.nodes, SILENT), np.zeros(network.nodes, dtype=np.int64)
    slots[problem.sender], weights[problem.sender] = solver.slot, solver.certificate.weights
    return Solution(slots, Certificate(weights, solver.certificate.capacity))


def _check(count: int, items: str, effort: float) -> None:
    if count > MAX_TRANSMISSIONS:
        raise InputError(
            f"best takes at most {MAX_TRANSMISSIONS:,} {items}, and this network has {count:,}. "
            "Use another algorithm, or a smaller network."
        )
    if not 0 <= effort <= 1e9:
        raise InputError(f"effort is {effort}. Give millions of steps, from 0 to 10⁹.")
