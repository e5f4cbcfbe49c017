"""From a problem and the name of an algorithm to powers that the checker has scored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import InputError
from tasks.core.measures import CPU_SECONDS, Measure, checked
from tasks.core.timing import with_cpu_seconds
from tasks.core.user_function import UserFunction
from tasks.sum_rate import baselines, checker
from tasks.sum_rate.optimal.best import best_on_off, best_powers
from tasks.sum_rate.problem import Problem

_BASELINES: Mapping[str, Callable[[Problem], Floats]] = {
    "fplinq": baselines.fplinq,
    "fplinq_gap": baselines.fplinq_gap,
    "wmmse": baselines.wmmse,
    "flashlinq": baselines.flashlinq,
    "itlinq": baselines.itlinq,
    "itlinq_plus": baselines.itlinq_plus,
    "greedy": baselines.greedy,
    "strongest": baselines.strongest,
    "all": baselines.all_on,
}
ALGORITHMS = ("best", "best_power", *_BASELINES, "random")
USER_ARGUMENTS = ("snr", "weights", "rng")


@dataclass(frozen=True, eq=False)
class Allocation:
    """The powers that an algorithm chose, and what they give.

    For a stack of networks, each attribute has one more dimension in front.

    Attributes
    ----------
    powers
        (links,): each transmitter's share of full power, from 0 to 1.
    rates
        (links,): each link's rate in bit/s/Hz, without its weight.
    sum_rate
        The weighted sum of the rates.
    bound
        From `best`: no on/off schedule has a higher sum rate, though continuous powers may. It
        equals `sum_rate` when the optimum is proven. From any other algorithm: the sum rate without
        interference, which is loose, but holds for any powers.
    """

    powers: Floats
    rates: Floats
    sum_rate: float | Floats
    bound: float | Floats


class _Answer(NamedTuple):
    powers: Floats
    #: By how much an on/off schedule may exceed these powers' sum rate, if that is known.
    shortfall: float | None = None
    measures: Mapping[str, Measure] = {}


def solve(
    problem: Problem,
    name: str,
    effort: float,
    rng: Callable[[], np.random.Generator],
    timing: bool = False,
) -> tuple[Allocation, Mapping[str, Measure]]:
    """Run an algorithm and score it. Also returns its own measures, with its time if asked.

    `rng` returns the algorithm's generator, set to the start of the trial's numbers.
    """
    if timing:
        # A copy of the problem keeps a timed algorithm from reusing the work of another.
        answer, seconds = with_cpu_seconds(
            name if isinstance(name, UserFunction) else f"sum rate {name}",
            lambda: _prepared(replace(problem), name, effort, rng),
        )
        measures = {**answer.measures, CPU_SECONDS: seconds}
    else:
        answer = _prepared(problem, name, effort, rng)()
        measures = dict(answer.measures)
    rates = checker.link_rates(problem, answer.powers)
    sum_rate = checker.weighted_sum(problem, rates)
    bound = checker.interference_free_bound(problem)
    if answer.shortfall is not None:
        bound = sum_rate + answer.shortfall
    return Allocation(answer.powers, rates, sum_rate, bound), measures


def _prepared(
    problem: Problem, name: str, effort: float, rng: Callable[[], np.random.Generator]
) -> Callable[[], _Answer]:
    """The call that runs the algorithm, and does nothing else that would count in its time."""
    if isinstance(name, UserFunction):
        # The function gets copies, so that it cannot change what the checker and the others see.
        call = partial(name.load(), problem.snr.copy(), problem.weights.copy(), rng())
        return lambda: _users_answer(name, call(), len(problem.snr))
    if name == "best":
        return lambda: _Answer(*best_on_off(problem, effort))
    if name == "best_power":
        return lambda: _Answer(best_powers(problem, effort))
    if name == "random":
        generator = rng()
        return lambda: _Answer(baselines.random(problem, generator))
    return lambda: _Answer(_BASELINES[name](problem))


def _users_answer(name: str, returned: Any, links: int) -> _Answer:
    """A user's function returns powers, or a pair of powers and a dict of measures."""
    measures = {}
    if isinstance(returned, tuple) and len(returned) == 2 and isinstance(returned[1], Mapping):
        returned, measures = returned[0], checked(name, returned[1])
    remedy = f"Return one power from 0 to 1 for each link, {links:,} in all."
    try:
        array = np.asarray(returned)
    except (TypeError, ValueError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        kind = type(returned).__name__
        raise InputError(
            f"{name} returned a {kind}, which is not an array of real numbers. {remedy}"
        )
    if array.shape != (links,):
        raise InputError(f"{name} returned an array of shape {array.shape}. {remedy}")
    powers = array.astype(np.float64)
    wrong = np.flatnonzero(~((powers >= 0) & (powers <= 1)))
    if len(wrong):
        raise InputError(f"{name} gave link {wrong[0]} the power {powers[wrong[0]]}. {remedy}")
    return _Answer(powers, measures=measures)
