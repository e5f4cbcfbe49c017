"""Finding the feasible slots of greatest weight, as column generation and its proof need."""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Ints
from tasks.compiled import kernel
from tasks.scheduling.model.constraints import Constraints, Interference

#: The breadth at which nothing is left out.
EXHAUSTIVE = 2**40


class Pricing(NamedTuple):
    #: A row for each slot found, true at its members.
    slots: Bools
    #: The greatest weight met. No feasible slot weighs more, provided that the search is `exact`.
    heaviest: int
    exact: bool
    spent: int


def heavy_slots(
    constraints: Constraints,
    weight: Ints,
    above: int,
    breadth: int,
    steps: int,
    rng: np.random.Generator,
) -> Pricing:
    """For each transmission, the heaviest slot of it and later ones, if that is over `above`.

    The search leaves out slots that pass over more than `breadth` earlier candidates in all, and
    stops after `steps`. Weights are whole numbers, so that no rounding enters a proof.
    """
    # Heaviest first prunes best. A narrow search varies that, so that it misses other slots.
    priority = weight if breadth == EXHAUSTIVE else weight * rng.lognormal(0, 0.5, len(weight))
    order = np.argsort(-priority, kind="stable")[: np.count_nonzero(weight)]
    found = np.zeros((len(order), constraints.size), dtype=np.bool_)
    outcome = _branch_and_bound(
        constraints.interference,
        constraints.conflicts,
        order,
        weight[order],
        above,
        breadth,
        steps,
        found,
    )
    return Pricing(found[found.any(axis=1)], *outcome)


@kernel
def _branch_and_bound(
    interference: Interference,
    conflicts: Bools,
    order: Ints,
    weight: Ints,
    above: int,
    breadth: int,
    steps: int,
    found: Bools,
) -> tuple[int, bool, int]:
    """Russian-doll search (Östergård's for cliques, here under summed interference).

    Positions in `order` are solved from the last to the first. `ceiling[i]` is the greatest weight
    of a slot drawn from position i onwards, and prunes the searches that follow.
    """
    emitter, first, probe, budget, power, _ = interference
    count = len(order)
    depths = min(count, len(power)) + 1
    ceiling = np.zeros(count + 1, np.int64)
    # At each depth: what can still join, how far that list is tried, and what the untried weigh.
    candidates = np.empty((depths, count), np.int64)
    tried, listed = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    untried, passed = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    # At each depth: the member chosen, the weight so far, and each reception's unused budget.
    member, total = np.empty(depths, np.int64), np.zeros(depths, np.int64)
    room = np.empty((depths, len(budget)), np.float64)
    receptions, receiving = np.empty(len(budget), np.int64), np.zeros(depths, np.int64)
    for r in range(len(budget)):
        room[0, r] = budget[r]
    for i in range(count):
        candidates[0, i] = i

    spent, exact = 0, True
    for root in range(count - 1, -1, -1):
        record = min(ceiling[root + 1], above)
        depth, tried[0], listed[0] = 0, root, count
        while depth > 0 or tried[0] == root:
            if spent > steps:
                return max(record, ceiling[root + 1]), False, spent
            if tried[depth] == listed[depth]:
                depth -= 1
                continue
            i = candidates[depth, tried[depth]]
            if depth > 0 and total[depth] + min(untried[depth], ceiling[i]) <= record:
                depth -= 1
                continue
            passed[depth + 1] = passed[depth] + (tried[depth] if depth > 0 else 0)
            if passed[depth + 1] > breadth:
                depth, exact = depth - 1, False
                continue

            u, deeper = order[i], depth + 1
            member[depth], total[deeper] = u, total[depth] + weight[i]
            tried[depth] += 1
            untried[depth] -= weight[i]
            if total[deeper] > record:
                record = total[deeper]
                if record > above:
                    for j in range(root, count):
                        found[root, order[j]] = False
                    for j in range(deeper):
                        found[root, member[j]] = True

            active = receiving[depth]
            for k in range(active):
                r = receptions[k]
                room[deeper, r] = room[depth, r] - power[emitter[u], probe[r]]
            for r in range(first[u], first[u + 1]):
                room[deeper, r], receptions[active] = room[depth, r], r
                active += 1
            receiving[deeper] = active

            kept = kept_weight = 0
            spent += 20
            for k in range(tried[depth], listed[depth]):
                j = candidates[depth, k]
                if kept == 0 and total[deeper] + ceiling[j] <= record:
                    break
                v = order[j]
                spent += 2
                if conflicts[u, v]:
                    continue
                fits = True
                for r in range(first[v], first[v + 1]):
                    room[deeper, r] = room[depth, r] - power[emitter[u], probe[r]]
                    fits &= room[deeper, r] >= 0
                for a in range(active):
                    r = receptions[a]
                    fits &= power[emitter[v], probe[r]] <= room[deeper, r]
                spent += 3 + active + first[v + 1] - first[v]
                candidates[deeper, kept] = j
                kept, kept_weight = kept + fits, kept_weight + fits * weight[j]
            depth, tried[deeper], listed[deeper], untried[deeper] = deeper, 0, kept, kept_weight
        ceiling[root] = max(record, ceiling[root + 1])
    return ceiling[0], exact, spent
