"""Shortens a schedule and raises its lower bound in turns, until the two meet.

The displacing search shows which transmissions are hard to place. The search for cliques starts
from those transmissions. They also form the *core*, the subset on which the covering LP is solved:
a bound for a subset holds for the whole network. In return, the bound tells the searches when to
stop, and the LP's rounded solution gives them a new start.

The best method depends on the network. Displacing suits conflicts that follow from geometry, tabu
search suits conflicts that do not, and the LP suits a small gap between length and bound. The
methods therefore take turns, and each gets a share of the steps that depends on its results.
"""

from collections import deque
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import SILENT
from tasks.scheduling.optimal.certificate import Certificate, for_whole
from tasks.scheduling.optimal.clique import heavy_clique
from tasks.scheduling.optimal.covering import TOLERANCE, Covering
from tasks.scheduling.optimal.diving import Dive
from tasks.scheduling.optimal.search import heaviest_slots, place_waiting
from tasks.scheduling.optimal.tabu import MAX_CELLS, repair

#: A round of search gives each transmission about this many turns. It has at least this many
#: steps, or the time between the kernels, which is not counted, would outweigh theirs.
_TURNS, _SHORTEST_ROUND = 200, 10**6
#: Each of the two searches for a clique gets at most this part of all steps, and of a round.
_CLIQUE_PART_OF_ALL, _CLIQUE_PART_OF_ROUND = Fraction(1, 30), Fraction(1, 4)
#: The first displacing search gets at most this part of the steps, so that other methods follow.
_FIRST_SEARCH_PART = Fraction(9, 10)
#: A *leap* takes away several slots at once: at most this part of the gap, within this part of the
#: steps.
_LEAP_PART_OF_GAP, _LEAP_PART_OF_STEPS = Fraction(1, 4), Fraction(1, 6)
#: The schedule is saved this many times in a round, and the latest so many give the LP columns.
_SNAPSHOTS = 16
#: The share of the tabu search, where the displacing search has 1. It is large because tabu search
#: is the stronger method on any network where it does not fall behind.
_TABU_SHARE = 10
#: The shares of proofs and of dives. Both are halved when gap / length is `_HALVING_GAP`.
_PROOF_SHARE, _DIVE_SHARE, _HALVING_GAP = 12, 12, 0.06
#: The share that proofs earn by raising the bound is halved when the steps that they have spent
#: since the last rise are this fraction of the steps left.
_HALVING_WAIT = 0.2
#: The first core has this many transmissions for each slot, and the next ones grow by a factor.
_CORE_PER_SLOT, _CORE_GROWTH = 2, 1.2
#: A core is tried again, and not grown, if its LP stopped this far over the bound.
_WORTH_A_RETRY = 0.4
#: A proof or a dive begins only if it can have cost × rows³ × (members of an average slot) steps.
#: The members count because dense columns slow both the LP and its pricing.
_PROOF_COST, _DIVE_COST = 2.5, 1.5


