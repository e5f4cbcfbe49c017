"""From a problem and an algorithm, built in or a user's own, to a checked schedule."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from tasks.arrays import Ints
from tasks.errors import InputError, SettingError
from tasks.scheduling.model.checker import Score, as_slots, judge, keeps_margin
from tasks.scheduling.model.fading import NO_FADING, Fading
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import SILENT, Problem
from tasks.scheduling.optimal import Solution
from tasks.scheduling.registry import ALGORITHMS
from tasks.user_function import UserFunction

Scheduler = Callable[[Problem, np.random.Generator], Ints | Solution]


class Checked(NamedTuple):
    """A schedule, with the checker's verdict on it."""

    #: The slot of each link or, in a broadcast, of each node.
    slots: Ints
    #: The slot of each link, also in a broadcast.
    link_slots: Ints
    #: Under path loss alone, and with the fading that was given.
    score: Score
    faded: Score
    #: The receptions that fail under path loss, or lack the margin that the problem asks of them.
    failing: int
    #: No schedule with nothing `failing` is shorter. None unless the algorithm proves a bound.
    bound: int | None


def solve(
    problem: Problem, algorithm: Scheduler, rng: np.random.Generator, fading: Fading = NO_FADING
) -> Checked:
    """Schedule `problem` by an `algorithm` from `scheduler`, and check the answer."""
    found = algorithm(problem, rng)
    if isinstance(found, Solution):
        return check(problem, found.slots, found.bound, fading)
    return check(problem, found, None, fading)


def check(problem: Problem, slots: Ints, bound: int | None, fading: Fading = NO_FADING) -> Checked:
    """The verdict on `slots`, which are numbered from 0 without gaps."""
    network = problem.network
    link_slots = slots[network.tx] if problem.broadcast else slots
    score, faded = judge(network, link_slots, fading, problem.broadcast)
    good = keeps_margin(network, score, problem.margin_db) if problem.margin_db else score.succeeds
    return Checked(slots, link_slots, score, faded, len(good) - int(np.count_nonzero(good)), bound)


def scheduler(name: str, broadcast: bool, options: Mapping[str, float]) -> Scheduler:
    """The algorithm of this name or `module:function`, with those `options` that it takes."""
    if isinstance(name, UserFunction):
        return partial(_by_one_threshold, partial(_validated, name, name.load(), broadcast))
    algorithm = ALGORITHMS[broadcast][name]
    keywords = {key: options[key] for key in algorithm.options if key in options}
    schedule = partial(algorithm.schedule, **keywords)
    return schedule if algorithm.takes_problem else partial(_by_one_threshold, schedule)


def check_signature(name: str) -> None:
    """Before any work, refuse a user's function that cannot be called as a scheduler."""
    if not isinstance(name, UserFunction):
        return
    try:
        inspect.signature(name.load()).bind("network", "rng")
    except TypeError:
        problem = f"{name} cannot take two arguments. Define it with (network, rng)."
        raise SettingError("algorithm", problem) from None
    except ValueError:  # A function written in C may have no signature to read.
        return


def _by_one_threshold(
    schedule: Callable[[Network, np.random.Generator], Ints],
    problem: Problem,
    rng: np.random.Generator,
) -> Ints:
    """Let a function of a network place what can have the margin, and add the rest by first fit."""
    if not problem.margin_db:
        return schedule(problem.network, rng)
    slots, constraints = schedule(problem.raised_network, rng), problem.constraints
    given = np.full(constraints.size, SILENT)
    if problem.broadcast:
        given[:] = slots[constraints.radios.sender]
    else:
        given[problem.within_margin] = slots
    return problem.spread(first_fit(constraints, np.arange(constraints.size), given))


def _validated(
    name: str,
    function: Callable[..., Ints],
    broadcast: bool,
    network: Network,
    rng: np.random.Generator,
) -> Ints:
    schedule = function(network, rng)
    try:
        return as_slots(network, schedule, broadcast)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
