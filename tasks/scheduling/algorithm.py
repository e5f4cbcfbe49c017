"""What a scheduling algorithm is: a function `(network, rng) -> slots`, with a printed name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tasks.arrays import Ints
from tasks.exhibits import Label
from tasks.scheduling.network import Network

Scheduler = Callable[[Network, np.random.Generator], Ints]


class Algorithm(NamedTuple):
    """A line of a registry. `options` names the keywords that `schedule` takes from a task."""

    schedule: Callable[..., Ints]
    label: Label
    options: tuple[str, ...] = ()