class Solver:
    """Improves a feasible `slot` for each transmission, and the `certificate` that bounds it.

    `demand` is `Problem.demand`. Bounds are worked out on the originals alone, where it is not 0.
    """

    def __init__(
        self, constraints: Constraints, demand: Ints, slot: Ints, rng: np.random.Generator
    ) -> None:
        self.slot = slot
        self.certificate = Certificate(np.zeros(constraints.size, dtype=np.int64), 1)
        self._constraints, self._demand, self._rng = constraints, demand, rng
        self._originals = np.flatnonzero(demand)
        turns = _TURNS * len(self._originals)
        self._round = max(turns * len(constraints.interference.budget), _SHORTEST_ROUND)
        self._hardness = np.ones(constraints.size)
        # The steps that are left, and those spent on proofs since one was found.
        self._steps = self._unproductive = 0
        # Each search's own shortest, and the schedule, a slot shorter, that is being repaired.
        self._displaced_to = self._repaired_to = self._length
        self._failing = heaviest_slots(slot, self._hardness, self._length - 1)
        self._snapshots: deque[Ints] = deque(maxlen=_SNAPSHOTS)
        self._diving: tuple[Covering, Iterator[tuple[Ints, int]]] | None = None
        # The LP's last core and its columns, and the value that it came down to.
        self._core, self._columns = self._originals[:0], np.zeros((0, 0), dtype=np.bool_)
        self._promised = 0.0

    def run(self, steps: int) -> None:
        """Work until the schedule meets the bound, or `steps` are spent."""
        for_cliques = int(min(_CLIQUE_PART_OF_ALL * steps, _CLIQUE_PART_OF_ROUND * self._round))
        self._steps = steps - 2 * for_cliques
        self._find_clique(self._constraints.conflicts.sum(axis=1, dtype=np.int64), for_cliques)
        self._displace(min(self._round, int(_FIRST_SEARCH_PART * self._steps)))
        if self._gap:
            self._find_clique(self._hardness, for_cliques)

        # The next turn goes to the method that has spent the fewest steps relative to its share.
        charged = dict.fromkeys([self._prove, self._dive, self._repair, self._displace], 0.0)
        while self._gap and self._steps > 0:
            shares = self._shares()
            usable = [method for method in charged if method in shares]
            method = min(usable, key=lambda method: charged[method])
            before, due = self._steps, int(self._steps * shares[method] / sum(shares.values()))
            method(due if method == self._prove else min(self._round // 2, due) + 1)
            if self._gap and self._steps > 0:  # A turn is charged at the share that it has earned.
                charged[method] += (before - self._steps) / (shares | self._shares())[method]

    @property
    def _length(self) -> int:
        return int(self.slot.max(initial=-1)) + 1

    @property
    def _gap(self) -> int:
        return self._length - self.certificate.bound

    def _shares(self) -> dict[Callable[[int], None], float]:
        """The share of the steps for each method that can be used at present.

        A search gets less when its own schedule is longer than the best. The LP gets a large share
        only if the gap is small or the bound has risen recently.
        """
        shares: dict[Callable[[int], None], float] = {
            self._displace: 1 / (1 + self._displaced_to - self._length)
        }
        if self._constraints.size * self._repaired_to < min(MAX_CELLS, self._steps):
            shares[self._repair] = _TABU_SHARE / (1 + self._repaired_to - self._length) ** 2
        near = 1 / (1 + (self._gap / self._length / _HALVING_GAP) ** 2)
        rising = 1 / (1 + (self._unproductive / self._steps / _HALVING_WAIT) ** 2)
        can_grow = len(self._core) < len(self._originals)
        can_prove = can_grow or self._promised > self.certificate.bound + TOLERANCE
        for_proof = _PROOF_SHARE * max(near, rising)
        if can_prove and self._affords(self._next_rows(), for_proof, _PROOF_COST):
            shares[self._prove] = for_proof
        for_dive = _DIVE_SHARE * near
        if self._diving or self._affords(len(self._originals), for_dive, _DIVE_COST):
            shares[self._dive] = for_dive
        return shares

    def _affords(self, rows: int, share: float, cost: float) -> bool:
        members = self._constraints.size / self._length
        return self._steps * min(share, 1) > cost * members * rows**3

    def _keep(self, slot: Ints) -> None:
        """Make this feasible schedule the best one, unless it is longer than the best."""
        in_use, slot = np.unique(slot, return_inverse=True)
        if len(in_use) <= self._length:
            self.slot = slot

    def _displace(self, steps: int) -> None:
        """Spend `steps` on taking slots away from the best schedule."""
        stop, stride = max(self._steps - steps, 0), self._gap
        while self._gap and self._steps > stop:
            stride = max(min(stride, int(_LEAP_PART_OF_GAP * self._gap)), 1)
            before, length = self._length, self._length - stride
            start = heaviest_slots(self.slot, self._hardness, length)
            left = self._steps - stop
            allowed = int(_LEAP_PART_OF_STEPS * left) if stride > 1 else left
            if not self._complete(start, length, allowed):
                stride //= 2
            if self._length < before:
                self._displaced_to = self._length

    def _complete(self, slot: Ints, length: int, steps: int) -> bool:
        """Search from a partial schedule, and say whether everything fitted into `length` slots.

        What is left waiting gets new slots.
        """
        constraints, stop = self._constraints, self._steps - steps
        limits, conflicts, weight = constraints.interference, constraints.conflicts, self._hardness
        while (slot == length).any() and self._steps > stop:
            steps = min(self._steps - stop, self._round // _SNAPSHOTS)
            self._steps -= place_waiting(limits, conflicts, slot, length, weight, steps, self._rng)
            self._snapshots.append(np.where(slot < length, slot, SILENT))
        waiting = np.flatnonzero(slot == length)
        order = np.argsort(-weight[waiting], kind="stable")
        slot[waiting] += first_fit(constraints.only(waiting), order)
        self._keep(slot)
        return not len(waiting)

    def _repair(self, steps: int) -> None:
        """Spend `steps` on the tabu search's own descent, which began at the first schedule."""
        limits, conflicts = self._constraints.interference, self._constraints.conflicts
        stop = self._steps - steps
        while self._gap and self._steps > stop:
            slot, length, left = self._failing, self._repaired_to - 1, self._steps - stop
            violations, spent = repair(limits, conflicts, slot, length, left, self._rng)
            self._steps -= spent
            if not violations:
                self._keep(slot)
                self._repaired_to = length
                self._failing = heaviest_slots(slot, np.ones(len(slot)), length - 1)

    def _find_clique(self, promise: Floats, steps: int) -> None:
        seeds = np.argsort(-promise, kind="stable")
        clique = heavy_clique(
            self._constraints.conflicts, self._demand, seeds, self._length, steps, self._rng
        )
        self._offer(clique, Certificate(np.ones_like(clique), 1))

    def _offer(self, originals: Ints, certificate: Certificate) -> None:
        """Keep a certificate for some originals, if it proves more than the last."""
        offered = for_whole(certificate, originals, self._demand)
        if offered.bound > self.certificate.bound:
            self.certificate = offered

    def _next_rows(self) -> int:
        """The size of the core for the next proof."""
        distinct = len(self._originals)
        if self._promised > self.certificate.bound + _WORTH_A_RETRY:
            return len(self._core)
        if len(self._core):
            rows = int(len(self._core) * _CORE_GROWTH)
        else:
            rows = _CORE_PER_SLOT * self._length * distinct // self._constraints.size
        return min(rows + 1, distinct)

    def _prove(self, steps: int) -> None:
        """Raise the bound by the LP of the core. The core grows when its LP can prove no more."""
        added = self._next_rows() - len(self._core)
        core = self._core = np.append(self._core, self._hardest_outside(self._core)[:added])
        columns = np.vstack([np.pad(self._columns, [(0, 0), (0, added)]), self._slots_of(core)])
        covering = Covering(self._constraints.only(core), self._demand[core], columns, self._rng)
        if proof := covering.prove(self.certificate.bound, steps - covering.spent):
            self._offer(core, proof)
        self._columns, self._steps = covering.columns, self._steps - covering.spent
        self._promised = covering.value
        self._unproductive = 0 if proof else self._unproductive + covering.spent

    def _dive(self, steps: int) -> None:
        """Make the dive's next attempt, or begin a dive. A dive ends when it cannot gain a slot."""
        constraints, originals, spent = self._constraints, self._originals, 0
        if self._diving:
            covering, attempts = self._diving
            spent = covering.spent
        else:
            priced = np.zeros((len(self._columns), len(originals)), dtype=np.bool_)
            priced[:, originals.searchsorted(self._core)] = self._columns
            columns = np.vstack([priced, self._slots_of(originals)])
            covering = Covering(
                constraints.only(originals), self._demand[originals], columns, self._rng
            )
            dive = Dive(covering, constraints, self._demand, self._hardness, self._rng)
            attempts = dive.attempts(self.certificate.bound)
        slot, length = next(attempts, (self.slot, self._length))
        self._steps -= covering.spent - spent + 1
        if length < self._length:
            self._complete(slot, length, 0)
        self._diving = (covering, attempts) if length < self._length else None

    def _hardest_outside(self, core: Ints) -> Ints:
        hardness = np.maximum.reduceat(self._hardness, self._originals)
        hardest = self._originals[np.argsort(-hardness, kind="stable")]
        return hardest[~np.isin(hardest, core)]

    def _slots_of(self, core: Ints) -> Bools:
        """The slots of recent schedules, as rows that are true at members of `core`."""
        place = np.full(self._constraints.size, -1)
        place[core] = np.arange(len(core))
        place = np.repeat(place, self._demand)  # A copy stands for its original.
        slots = []
        for slot in (self.slot, *self._snapshots):
            members = (place >= 0) & (slot != SILENT)
            slots.append(np.zeros((slot.max() + 1, len(core)), dtype=np.bool_))
            slots[-1][slot[members], place[members]] = True
        return np.vstack(slots)
