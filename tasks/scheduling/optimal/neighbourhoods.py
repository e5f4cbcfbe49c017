"""A lower bound for a large network, from its most crowded neighbourhoods.

A schedule of the whole network also schedules every part of it, so a bound for a part holds for
the whole. A part is small enough for a table of its conflicts, and often for the covering LP.
"""

import numpy as np

from tasks.core.arrays import Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.optimal.certificate import Certificate, for_whole
from tasks.scheduling.optimal.clique import heavy_clique
from tasks.scheduling.optimal.conflict_index import ConflictIndex, mark_conflicts
from tasks.scheduling.optimal.covering import Covering

#: The number of neighbourhoods that are searched, and of their cliques that are then improved.
_SURVEYED, _IMPROVED = 40, 4
#: The surroundings of a clique have this many times as many transmissions as the clique.
_SURROUNDINGS = 2
#: Steps for the search of a clique's surroundings, for each pair of transmissions in them.
_STEPS_PER_PAIR = 30
#: Steps to find whether a pair conflicts.
_STEPS_PER_TABLE_CELL = 4
#: The first solution of the LP cannot be stopped. It takes about this many steps a pair of rows.
_LP_STEPS_PER_PAIR = 100


class Neighbourhoods:
    """Looks for a certificate in parts of `constraints`. `demand` is `Problem.demand`.

    The work stops at a bound of `enough` slots, or when `steps` are spent. One neighbourhood is
    always searched.
    """

    def __init__(
        self,
        constraints: Constraints,
        index: ConflictIndex,
        demand: Ints,
        enough: int,
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        self._constraints, self._index, self._demand = constraints, index, demand
        self._enough, self._rng = enough, rng
        self.steps_left = steps

    def certificate(self) -> Certificate:
        cliques = sorted(self._survey(), key=self._slots_of, reverse=True)
        heaviest = cliques[0]
        for clique in cliques[:_IMPROVED]:
            if self._is_worth_more_work(heaviest):
                heaviest = max(heaviest, self._improved(clique), key=self._slots_of)
        part, proof = heaviest, Certificate(np.ones_like(heaviest), 1)
        if self._is_worth_more_work(heaviest):
            surroundings = self._surroundings(heaviest)
            by_lp = self._proof_by_lp(surroundings, self._slots_of(heaviest))
            if by_lp is not None:
                part, proof = surroundings, by_lp
        return for_whole(proof, part, self._demand)

    def _slots_of(self, clique: Ints) -> int:
        return int(self._demand[clique].sum())

    def _is_worth_more_work(self, clique: Ints) -> bool:
        return self.steps_left > 0 and self._slots_of(clique) < self._enough

    def _survey(self) -> list[Ints]:
        """A clique in each of the most crowded neighbourhoods.

        The neighbourhood of a transmission is all that it conflicts with. It is crowded if the
        transmission spoils many receptions.
        """
        limits = self._constraints.interference
        spoiled = np.zeros(len(limits.power), np.int64)
        for probe, budget in zip(limits.probe, limits.budget, strict=True):
            spoiled += limits.heard[probe] > budget
        # Of an emitter's transmissions the strongest goes first, since it has the fewest conflicts.
        strength = np.minimum.reduceat(limits.budget, limits.first[:-1])
        seeds = np.lexsort((-strength, -spoiled[limits.emitter]))

        cliques: list[Ints] = []
        is_met = np.zeros(len(limits.power), np.bool_)
        for seed in seeds[self._demand[seeds] > 0]:
            if is_met[limits.emitter[seed]]:
                continue
            cliques.append(self._clique_in(np.flatnonzero(self._conflicts_with([seed])), steps=0))
            is_met[limits.emitter[cliques[-1]]] = is_met[limits.emitter[seed]] = True
            if len(cliques) == _SURVEYED or not self._is_worth_more_work(cliques[-1]):
                break
        return cliques

    def _improved(self, clique: Ints) -> Ints:
        """Search the surroundings of the clique, and again for as long as it grows."""
        while self._is_worth_more_work(clique):
            part = self._surroundings(clique)
            found = self._clique_in(part, min(_STEPS_PER_PAIR * len(part) ** 2, self.steps_left))
            if self._slots_of(found) <= self._slots_of(clique):
                break
            clique = found
        return clique

    def _surroundings(self, clique: Ints) -> Ints:
        """The transmissions, near or far, that conflict with the most members of the clique."""
        conflicts = self._conflicts_with(clique.tolist())
        nearest = np.argsort(-conflicts, kind="stable")[: _SURROUNDINGS * len(clique)]
        return nearest[conflicts[nearest] > 0]

    def _conflicts_with(self, members: list[int]) -> Ints:
        """With how many of `members` each transmission conflicts. A copy counts 0."""
        count = np.zeros(self._constraints.size, np.int64)
        row = np.empty(self._constraints.size, np.bool_)
        for u in members:
            self.steps_left -= mark_conflicts(self._index, self._constraints.interference, u, row)
            count += row
        return np.where(self._demand > 0, count, 0)

    def _clique_in(self, part: Ints, steps: int) -> Ints:
        conflicts = self._constraints.only(part).conflicts
        seeds = np.argsort(-conflicts.sum(axis=1), kind="stable")
        self.steps_left -= steps + _STEPS_PER_TABLE_CELL * conflicts.size
        demand = self._demand[part]
        return part[heavy_clique(conflicts, demand, seeds, self._enough, steps, self._rng)]

    def _proof_by_lp(self, part: Ints, known: int) -> Certificate | None:
        """A certificate for more than `known` slots. Unlike a clique, it adds up interference."""
        if _LP_STEPS_PER_PAIR * len(part) ** 2 > self.steps_left:
            return None
        constraints = self._constraints.only(part)
        slot = first_fit(constraints, np.arange(len(part)))
        columns = slot == np.arange(slot.max() + 1)[:, None]
        covering = Covering(constraints, self._demand[part], columns, self._rng)
        proof = covering.prove(known, self.steps_left - covering.spent)
        self.steps_left -= covering.spent
        return proof
