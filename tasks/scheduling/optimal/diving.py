"""Rounds the covering LP to a schedule, with help from the displacing search.

A dive fixes the slots that the LP uses most, solves the LP for the rest, and repeats. After each
step, the search tries to place all remaining transmissions. The search soon succeeds, because the
LP has fixed the slots in which no room may be wasted. Until then, the slots of its failed attempts
become columns of the LP. They are good columns, since they nearly form a schedule.
"""

import math
from collections.abc import Iterator

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.optimal.covering import Covering
from tasks.scheduling.optimal.search import place_waiting

#: An attempt runs the search `_PARTS` times, with `_TURNS` turns for each row of the LP. The slots
#: at the end of each part become columns.
_PARTS, _TURNS = 5, 12
#: The search is skipped while more copies than this are left for each row. The LP alone is then
#: quicker, and seldom chooses badly.
_COPIES_TO_SEARCH = 3
#: The share of the slots that is fixed between attempts.
_STRIDE = 0.08
#: After this many attempts with the LP's value over the aim, the aim rises unless the value is
#: falling fast.
_PATIENCE = 3
#: Between attempts the LP gets new columns up to `_IMPROVEMENTS` times, until its value is
#: `_CLEARANCE` slots under the aim.
_IMPROVEMENTS, _CLEARANCE = 2, 0.1
#: Work outside the kernels, in the steps that would take as long.
_STEPS_PER_ROUNDED_SLOT = 10_000


class Dive:
    """A dive on `covering`, the LP of the distinct transmissions of `constraints`.

    `demand` is `Problem.demand`, and `hardness` holds the search's weights.
    """

    def __init__(
        self,
        covering: Covering,
        constraints: Constraints,
        demand: Ints,
        hardness: Floats,
        rng: np.random.Generator,
    ) -> None:
        self.covering = covering
        self._constraints, self._hardness, self._rng = constraints, hardness, rng
        self._originals = np.flatnonzero(demand)
        self._fixed: list[Bools] = []

    def attempts(self, bound: int) -> Iterator[tuple[Ints, int]]:
        """Partial schedules as `place_waiting` leaves them, each with the length that it aims at.

        The aim follows the LP's value down while that falls fast, though not under `bound`. It
        rises by one whenever the LP cannot be brought down to it.
        """
        covering, stalled = self.covering, 0
        aim = max(covering.slots - 1, bound)
        while len(self._fixed) < aim:
            before = self._value
            yield self._attempt(aim), aim
            for _ in range(_IMPROVEMENTS):
                if self._value > aim - _CLEARANCE or not self._fixed:
                    covering.improve()
            if not self._fixed and self._value < before - 1 and bound < self._slots <= aim:
                aim = self._slots - 1
                continue
            if self._slots > aim:
                stalled += 1
                if stalled >= _PATIENCE and before - self._value < (self._value - aim) / 2:
                    aim, stalled = aim + 1, 0
                continue
            stalled, stop = 0, len(self._fixed) + math.ceil(_STRIDE * aim)
            while len(self._fixed) < stop and self._slots <= aim and covering.demand.any():
                self._fixed += covering.fix_most_used()
            if not covering.demand.any():
                break
        yield self._numbered(self._fixed, len(self._fixed)), len(self._fixed)

    @property
    def _value(self) -> float:
        return len(self._fixed) + self.covering.value

    @property
    def _slots(self) -> int:
        return len(self._fixed) + self.covering.slots

    def _attempt(self, length: int) -> Ints:
        """Round the LP's solution and search from there. The slots that are met become columns."""
        covering, fixed, rows = self.covering, len(self._fixed), len(self._originals)
        slot = self._numbered([*self._fixed, *covering.rounded(length - fixed)], length)
        free, length = np.flatnonzero(slot >= fixed), length - fixed
        covering.spent += _STEPS_PER_ROUNDED_SLOT * length
        if len(free) > _COPIES_TO_SEARCH * rows:
            return slot
        rest, row = self._constraints.only(free), self._originals.searchsorted(free, "right") - 1
        part, weight = slot[free] - fixed, self._hardness[free]
        steps = int(_TURNS * np.count_nonzero(covering.demand) * len(rest.interference.budget))
        met = np.zeros((_PARTS, length + 1, rows), dtype=np.bool_)
        for slots in met:
            covering.spent += place_waiting(
                rest.interference, rest.conflicts, part, length, weight, steps, self._rng
            )
            slots[part, row] = True
        slot[free] = fixed + part
        if (part == length).any():
            covering.add(met[:, :length].reshape(-1, rows))
        return slot

    def _numbered(self, slots: list[Bools], waiting: int) -> Ints:
        """The slot of each transmission, from rows that are true at the originals in them."""
        slot, following = np.full(self._constraints.size, waiting), self._originals.copy()
        for s, members in enumerate(slots):
            slot[following[members]] = s
            following += members
        return slot
