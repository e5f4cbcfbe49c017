"""The covering linear program (LP), solved by column generation on HiGHS.

    minimise Σ x[s]  subject to  Σ x[s] over the slots s that hold u ≥ demand[u],  x ≥ 0

The LP has a column for every feasible slot. Its value over only the columns found so far is not a
lower bound. However, any weights y ≥ 0 give a bound: a schedule has at least Σ demand[u] y[u] / max
y(s) slots (Farley's bound), where y(s) is the weight in slot s and the maximum is over all feasible
slots. A bound is therefore reported only after an exact search for that maximum.
"""

import math

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.greedy import filled
from tasks.scheduling.optimal.pricing import EXHAUSTIVE, Pricing, heavy_slots

#: The whole number that stands for a dual value of 1.
_UNIT = 2**20
#: Above HiGHS's tolerances, and the loss in rounding duals to whole numbers.
TOLERANCE = 1e-3
#: Breadths of the pricing search, which begins narrow and quick. Above `_WIDE` it is exhaustive.
_NARROWEST, _NARROW, _WIDE = 3, 8, 20
#: A slot becomes a column only if the duals of its members add up to more than this.
_PROMISING = 0.97
#: A dive fixes a column whose use is this near to a whole number.
_ROUND_UP = 0.3
#: The weight of the newest duals in their running average.
_NEWEST_IN_AVERAGE = 0.25
#: The last round of a proof may give up this many slots of the bound, to make its search shorter.
_SPARE_IN_LAST_ROUND = 0.3
#: The duals count as nearly settled when the bound that they promise is this share of the value.
_NEARLY_SETTLED = 0.98
#: In rounding, any wanted transmission is worth this much more than its dual value, and a column
#: that the LP uses in full is worth this much more than its members.
_WORTH_OF_ANY_MEMBER, _WORTH_OF_FULL_USE = 0.01, 0.3
#: Idle columns beyond this many a row are dropped, since each one slows the simplex method.
_COLUMNS_PER_ROW = 3
#: Work outside the kernels, in the steps that would take as long.
_STEPS_PER_PIVOT_AND_ROW = 90
_STEPS_PER_ROUND_AND_ROW = 5000
_STEPS_PER_CELL = 5
#: A smaller LP takes as long to hand to HiGHS as one of this many rows.
_FEW_ROWS = 40


