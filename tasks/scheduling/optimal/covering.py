"""The covering LP, solved by column generation on HiGHS.

    minimise Σ x[s]  subject to  Σ x[s] over the slots s that hold u ≥ demand[u],  x ≥ 0

has a column for every feasible slot. Its value over the columns met so far bounds nothing. What
does is any y ≥ 0: a schedule has at least Σ demand[u] y[u] / max y(s) slots (Farley's bound), where
the maximum is over all feasible slots. So a bound is reported only after an exact search for it.
"""

import math

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.optimal.certificate import Certificate
from tasks.scheduling.optimal.greedy import filled
from tasks.scheduling.optimal.pricing import EXHAUSTIVE, Pricing, heavy_slots

#: The whole number that stands for a dual value of 1.
_UNIT = 2**20
#: Above HiGHS's tolerances, and the loss in rounding duals to whole numbers.
_TOLERANCE = 1e-3
#: Pricing begins narrow and quick. Past a wide breadth it may as well be exhaustive.
_NARROW, _WIDE = 8, 256
#: The most rounds of pricing that a dive spends on making up for the slots it has just fixed.
_ROUNDS_PER_FIXING = 12
#: Idle columns beyond this many a row are dropped, since each one slows the simplex method.
_COLUMNS_PER_ROW = 3
#: Work outside the kernels, in the steps that would take as long.
_STEPS_PER_PIVOT_AND_ROW = 90
_STEPS_PER_ROUND_AND_ROW = 5000


class Covering:
    """The LP for some distinct transmissions, each wanted `demand` times.

    `columns` has a row for each slot, true at its members, and must cover every transmission.
    """

    def __init__(
        self, constraints: Constraints, demand: Ints, columns: Bools, rng: np.random.Generator
    ) -> None:
        import highspy  # Slow to import, and most networks never need it.

        self._constraints, self._demand, self._rng = constraints.widened(), demand, rng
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
        self._add(columns)

    @property
    def slots(self) -> int:
        """The LP's value over the columns met so far, rounded up."""
        return math.ceil(self._value - _TOLERANCE)

    def prove(self, known: int, steps: int) -> Certificate | None:
        """A certificate for more than `known` slots, if one is found within about `steps`."""
        stop, breadth = self.spent + steps, _NARROW
        proof, average = None, self._duals
        while self.slots > known and self.spent < stop:
            average = 0.75 * average + 0.25 * self._duals
            # Too few steps may be left to converge. Then the average of recent duals proves most:
            # each makes some overlooked slot heavy, but seldom the same one.
            last_round = stop - self.spent < steps // 3
            if last_round:
                weights, breadth = self._weights(average, spare=0.3), EXHAUSTIVE
            else:
                weights = self._weights(self._duals, spare=(self._value - self.slots + 1) / 3)
            pricing = self._price(weights, breadth, stop)
            estimate = int(self._demand @ weights) / max(pricing.heaviest, 1)
            if pricing.exact and estimate > known:
                proof, known = Certificate(weights, pricing.heaviest), math.ceil(estimate)
            if last_round or self.slots <= known:
                break
            # Search more widely as the duals settle.
            if estimate > self.slots - 1:
                breadth *= 4
            elif estimate > 0.98 * self._value:
                breadth += breadth // 2
            breadth = breadth if breadth <= _WIDE else EXHAUSTIVE
            self._add(pricing.slots)
        return proof

    def dive(self, aim: int, limit: int, steps: int) -> Bools | None:
        """Whole slots that meet the demand: `aim` of them if it can, and `limit` at most.

        Fixes the slots that the LP uses most, solves for the rest, and repeats until no demand is
        left. Returns None if it passes `limit` or `steps`.
        """
        stop, rows = self.spent + steps, np.arange(self._constraints.size)
        fixed: list[Bools] = []
        while self._demand.any():
            for _ in range(_ROUNDS_PER_FIXING):
                slots = self._price(self._weights(self._duals), _NARROW, stop).slots
                self._add(slots)
                if len(fixed) + self.slots <= aim or not len(slots):
                    break
            if len(fixed) + self.slots > limit or self.spent >= stop:
                return None
            fixed += self._fix_most_used()
            self._highs.changeRowsBounds(len(rows), rows, self._demand, np.full(len(rows), np.inf))
            self._solve()
        return np.array(fixed)

    def _fix_most_used(self) -> list[Bools]:
        """Take the columns in nearly whole use, and at least one, off the demand."""
        fixed, wanted = [], self._demand > 0
        for rank, column in enumerate(np.argsort(-self._use, kind="stable")):
            whole, members = int(self._use[column] + 0.1), self.columns[column] & wanted
            if rank > 0 and whole == 0:
                break
            copies = self._demand[members].min(initial=max(whole, 1))
            fixed += [members] * copies
            self._demand = self._demand - copies * members
        return fixed

    def _weights(self, duals: Floats, spare: float = 0.0) -> Ints:
        """The duals as whole numbers, less the smallest that add up to `spare`.

        Many tiny weights add little to a bound and much to the search that proves it.
        """
        duals = np.where(self._demand > 0, np.maximum(duals, 0.0), 0.0)
        order = np.argsort(duals, kind="stable")
        duals[order[np.cumsum((duals * self._demand)[order]) < spare]] = 0.0
        return (duals * _UNIT).astype(np.int64)

    def _price(self, weights: Ints, breadth: int, stop: int) -> Pricing:
        pricing = heavy_slots(
            self._constraints, weights, _UNIT + 1, breadth, stop - self.spent, self._rng
        )
        self.spent += pricing.spent
        return pricing

    def _add(self, slots: Bools) -> None:
        """Fill up each slot, make it a column, and solve again."""
        slots = filled(
            self._constraints, slots, self._rng.permutation(np.flatnonzero(self._demand))
        )
        count, (column, row) = len(slots), slots.nonzero()
        starts = np.searchsorted(column, np.arange(count))
        cost, low, high = np.ones(count), np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, cost, low, high, len(row), starts, row, np.ones(len(row)))
        self.columns = np.vstack([self.columns, slots])
        self._solve()

    def _solve(self) -> None:
        if self._highs.run().name == "kError":
            # HiGHS refuses to change the size of a thread pool that the caller has already started.
            self._highs.setOptionValue("threads", 0)
            self._highs.run()
        info, solution = self._highs.getInfo(), self._highs.getSolution()
        self._value: float = info.objective_function_value
        self._duals: Floats = np.array(solution.row_dual)
        rows = np.count_nonzero(self._demand)
        self.spent += rows * (
            _STEPS_PER_PIVOT_AND_ROW * info.simplex_iteration_count + _STEPS_PER_ROUND_AND_ROW
        )

        reduced_costs = np.array(solution.col_dual)
        idle = np.argsort(reduced_costs, kind="stable")[_COLUMNS_PER_ROW * rows :]
        idle = np.sort(idle[reduced_costs[idle] > _TOLERANCE])
        self._highs.deleteCols(len(idle), idle)
        self.columns = np.delete(self.columns, idle, axis=0)
        self._use: Floats = np.delete(solution.col_value, idle)
