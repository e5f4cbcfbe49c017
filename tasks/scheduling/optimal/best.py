"""The algorithm `best`: the shortest conflict-free schedule found, and a lower bound."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.errors import InputError
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import SILENT, Problem
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.solver import Solver
from tasks.scheduling.optimal.widening import widest

#: In millions of steps. A step is about the work of comparing two transmissions.
DEFAULT_EFFORT = 1000.0
#: Rough CPU seconds for a million steps, on a network that does not stop early.
SECONDS_PER_EFFORT = 0.002
#: The table of pairwise conflicts takes the square of this in bytes.
MAX_TRANSMISSIONS = 40_000


class Solution(NamedTuple):
    """A conflict-free schedule, and a proof of how much shorter one could be at most.

    `slots` has the slot of each link, or of each node of a broadcast schedule, from 0.
    """

    slots: Ints
    certificate: Certificate

    @property
    def length(self) -> int:
        return int(self.slots.max(initial=SILENT)) + 1

    @property
    def bound(self) -> int:
        """No conflict-free schedule has fewer slots."""
        return self.certificate.bound


def best(
    problem: Problem, rng: np.random.Generator, effort: float = DEFAULT_EFFORT, widen: bool = False
) -> Solution:
    """Search until the schedule meets the bound, or `effort` million steps are spent.

    To `widen` is to go on, for at most a quarter as long again, to raise the smallest SINR.
    """
    constraints, steps = problem.constraints, _steps(problem, effort)
    if problem.broadcast:
        degree = constraints.conflicts.sum(axis=1)
        start = first_fit(constraints, np.argsort(-degree, kind="stable"))
    else:
        start = gp(problem, rng)
    solver = Solver(constraints, problem.demand, start, rng)
    solver.run(steps)
    slot = widest(problem, solver.slot, steps // 4, rng) if widen else solver.slot
    weights, capacity = solver.certificate
    return Solution(problem.spread(slot), Certificate(problem.spread(weights, 0), capacity))


def best_links(
    network: Network, rng: np.random.Generator, effort: float = DEFAULT_EFFORT
) -> Solution:
    """A link schedule that is never longer than GP's, and a lower bound on its length.

    Parameters
    ----------
    network
        A link of it that is too weak even alone gets a slot to itself.
    rng
        The source of all random choices.
    effort
        Millions of steps after which the search ends, unless it has met the bound before.
    """
    return best(Problem(network), rng, effort)


def best_broadcast(
    network: Network, rng: np.random.Generator, effort: float = DEFAULT_EFFORT
) -> Solution:
    """Like `best_links`, for broadcasts that every neighbour decodes. A node with none gets −1."""
    return best(Problem(network, broadcast=True), rng, effort)


def _steps(problem: Problem, effort: float) -> int:
    count, items = problem.constraints.size, "nodes" if problem.broadcast else "links"
    if count > MAX_TRANSMISSIONS:
        raise InputError(
            f"best takes at most {MAX_TRANSMISSIONS:,} {items}, "
            f"and this network has {count:,}. Use another algorithm, or a smaller network."
        )
    if not 0 <= effort <= 1e9:
        raise InputError(f"effort is {effort}. Give millions of steps, from 0 to 10⁹.")
    return int(effort * 1e6)
