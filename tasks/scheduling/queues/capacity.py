"""The greatest load that any policy can carry, from the covering LP.

If each link gets λ packets a slot, the feasible sets of links must share the time so that each
link gets a share λ of it. That is possible exactly when λ times the LP's value is at most 1.
"""

from typing import NamedTuple

import numpy as np

from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.optimal import Solution
from tasks.scheduling.optimal.covering import TOLERANCE, Covering


class Capacity(NamedTuple):
    """No policy is stable above `load`. If the figure is exact, MaxWeight is stable below it."""

    load: float
    is_exact: bool


def capacity_of(
    constraints: Constraints, frame: Solution, steps: int, rng: np.random.Generator
) -> Capacity:
    """The capacity, as a multiple of what `frame` can carry. The LP gets about `steps` steps."""
    if (constraints.interference.budget < 0).any():  # Some link fails even alone.
        return Capacity(0.0, True)
    least = frame.certificate.weights.sum() / frame.certificate.capacity
    most = float(frame.length)
    if least < most:
        columns = frame.slots == np.arange(frame.length)[:, None]
        covering = Covering(constraints, np.ones(constraints.size, np.int64), columns, rng)
        least, most = covering.least_value(least, steps), covering.value
    return Capacity(frame.length / least, bool(most <= least * (1 + TOLERANCE)))