class Covering:
    """The LP for some distinct transmissions, each wanted `demand` times.

    `columns` has a row for each slot, true at its members, and must cover every transmission.
    `value` is the LP's over the columns met so far.
    """

    def __init__(
        self, constraints: Constraints, demand: Ints, columns: Bools, rng: np.random.Generator
    ) -> None:
        import highspy  # Slow to import, and most networks never need it.

        self._constraints, self._widened, self._rng = constraints, constraints.widened(), rng
        self.demand = demand
        self._highs = highspy.Highs()
        self._highs.silent()
        # New columns leave the basis primal feasible, which suits the primal simplex method.
        for option, value in {"presolve": "off", "simplex_strategy": 4, "threads": 1}.items():
            self._highs.setOptionValue(option, value)
        rows = constraints.size
        self._highs.addRows(rows, demand, np.full(rows, np.inf), 0, np.zeros(rows), [], [])
        self.columns: Bools = np.zeros((0, rows), dtype=np.bool_)
        #: The steps taken so far.
        self.spent = 0
        self.add(columns)

    @property
    def slots(self) -> int:
        """The `value`, rounded up."""
        return math.ceil(self.value - TOLERANCE)

    def prove(self, known: int, steps: int) -> Certificate | None:
        """A certificate for more than `known` slots, if one is found within about `steps`."""
        stop, breadth = self.spent + steps, _NARROW
        proof, average = None, self._duals
        while self.slots > known and self.spent < stop:
            average = (1 - _NEWEST_IN_AVERAGE) * average + _NEWEST_IN_AVERAGE * self._duals
            # If too few steps are left to converge, the average of recent duals gives the best
            # bound. Each set of duals gives too much weight to some slot that is not yet a column,
            # but seldom to the same slot.
            last_round = stop - self.spent < steps // 3
            if last_round:
                weights, breadth = self._weights(average, _SPARE_IN_LAST_ROUND), EXHAUSTIVE
            else:
                # The bound is rounded up, so it can lose less than `excess` and stay the same.
                excess = self.value - self.slots + 1
                weights = self._weights(self._duals, spare=excess / 3)
            pricing = self._price(weights, breadth, stop)
            estimate = int(self.demand @ weights) / max(pricing.heaviest, 1)
            if pricing.exact and estimate > known:
                proof, known = Certificate(weights, pricing.heaviest), math.ceil(estimate)
            if last_round or self.slots <= known:
                break
            # Search more widely as the duals settle.
            if estimate > self.slots - 1:
                breadth *= 4
            elif estimate > _NEARLY_SETTLED * self.value:
                breadth += breadth // 2
            breadth = breadth if breadth <= _WIDE else EXHAUSTIVE
            self.add(pricing.slots)
        return proof

    def least_value(self, known: float, steps: int) -> float:
        """A lower bound on the LP over all slots. It meets `value` unless the `steps` run out."""
        stop, breadth = self.spent + steps, _NARROW
        while self.value > known * (1 + TOLERANCE) and self.spent < stop:
            weights = self._weights(self._duals)
            pricing = self._price(weights, breadth, stop)
            if pricing.exact:
                known = max(known, int(self.demand @ weights) / max(pricing.heaviest, 1))
            breadth = _NARROW if pricing.heaviest > _UNIT * (1 + TOLERANCE) else EXHAUSTIVE
            self.add(pricing.slots)
        return known

    def add(self, slots: Bools) -> None:
        """Fill up each different slot, make it a column, and solve again."""
        self.spent += _STEPS_PER_CELL * slots.size
        slots = np.array(list({row.tobytes(): row for row in slots}.values()), dtype=np.bool_)
        slots = slots.reshape(-1, self._constraints.size)
        slots = filled(self._constraints, slots, self._rng.permutation(np.flatnonzero(self.demand)))
        if len(self.columns):  # A slot of low weight would only slow the simplex method.
            slots = slots[(slots * self._duals).sum(axis=1) > _PROMISING]
        count, (column, row) = len(slots), slots.nonzero()
        starts = np.searchsorted(column, np.arange(count))
        cost, low, high = np.ones(count), np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, low, high, len(row), starts, row, np.ones(len(row)))
        self.columns = np.vstack([self.columns, slots])
        self._solve()

    def improve(self) -> None:
        """Add the heavy slots that a quick search finds."""
        self.add(self._price(self._weights(self._duals), _NARROWEST, EXHAUSTIVE).slots)

    def fix_most_used(self) -> list[Bools]:
        """Fix the most used column and any in nearly whole use, and reduce the demand by them."""
        fixed = []
        for rank, column in enumerate(np.argsort(-self._use, kind="stable")):
            whole, members = int(self._use[column] + _ROUND_UP), self.columns[column]
            if rank > 0 and whole == 0:
                break
            for _ in range(min(max(whole, 1), self.demand[members].max())):
                fixed.append(members & (self.demand > 0))
                self.demand = self.demand - fixed[-1]
        rows, least = len(self.demand), np.where(self.demand > 0, self.demand, -np.inf)
        self._highs.changeRowsBounds(rows, np.arange(rows), least, np.full(rows, np.inf))
        self._solve()
        return fixed

    def rounded(self, count: int) -> list[Bools]:
        """Round the solution to `count` slots. Each is the best column for the demand left."""
        used = self._use > TOLERANCE
        columns, use, wanted = self.columns[used], self._use[used], self.demand.copy()
        worth, slots = (self._duals + _WORTH_OF_ANY_MEMBER) * (wanted > 0), []
        gain = (columns * worth).sum(axis=1)
        for _ in range(count):
            column = np.argmax(gain + _WORTH_OF_FULL_USE * np.minimum(use, 1))
            slots.append(columns[column] & (wanted > 0))
            use[column], wanted = max(use[column] - 1, 0), wanted - slots[-1]
            covered = np.flatnonzero(slots[-1] & (wanted == 0))
            gain -= (columns[:, covered] * worth[covered]).sum(axis=1)
        return slots

    def _weights(self, duals: Floats, spare: float = 0.0) -> Ints:
        """The duals as whole numbers, less the smallest that add up to `spare`.

        Many tiny weights add little to a bound and much to the search that proves it.
        """
        duals = np.where(self.demand > 0, np.maximum(duals, 0.0), 0.0)
        order = np.argsort(duals, kind="stable")
        duals[order[np.cumsum((duals * self.demand)[order]) < spare]] = 0.0
        return (duals * _UNIT).astype(np.int64)

    def _price(self, weights: Ints, breadth: int, stop: int) -> Pricing:
        pricing = heavy_slots(
            self._widened, weights, _UNIT + 1, breadth, stop - self.spent, self._rng
        )
        self.spent += pricing.spent
        return pricing

    def _solve(self) -> None:
        if self._highs.run().name == "kError":
            # HiGHS refuses to change the size of a thread pool that the caller has already started.
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        info, solution = self._highs.getInfo(), self._highs.getSolution()
        self.value: float = info.objective_function_value
        self._duals: Floats = np.array(solution.row_dual)
        rows = np.count_nonzero(self.demand)
        self.spent += rows * (
            _STEPS_PER_PIVOT_AND_ROW * info.simplex_iteration_count + _STEPS_PER_ROUND_AND_ROW
        )
        self.spent += _STEPS_PER_ROUND_AND_ROW * max(_FEW_ROWS - len(self.demand), 0)

        reduced_costs = np.array(solution.col_dual)
        idle = np.argsort(reduced_costs, kind="stable")[_COLUMNS_PER_ROW * rows :]
        idle = np.sort(idle[reduced_costs[idle] > TOLERANCE])
        self._highs.deleteCols(len(idle), idle)
        self.columns = np.delete(self.columns, idle, axis=0)
        self._use: Floats = np.delete(solution.col_value, idle)
