"""Closing in on the shortest schedule from both sides, with a search and a bound that share news.

The search shows which transmissions are hard to place. Those seed the cliques, and form the core on
which the covering LP is solved: a bound for some transmissions holds for all. In return the bound
tells the search when to stop, and the LP's solution, rounded, gives it a new start.
"""

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.clique import heavy_clique
from tasks.scheduling.optimal.covering import Covering
from tasks.scheduling.optimal.greedy import filled
from tasks.scheduling.optimal.search import heaviest_slots, place_waiting

#: A spell of search gives each transmission about this many turns.
_TURNS = 200
#: The first core has this many transmissions for each slot, and the next ones grow by a factor.
_CORE_PER_SLOT, _CORE_GROWTH = 2, 1.15
#: An LP is begun only if this many steps are left for each cube of its number of rows.
_STEPS_PER_CUBED_ROW = 15
#: The share of all transmissions from which a core's solution is worth rounding.
_CORE_TO_ROUND = 0.75
#: The weight that keeps a rounded solution together while the others, of weight 1, are placed.
_ROUNDED_WEIGHT = 100.0


class Solver:
    """Improves a feasible `slot` for each transmission, and the `certificate` that bounds it.

    Copies of a transmission stand together. `demand` is their number at the first of them, the
    original, and 0 at the rest. Bounds are worked out on originals alone.
    """

    def __init__(
        self,
        constraints: Constraints,
        demand: Ints,
        slot: Ints,
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        self.slot = slot
        self.certificate = Certificate(np.zeros(constraints.size, dtype=np.int64), 1)
        self._constraints, self._demand, self._steps, self._rng = constraints, demand, steps, rng
        self._originals = np.flatnonzero(demand)
        self._hardness = np.ones(constraints.size)
        self._spell = _TURNS * len(self._originals) * len(constraints.interference.probe)

    def run(self) -> None:
        """Work until the schedule meets the bound, or the steps are spent."""
        for_cliques = min(self._steps // 30, self._spell // 4)
        self._steps -= 2 * for_cliques
        self._find_clique(self._constraints.conflicts.sum(axis=1, dtype=np.int64), for_cliques)
        self._shorten(self._spell)
        if self._gap:
            self._find_clique(self._hardness, for_cliques)
            self._cover_growing_cores()
            self._shorten(self._steps)

    @property
    def _length(self) -> int:
        return int(self.slot.max(initial=-1)) + 1

    @property
    def _gap(self) -> int:
        return self._length - self.certificate.bound

    def _shorten(self, steps: int) -> None:
        """Spend `steps` on taking slots away."""
        stop, stride = max(self._steps - steps, 0), self._gap
        while self._gap and (left := self._steps - stop) > 0:
            # Far from the bound, several slots can go at once. Such a leap is soon given up.
            stride = max(min(stride, self._gap // 4), 1)
            length = self._length - stride
            start = heaviest_slots(self.slot, self._hardness, length)
            if not self._complete(start, length, self._hardness, left // 6 if stride > 1 else left):
                stride //= 2

    def _complete(self, slot: Ints, length: int, weight: Floats, steps: int) -> bool:
        """Search from a partial schedule, and say whether everything fitted into `length` slots.

        What is left waiting gets new slots, and the result is kept unless it is longer.
        """
        steps = min(steps, self._steps)
        self._steps -= place_waiting(
            self._constraints.interference,
            self._constraints.conflicts,
            slot,
            length,
            weight,
            steps,
            self._rng,
        )
        waiting = np.flatnonzero(slot == length)
        slot[waiting] += first_fit(
            self._constraints.only(waiting), np.argsort(-weight[waiting], kind="stable")
        )
        in_use, slot = np.unique(slot, return_inverse=True)
        if len(in_use) <= self._length:
            self.slot = slot
        return not len(waiting)

    def _find_clique(self, promise: Floats, steps: int) -> None:
        seeds = np.argsort(-promise, kind="stable")
        clique = heavy_clique(
            self._constraints.conflicts, self._demand, seeds, self._length, steps, self._rng
        )
        self._offer(clique, Certificate(np.ones_like(clique), 1))

    def _offer(self, originals: Ints, certificate: Certificate) -> None:
        """Keep a certificate for some originals, if it proves more than the last."""
        weights = np.zeros(self._constraints.size, dtype=np.int64)
        weights[originals] = certificate.weights
        offered = Certificate(np.repeat(weights, self._demand), certificate.capacity)
        if offered.bound > self.certificate.bound:
            self.certificate = offered

    def _cover_growing_cores(self) -> None:
        """Solve the LP on ever more of the hardest originals, and search between the solves."""
        distinct = len(self._originals)
        rows = min(_CORE_PER_SLOT * self._length * distinct // self._constraints.size + 1, distinct)
        core, columns = self._originals[:0], np.zeros((0, 0), dtype=np.bool_)
        while self._gap and self._steps > _STEPS_PER_CUBED_ROW * rows**3:
            steps_before, added = self._steps, rows - len(core)
            core = np.append(core, self._hardest_outside(core)[:added])
            columns = np.vstack([np.pad(columns, [(0, 0), (0, added)]), self._slots_of(core)])
            columns = self._cover(core, columns)
            self._shorten(max(self._spell // 2, (steps_before - self._steps) // 5))
            rows = min(int(rows * _CORE_GROWTH) + 1, distinct)

    def _hardest_outside(self, core: Ints) -> Ints:
        hardness = np.maximum.reduceat(self._hardness, self._originals)
        hardest = self._originals[np.argsort(-hardness, kind="stable")]
        return hardest[~np.isin(hardest, core)]

    def _slots_of(self, core: Ints) -> Bools:
        """The schedule's different slots, as rows that are true at their members in `core`."""
        slots = np.zeros((self._length, len(core)), dtype=np.bool_)
        for place, original in enumerate(core):
            slots[self.slot[original : original + self._demand[original]], place] = True
        return np.unique(slots, axis=0)

    def _cover(self, core: Ints, columns: Bools) -> Bools:
        """Raise the bound and shorten the schedule by the LP on `core`. Returns its columns."""
        covering = Covering(self._constraints.only(core), self._demand[core], columns, self._rng)
        if proof := covering.prove(self.certificate.bound, self._steps - covering.spent):
            self._offer(core, proof)
        columns, rounded = covering.columns, None
        aim = max(covering.slots, self.certificate.bound)
        left, large = (
            self._steps - covering.spent,
            len(core) >= _CORE_TO_ROUND * len(self._originals),
        )
        # A dive costs about as much as the solve before it.
        if aim < self._length and large and left > covering.spent:
            rounded = covering.dive(aim, self._length - 1, left)
        self._steps -= covering.spent
        if rounded is not None:
            self._build_on(core, rounded)
        return columns

    def _build_on(self, core: Ints, slots: Bools) -> None:
        """Search from whole `slots` for the core."""
        # The LP's budgets err upwards, so a member right at the threshold may have to go.
        slots = filled(self._constraints.only(core), slots, core[:0])
        length = max(len(slots), self.certificate.bound)
        slot = np.full(self._constraints.size, length)
        for original, holds in zip(core, slots.T, strict=True):
            slot[original : original + holds.sum()] = np.flatnonzero(holds)
        self._complete(
            slot, length, np.where(slot < length, _ROUNDED_WEIGHT, 1.0), self._spell // 2
        )
