"""Finding the feasible slots of greatest weight, as column generation and its proof need."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.core.compiled import kernel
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
    order = np.flatnonzero(weight)
    if breadth == EXHAUSTIVE:  # The most conflicted first prunes best.
        priority = constraints.conflicts[:, order].sum(axis=1)[order]
    else:  # Roughly the heaviest first, so that each narrow search misses other slots.
        priority = weight[order] * rng.lognormal(0, 0.5, len(order))
    order = order[np.argsort(-priority, kind="stable")]
    found = np.zeros((len(order), len(order)), dtype=np.bool_)
    conflicts = constraints.conflicts[order][:, order]
    bits = np.packbits(np.pad(conflicts, [(0, 0), (0, -len(order) % 64)]), 1, bitorder="little")
    heaviest, exact, spent = _branch_and_bound(
        constraints.only(order).interference,
        np.ascontiguousarray(conflicts),
        np.ascontiguousarray(bits).view("<i8"),
        weight[order],
        above,
        breadth,
        steps,
        found,
    )
    slots = np.zeros((np.count_nonzero(found.any(axis=1)), constraints.size), dtype=np.bool_)
    slots[:, order] = found[found.any(axis=1)]
    return Pricing(slots, heaviest, exact, spent + 4 * found.size)


@kernel
def _branch_and_bound(
    interference: Interference,
    conflicts: Bools,
    conflict_bits: Ints,
    weight: Ints,
    above: int,
    breadth: int,
    steps: int,
    found: Bools,
) -> tuple[int, bool, int]:
    """Russian-doll search (Östergård's for cliques, here under summed interference).

    Transmissions are solved from the last to the first. `ceiling[u]` is the greatest weight of a
    slot drawn from u onwards, and prunes the searches that follow.
    """
    emitter, first, probe, budget, power, heard = interference
    count, words = conflict_bits.shape
    depths = min(count, len(power)) + 1
    ceiling = np.zeros(count + 1, np.int64)
    # At each depth: what can still join, how far that list is tried, and the most that each of its
    # tails can add.
    candidates, most = np.empty((depths, count), np.int64), np.empty((depths, count), np.int64)
    tried, listed = np.zeros(depths, np.int64), np.zeros(depths, np.int64)
    # At each depth: the member chosen, the weight so far, and each limit's unused budget.
    member, total = np.empty(depths, np.int64), np.zeros(depths, np.int64)
    passed, room = np.zeros(depths, np.int64), np.empty((depths, len(budget)), np.float64)
    limits, in_force = np.empty(len(budget), np.int64), np.zeros(depths, np.int64)
    # Of each clique in a cover: its weight, and those that conflict with all its members.
    share, common = np.empty(count, np.int64), np.empty((count, words), np.int64)
    for r in range(len(budget)):
        room[0, r] = budget[r]
    for u in range(count):
        candidates[0, u] = u

    spent, exact = 0, True
    for root in range(count - 1, -1, -1):
        record = min(ceiling[root + 1], above)
        depth, tried[0], listed[0] = 0, root, count
        while depth > 0 or tried[0] == root:
            if spent > steps:
                return max(record, ceiling[root + 1]), False, spent
            k, deeper = tried[depth], depth + 1
            if k == listed[depth]:
                depth -= 1
                continue
            u = candidates[depth, k]
            if depth > 0 and total[depth] + min(most[depth, k], ceiling[u]) <= record:
                depth -= 1
                continue
            passed[deeper] = passed[depth] + (k if depth > 0 else 0)
            if passed[deeper] > breadth:
                depth, exact = depth - 1, False
                continue

            member[depth], total[deeper], tried[depth] = u, total[depth] + weight[u], k + 1
            if total[deeper] > record:
                record = total[deeper]
                if record > above:
                    for v in range(root, count):
                        found[root, v] = False
                    for j in range(deeper):
                        found[root, member[j]] = True

            e, active = emitter[u], in_force[depth]
            for j in range(active):
                room[deeper, limits[j]] = room[depth, limits[j]] - power[e, probe[limits[j]]]
            for r in range(first[u], first[u + 1]):
                room[deeper, r], limits[active] = room[depth, r], r
                active += 1
            in_force[deeper] = active

            # Sift the candidates by their conflicts, the members' limits, and then their own.
            kept = 0
            for j in range(k + 1, listed[depth]):
                candidates[deeper, kept] = v = candidates[depth, j]
                kept += not conflicts[u, v]
            spent += 50 + listed[depth] - k
            for a in range(active + 1):
                if kept == 0 or total[deeper] + ceiling[candidates[deeper, 0]] <= record:
                    kept = 0
                    break
                sifted, kept = kept, 0
                if a < active:
                    at, spare = probe[limits[a]], room[deeper, limits[a]]
                    for j in range(sifted):
                        candidates[deeper, kept] = v = candidates[deeper, j]
                        kept += heard[at, emitter[v]] <= spare
                    spent += 3 + sifted
                else:
                    for j in range(sifted):
                        candidates[deeper, kept] = v = candidates[deeper, j]
                        fits, r = True, first[v]
                        while fits and r < first[v + 1]:
                            room[deeper, r] = spare = room[depth, r] - power[e, probe[r]]
                            fits, r, spent = spare >= 0, r + 1, spent + 3
                        kept += fits

            # Cover the candidates' weights by cliques, of which a slot holds one member each. In a
            # narrow search that costs more than it saves, and each stands for itself.
            cliques = covered = 0
            for j in range(kept - 1, -1, -1):
                v = candidates[deeper, j]
                left, c = weight[v], 0
                if breadth == EXHAUSTIVE:
                    while c < cliques and left > 0:
                        if common[c, v >> 6] >> (v & 63) & 1:
                            left -= share[c]
                            for w in range(words):
                                common[c, w] &= conflict_bits[v, w]
                        c += 1
                    if left > 0:
                        for w in range(words):
                            common[cliques, w] = conflict_bits[v, w]
                        share[cliques], cliques = left, cliques + 1
                    spent += 12 + c
                most[deeper, j] = covered = covered + max(left, 0)
            depth, tried[deeper], listed[deeper] = deeper, 0, kept
        ceiling[root] = max(record, ceiling[root + 1])
    return ceiling[0], exact, spent
