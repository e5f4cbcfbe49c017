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
    """A scheduler's answer, with the measures that it wants stored."""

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
        """The score under path loss alone."""
        return self.scores.one(faded=False)


def solve(
    problem: Problem, algorithm: Scheduler, rng: np.random.Generator, fading: Fading = NO_FADING
) -> Checked:
    """Schedule `problem` by an `algorithm` from `scheduler`, and check the answer."""
    found, measures = _split(algorithm(problem, rng))
    if isinstance(found, Solution):
        verdict = check(problem, found.slots, found.bound, fading)
    else:
        verdict = check(problem, found, None, fading)
    return verdict._replace(measures=measures) if measures else verdict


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


def _split(found: Ints | Solution | Measured) -> tuple[Ints | Solution, Mapping[str, Any]]:
    """A scheduler's answer and its measures, which may be empty."""
    return (found.answer, found.measures) if isinstance(found, Measured) else (found, {})


def _timed(name: str, algorithm: Scheduler) -> Scheduler:
    """The algorithm, with its CPU time as a measure. It shares no work with other algorithms."""

    def schedule(problem: Problem, rng: np.random.Generator) -> Measured:
        state = rng.bit_generator.state

        def prepare() -> Callable[[], Ints | Solution | Measured]:
            rng.bit_generator.state = state
            # A copy of the problem has none of the tables that other algorithms have cached.
            return partial(algorithm, replace(problem, network=replace(problem.network)), rng)

        found, seconds = with_cpu_seconds(name, prepare)
        answer, measures = _split(found)
        return Measured(answer, {**measures, CPU_SECONDS: seconds})

    return schedule


def _by_one_threshold(
    schedule: Callable[[Network, np.random.Generator], Ints | Measured],
    problem: Problem,
    rng: np.random.Generator,
) -> Ints | Measured:
    """Schedule with a function that takes only a network, and so knows nothing of a margin.

    The function places the links that can have the margin. First fit then adds the others.
    """
    if not problem.margin_db:
        return schedule(problem.network, rng)
    found, constraints = schedule(problem.raised_network, rng), problem.constraints
    slots, measures = _split(found)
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
    """Call a function that may return `slots` or `(slots, measures)`, and check their form."""
    found = function(network, rng)
    has_measures = isinstance(found, tuple) and len(found) == 2 and isinstance(found[1], Mapping)
    schedule, measures = found if has_measures else (found, {})
    try:
        slots = as_slots(network, schedule, broadcast)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Measured(slots, checked(name, measures))
