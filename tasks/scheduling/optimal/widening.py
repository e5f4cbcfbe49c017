"""Among schedules of one length, finding the one whose weakest reception is strongest."""

import math
from dataclasses import replace

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints, read_only
from tasks.core.units import from_db
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal.conflict_index import ConflictIndex
from tasks.scheduling.optimal.search import place_waiting
from tasks.scheduling.optimal.slots import slots_of

#: The bisection ends at this width, which takes it about this many attempts.
_RESOLUTION_DB, _ATTEMPTS = 0.001, 15
#: An attempt gives each transmission at most about this many turns.
_TURNS = 2000


def widest(
    problem: Problem,
    conflicts: Bools | ConflictIndex,
    slot: Ints,
    steps: int,
    rng: np.random.Generator,
) -> Ints:
    """Raise the smallest margin of the feasible schedule `slot`, within about `steps`.

    This is a bisection on the margin. Each attempt requires a certain margin of every reception,
    and the transmissions that lack it search for another slot.
    """
    if not len(slot):
        return slot
    limits = problem.constraints.interference
    length, weight = int(slot.max()) + 1, np.ones(len(slot))
    each = min(steps // _ATTEMPTS, _TURNS * len(slot) * len(limits.budget))
    # Each reception's margin in silence, as a ratio.
    alone = replace(problem, margin_db=0.0).constraints.interference.budget + 1

    def margins(slot: Ints) -> Floats:
        return alone / (1 + slots_of(limits, slot, length).load)

    reached = margins(slot)
    aim = out_of_reach = float(alone.min())
    while out_of_reach > reached.min() * from_db(_RESOLUTION_DB) and steps > each > 0:
        budget = read_only(np.minimum(limits.budget, alone / aim - 1))
        attempt = np.where(np.minimum.reduceat(reached, limits.first[:-1]) < aim, length, slot)
        tighter = limits._replace(budget=budget)
        steps -= place_waiting(tighter, conflicts, attempt, length, weight, each, rng)
        if (attempt < length).all():
            slot, reached = attempt, margins(attempt)
        else:
            out_of_reach = aim
        aim = math.sqrt(reached.min() * out_of_reach)
    return np.unique(slot, return_inverse=True)[1]
