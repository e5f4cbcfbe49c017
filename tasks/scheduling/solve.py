"""From a problem and an algorithm, built in or a user's own, to a checked schedule."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.errors import InputError
from tasks.core.measures import CPU_SECONDS, checked
from tasks.core.timing import with_cpu_seconds
from tasks.core.user_function import UserFunction
from tasks.scheduling.model.checker import Score, Scores, as_slots, judge, keeps_margin
from tasks.scheduling.model.fading import NO_FADING, Fading
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import SILENT, Problem
from tasks.scheduling.optimal import Solution
from tasks.scheduling.registry import ALGORITHMS


class Measured(NamedTuple):
    """A scheduler's answer, with numbers of its own to store."""

    answer: Ints | Solution
    measures: Mapping[str, Any]


Scheduler = Callable[[Problem, np.random.Generator], Ints | Solution | Measured]


class Checked(NamedTuple):
    """A schedule, with the checker's verdict on it."""

    #: The slot of each link or, in a broadcast, of each node.
    slots: Ints
    #: The slot of each link, also in a broadcast.
    link_slots: Ints
    scores: Scores
    #: The receptions that fail under path loss, or lack the margin that the problem asks of them.
    failing: int
    #: No schedule with nothing `failing` is shorter. None unless the algorithm proves a bound.
    bound: int | None
    measures: Mapping[str, Any] = {}

    @property
    def score(self) -> Score:
        """Under path loss alone."""
        return self.scores.one(faded=False)


def solve(
    problem: Problem, algorithm: Scheduler, rng: np.random.Generator, fading: Fading = NO_FADING
) -> Checked:
    """Schedule `problem` by an `algorithm` from `scheduler`, and check the answer."""
    found = algorithm(problem, rng)
    if isinstance(found, Measured):
        answer = found.answer
        return solve(problem, lambda *_: answer, rng, fading)._replace(measures=found.measures)
    if isinstance(found, Solution):
        return check(problem, found.slots, found.bound, fading)
    return check(problem, found, None, fading)


def check(problem: Problem, slots: Ints, bound: int | None, fading: Fading = NO_FADING) -> Checked:
    """The verdict on `slots`, which are numbered from 0 without gaps."""
    network = problem.network
    link_slots = slots[network.tx] if problem.broadcast else slots
    scores = judge(network, link_slots, fading, problem.broadcast)
    if not (problem.margin_db or problem.acks):
        return Checked(slots, link_slots, scores, scores.failing[0], bound)
    good = keeps_margin(network, scores.one(faded=False), problem.margin_db)
    if problem.acks:
        answers = problem.answers.network
        answered = judge(answers, link_slots, NO_FADING, False).one(faded=False)
        good &= keeps_margin(answers, answered, problem.margin_db)
    return Checked(slots, link_slots, scores, int(np.count_nonzero(~good)), bound)


def scheduler(
    name: str, broadcast: bool, options: Mapping[str, float], timing: bool = False
) -> Scheduler:
    """The algorithm of this name or `module:function`, with those `options` that it takes."""
    if timing:
        return _timed(name, scheduler(name, broadcast, options))
    if isinstance(name, UserFunction):
        return partial(_by_one_threshold, partial(_validated, name, name.load(), broadcast))
    algorithm = ALGORITHMS[broadcast][name]
    keywords = {key: options[key] for key in algorithm.options if key in options}
    schedule = partial(algorithm.schedule, **keywords)
    if algorithm.has_measures:
        schedule = partial(_validated, name, schedule, broadcast)
    return schedule if algorithm.takes_problem else partial(_by_one_threshold, schedule)


def _timed(name: str, algorithm: Scheduler) -> Scheduler:
    """The algorithm, with its CPU time as a measure. It shares no work with other algorithms."""

    def schedule(problem: Problem, rng: np.random.Generator) -> Measured:
        state = rng.bit_generator.state

        def prepare() -> Callable[[], Ints | Solution | Measured]:
            rng.bit_generator.state = state
            return partial(algorithm, replace(problem, network=replace(problem.network)), rng)

        found, seconds = with_cpu_seconds(name, prepare)
        answer, measures = found if isinstance(found, Measured) else (found, {})
        return Measured(answer, {**measures, CPU_SECONDS: seconds})

    return schedule


def _by_one_threshold(
    schedule: Callable[[Network, np.random.Generator], Ints | Measured],
    problem: Problem,
    rng: np.random.Generator,
) -> Ints | Measured:
    """Let a function of a network place what can have the margin, and add the rest by first fit."""
    if not problem.margin_db:
        return schedule(problem.network, rng)
    found, constraints = schedule(problem.raised_network, rng), problem.constraints
    slots, measures = found if isinstance(found, Measured) else (found, {})
    assert not isinstance(slots, Solution)
    given = np.full(constraints.size, SILENT)
    if problem.broadcast:
        given[:] = slots[constraints.radios.sender]
    else:
        given[problem.within_margin] = slots
    whole = problem.spread(first_fit(constraints, np.arange(constraints.size), given))
    return Measured(whole, measures)


def _validated(
    name: str,
    function: Callable[..., Any],
    broadcast: bool,
    network: Network,
    rng: np.random.Generator,
) -> Measured:
    found = function(network, rng)
    has_measures = isinstance(found, tuple) and len(found) == 2 and isinstance(found[1], Mapping)
    schedule, measures = found if has_measures else (found, {})
    try:
        slots = as_slots(network, schedule, broadcast)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Measured(slots, checked(name, measures))
