"""Maximizing the sum rate of the user's own matrices, without a sweep."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasks.core.arrays import Floats
from tasks.core.errors import SettingError, suggestion
from tasks.core.streams import Stream
from tasks.core.user_function import UserFunction
from tasks.sum_rate.optimal.best import DEFAULT_EFFORT
from tasks.sum_rate.parameters import SumRateParameters
from tasks.sum_rate.problem import Problem, check_size, check_values
from tasks.sum_rate.solve import ALGORITHMS, USER_ARGUMENTS, Allocation, solve


def maximize_sum_rate(
    snr: ArrayLike,
    algorithm: str | Callable[..., Any] = "best",
    weights: ArrayLike | None = None,
    gap_db: float = 0,
    effort: float = DEFAULT_EFFORT,
    seed: int = 0,
) -> Allocation:
    """Choose the links' powers for the greatest Σ weight · log₂(1 + SINR / gap).

    Parameters
    ----------
    snr
        (links, links), or a stack (networks, links, links). `snr[i, j]` is the power that link i's
        transmitter, at full power, brings to link j's receiver, over the noise there. These are
        ratios, not decibels. The diagonal holds the links' own paths.
    algorithm
        "best" turns links on or off, and proves its optimum if the effort suffices. "best_power"
        chooses continuous powers. The baselines are "fplinq", "fplinq_gap", "wmmse", "flashlinq",
        "itlinq", "itlinq_plus", "greedy", "strongest", "random" and "all". Your own function takes
        `(snr, weights, rng)`, and returns the powers.
    weights
        (links,), or (networks, links) for a stack. None gives every link the weight 1.
    gap_db
        The gap between the modulation and the capacity, in dB.
    effort
        The most work that "best" and "best_power" do on one network, in millions of steps.
    seed
        It decides the random numbers of "random" and of your own function.

    Returns
    -------
    Allocation
        `powers` from 0 to 1 and `rates` in bit/s/Hz, each (links,); the weighted `sum_rate`; and an
        upper `bound` on it. The bound of "best" holds for on/off schedules alone, and equals
        `sum_rate` when the optimum is proven. That of any other algorithm ignores interference, and
        holds for any powers. For a stack, each has one more dimension in front.

    Examples
    --------
    >>> found = pipeline.maximize_sum_rate([[15, 20, 0], [20, 7, 0], [0, 0, 3]])
    >>> found.powers.tolist(), round(found.sum_rate, 6), found.bound == found.sum_rate
    ([1.0, 0.0, 1.0], 6.0, True)
    """
    for key, value in (("gap_db", gap_db), ("effort", effort), ("seed", seed)):
        if not isinstance(value, Real):
            raise SettingError(key, f"{value!r} is not a number. Give one number.")
    name = _name_of(algorithm)
    SumRateParameters(gap_db=gap_db, effort=effort, seed=seed)  # Refuses a value out of range.
    matrices = _matrices(snr)
    stack = matrices.reshape(-1, *matrices.shape[-2:])
    stream, found = Stream(seed, "algorithm", str(name)), []
    for number, row in enumerate(_weights(weights, stack)):
        problem = Problem(stack[number], row, float(gap_db))
        allocation, _ = solve(problem, name, float(effort), partial(stream.at, number))
        found.append(allocation)
    if matrices.ndim == 2:
        return found[0]
    return Allocation(
        powers=np.array([each.powers for each in found]),
        rates=np.array([each.rates for each in found]),
        sum_rate=np.array([each.sum_rate for each in found]),
        bound=np.array([each.bound for each in found]),
    )


def _name_of(algorithm: object) -> str:
    if isinstance(algorithm, str):
        if algorithm not in ALGORITHMS:
            remedy = f"{suggestion(algorithm, ALGORITHMS)} For your own, give the function itself."
            raise SettingError("algorithm", f"{algorithm!r} is unknown. {remedy}")
        return algorithm
    if not callable(algorithm):
        raise SettingError("algorithm", f"{algorithm!r} is not a name or a function. Give one.")
    function = UserFunction.here(algorithm)
    function.parameters(USER_ARGUMENTS)  # Refuses a function that cannot take them.
    return function


def _matrices(snr: ArrayLike) -> Floats:
    matrices = _real_array("snr", snr)
    if matrices.ndim not in (2, 3) or matrices.shape[-1] != matrices.shape[-2] or not matrices.size:
        raise SettingError(
            "snr",
            f"its shape is {matrices.shape}. Give (links, links) or (networks, links, links).",
        )
    check_size("snr", matrices.shape[-1])
    check_values("snr", matrices, "Give ratios, not decibels.")
    return matrices


def _weights(weights: ArrayLike | None, stack: Floats) -> Floats:
    """A row of weights for each network of the stack."""
    networks, links, _ = stack.shape
    given = np.ones(links) if weights is None else _real_array("weights", weights)
    if given.shape not in ((links,), (networks, links)):
        raise SettingError(
            "weights", f"its shape is {given.shape}. Give ({links},) or ({networks}, {links})."
        )
    check_values("weights", given, "Give 0 to a link that does not count.")
    return np.broadcast_to(given, (networks, links))


def _real_array(key: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        raise SettingError(key, "its parts differ in size. Give one size at a time.") from None
    if array.dtype.kind == "c":
        raise SettingError(key, "it is complex. Give real numbers, such as abs(h) ** 2 / noise.")
    if array.dtype.kind not in "biuf":
        raise SettingError(key, "it holds something other than numbers. Give an array of numbers.")
    return np.ascontiguousarray(array, dtype=np.float64)
