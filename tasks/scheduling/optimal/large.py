"""`best` on a network with thousands of links.

The search can move each link only a few times in such a network, so a good first schedule matters
most. The tabu search and the LP of the whole network are left out, since they would gain too little
for their cost.
"""

import numpy as np

from tasks.core.arrays import Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.conflict_index import ConflictIndex
from tasks.scheduling.optimal.least_share import least_share, weakest_first
from tasks.scheduling.optimal.neighbourhoods import Neighbourhoods
from tasks.scheduling.optimal.search import heaviest_slots, place_waiting

#: The share of the steps that the bound may take.
_BOUND_SHARE = 0.2
#: Slots are long here and the tables do not fit the caches, so a step of the search counts double.
_COST_OF_A_STEP = 2
#: With more transmissions than this, the search gets more steps in proportion. Otherwise it would
#: end before it had moved most of those that are hard to place.
_MOST_FOR_PLAIN_EFFORT = 15_000
#: At first, the search tries to close this share of the gap to the bound in one attempt.
_FIRST_STRIDE = 1 / 8
#: A try for several slots at once is given up after this share of the steps that are left.
_PATIENCE = 1 / 3


def solve_large(
    constraints: Constraints,
    index: ConflictIndex,
    demand: Ints,
    slot: Ints,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Ints, Certificate]:
    """Shorten the feasible schedule `slot`, and bound it. `demand` is `Problem.demand`."""
    spread_out = least_share(constraints, weakest_first(constraints), _length(slot))
    if spread_out is not None:
        slot = spread_out
    for_bound = int(_BOUND_SHARE * steps)
    neighbourhoods = Neighbourhoods(constraints, index, demand, _length(slot), for_bound, rng)
    certificate = neighbourhoods.certificate()
    steps = (steps - for_bound + neighbourhoods.steps_left) // _COST_OF_A_STEP
    steps = int(steps * max(1, constraints.size / _MOST_FOR_PLAIN_EFFORT))
    return _shortened(constraints, index, slot, certificate.bound, steps, rng), certificate


def _shortened(
    constraints: Constraints,
    index: ConflictIndex,
    slot: Ints,
    bound: int,
    steps: int,
    rng: np.random.Generator,
) -> Ints:
    """Empty some slots and let their members displace others, again and again."""
    hardness = np.ones(constraints.size)
    stride = int(_FIRST_STRIDE * (_length(slot) - bound))
    while steps > 0 and _length(slot) > bound:
        stride = max(min(stride, _length(slot) - bound), 1)
        aim = _length(slot) - stride
        attempt = heaviest_slots(slot, hardness, aim)
        allowed = int(_PATIENCE * steps) if stride > 1 else steps
        steps -= place_waiting(
            constraints.interference, index, attempt, aim, hardness, allowed, rng
        )
        waiting = np.flatnonzero(attempt == aim)
        if len(waiting):  # They get new slots.
            rest = constraints.only(waiting)
            attempt[waiting] += first_fit(rest, weakest_first(rest))
            stride //= 2
        _, attempt = np.unique(attempt, return_inverse=True)
        if _length(attempt) <= _length(slot):
            slot = attempt
    return slot


def _length(slot: Ints) -> int:
    return int(slot.max()) + 1
