"""What a scheduling algorithm is: a function `(network, rng) -> slots`, with a printed name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tasks.exhibits import Label


class Algorithm(NamedTuple):
    """A line of a registry. `options` names the keywords that `schedule` takes from a task.

    An algorithm that proves a bound returns a `Solution`, which holds the slots and the bound.
    """

    schedule: Callable[..., Any]
    label: Label
    options: tuple[str, ...] = ()
