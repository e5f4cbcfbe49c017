"""The greatest load that any policy can carry, from the covering LP.

If each link gets λ packets a slot, the feasible sets of links must share the time so that each
link has λ of it. They can just when λ times the LP's value is at most 1.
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
    """In units of what `frame` can carry. The LP gets about `steps` to reach its optimum."""
    if (constraints.interference.budget < 0).any():  # Some link fails even alone.
        return Capacity(0.0, True)
    weights, heaviest_slot = frame.certificate
    least, most = weights.sum() / heaviest_slot, float(frame.length)
    if least < most:
        columns = frame.slots == np.arange(frame.length)[:, None]
        covering = Covering(constraints, np.ones(constraints.size, np.int64), columns, rng)
        least, most = covering.least_value(least, steps), covering.value
    return Capacity(frame.length / least, bool(most <= least * (1 + TOLERANCE)))
