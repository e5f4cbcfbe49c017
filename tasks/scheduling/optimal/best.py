"""The algorithm `best`: the shortest conflict-free schedule found, and a lower bound."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.core.errors import InputError
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import SILENT, Problem
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.conflict_index import ConflictIndex
from tasks.scheduling.optimal.large import solve_large
from tasks.scheduling.optimal.least_share import weakest_first
from tasks.scheduling.optimal.solver import Solver
from tasks.scheduling.optimal.widening import widest

#: In millions of steps. A step is about the work of comparing two transmissions.
DEFAULT_EFFORT = 1000.0
#: Rough CPU seconds for a million steps, on a network that does not stop early.
SECONDS_PER_EFFORT = 0.002
#: The table of pairwise conflicts takes the square of this in bytes.
MAX_TRANSMISSIONS = 40_000
#: A network with more different transmissions than this goes to `solve_large`.
_MOST_FOR_ALL_METHODS = 2000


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

    With `widen`, up to a quarter as many steps again are then spent on raising the smallest SINR.
    """
    constraints, steps = problem.constraints, _steps(problem, effort)
    by_weakness = first_fit(constraints, weakest_first(constraints))
    conflicts: Bools | ConflictIndex
    if np.count_nonzero(problem.demand) > _MOST_FOR_ALL_METHODS:
        conflicts = ConflictIndex.of(constraints)
        start = _shorter(_first_schedule(problem, rng), by_weakness)
        slot, certificate = solve_large(constraints, conflicts, problem.demand, start, steps, rng)
    else:
        conflicts = constraints.conflicts
        solver = Solver(constraints, problem.demand, _first_schedule(problem, rng), rng)
        solver.run(steps)
        slot, certificate = _shorter(solver.slot, by_weakness), solver.certificate
    if widen:
        slot = widest(problem, conflicts, slot, steps // 4, rng)
    weights = problem.spread(certificate.weights, missing=0)
    return Solution(problem.spread(slot), Certificate(weights, certificate.capacity))


def _first_schedule(problem: Problem, rng: np.random.Generator) -> Ints:
    """First fit, in order of falling number of conflicts. For links, that is GP."""
    if not problem.broadcast:
        return gp(problem, rng)
    conflicts = problem.constraints.conflicts.sum(axis=1)
    return first_fit(problem.constraints, np.argsort(-conflicts, kind="stable"))


def _shorter(first: Ints, second: Ints) -> Ints:
    return first if first.max(initial=SILENT) <= second.max(initial=SILENT) else second


def best_links(
    network: Network, rng: np.random.Generator, effort: float = DEFAULT_EFFORT
) -> Solution:
    """A link schedule that is never longer than GP's, and a lower bound on its length.

    Parameters
    ----------
    network
        The links to schedule. A link that is too weak even alone gets a slot to itself.
    rng
        The source of all random choices.
    effort
        Millions of steps after which the search ends, unless it has met the bound before.
        A network with more than 15,000 links gets more steps, in proportion to its size.

    Returns
    -------
    Solution
        `slots`, of shape (links,), is the slot of each link, from 0. `length` is the number of
        slots. No conflict-free schedule has fewer than `bound`, and `certificate` proves that.

    Examples
    --------
    >>> positions = [(-40, 5), (0, 0), (95, 0), (135, 0)]
    >>> radio = pipeline.Radio(power_mw=10, noise_dbm=-90, threshold_db=20)
    >>> network = pipeline.Network.from_positions(positions, radio)
    >>> solution = pipeline.best_links(network, np.random.default_rng(0))
    >>> solution.length, solution.bound
    (4, 4)
    """
    return best(Problem(network), rng, effort)


def best_broadcast(
    network: Network, rng: np.random.Generator, effort: float = DEFAULT_EFFORT
) -> Solution:
    """A short schedule of broadcasts that every neighbour decodes, and a bound on its length.

    Parameters
    ----------
    network
        The neighbours of a node are the receivers of its links.
    rng
        The source of all random choices.
    effort
        Millions of steps after which the search ends, unless it has met the bound before.

    Returns
    -------
    Solution
        As from `best_links`, but `slots` has the shape (nodes,). A node without neighbours gets −1.

    Examples
    --------
    >>> positions = [(-40, 5), (0, 0), (95, 0), (135, 0)]
    >>> radio = pipeline.Radio(power_mw=10, noise_dbm=-90, threshold_db=20)
    >>> network = pipeline.Network.from_positions(positions, radio)
    >>> solution = pipeline.best_broadcast(network, np.random.default_rng(0))
    >>> solution.length, solution.bound
    (3, 3)
    """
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
