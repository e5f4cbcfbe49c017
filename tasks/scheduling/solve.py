"""From an `algorithm` label, built in or `module:function`, to a function that schedules."""

import inspect
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from tasks.arrays import Ints
from tasks.errors import InputError, SettingError
from tasks.scheduling.model.checker import broadcast_slots, link_slots
from tasks.scheduling.model.network import Network
from tasks.scheduling.registry import Algorithm
from tasks.user_function import UserFunction


class Answer(NamedTuple):
    slots: Ints
    #: No conflict-free schedule is shorter. None unless the algorithm proves a bound.
    bound: int | None = None


Scheduler = Callable[[Network, np.random.Generator], Answer]


def scheduler(
    name: str, registry: Mapping[str, Algorithm], options: Mapping[str, float], broadcast: bool
) -> Scheduler:
    """`options` holds each keyword that an algorithm of the registry may ask for."""
    if isinstance(name, UserFunction):
        return _users(name, broadcast)
    algorithm = registry[name]
    keywords = {key: options[key] for key in algorithm.options}

    def built_in(network: Network, rng: np.random.Generator) -> Answer:
        found = algorithm.schedule(network, rng, **keywords)
        return Answer(found) if isinstance(found, np.ndarray) else Answer(found.slots, found.bound)

    return built_in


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


def _users(name: UserFunction, broadcast: bool) -> Scheduler:
    function, validated = name.load(), broadcast_slots if broadcast else link_slots

    def users(network: Network, rng: np.random.Generator) -> Answer:
        schedule = function(network, rng)
        try:
            return Answer(validated(network, schedule))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    return users
