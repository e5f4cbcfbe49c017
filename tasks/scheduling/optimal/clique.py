"""The clique bound: transmissions that conflict in pairs need a slot each."""

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.core.compiled import kernel

#: Moves without a gain after which a search from one seed ends.
_PATIENCE = 150


def heavy_clique(
    conflicts: Bools, demand: Ints, seeds: Ints, enough: int, steps: int, rng: np.random.Generator
) -> Ints:
    """Find a clique of large total `demand`.

    The search starts from each of the `seeds` in turn, and skips a seed that is in an earlier
    clique. It ends when a clique's demand reaches `enough`, or when the `steps` are spent. The
    first seed is always searched.
    """
    best, spent = seeds[:0], 0
    seen = demand == 0
    for seed in seeds:
        if seen[seed]:
            continue
        around = np.flatnonzero(conflicts[seed] & (demand > 0))
        inside = np.zeros(len(around), dtype=np.bool_)
        spent += len(demand) + _tabu_search(conflicts, around, demand[around], inside, rng)
        clique = around[inside]
        seen[clique] = True
        if demand[clique].sum() > demand[best].sum():
            best = clique
        if demand[best].sum() >= enough or spent >= steps:
            break
    return best


@kernel
def _tabu_search(
    conflicts: Bools, around: Ints, demand: Ints, best: Bools, rng: np.random.Generator
) -> int:
    """Mark in `best` the heaviest clique met among `around`, and return the steps spent.

    A move adds the vertex that gains most, and drops those that do not conflict with it, which
    are then barred for a few moves.
    """
    count = len(around)
    inside, barred_until = np.zeros(count, np.bool_), np.zeros(count, np.int64)
    loss = np.zeros(count, np.int64)  # The demand that adding a vertex would drop.
    total = record = move = last_gain = spent = 0
    while move < last_gain + _PATIENCE:
        move += 1
        added, gain, offset = -1, 0, int(rng.random() * count)
        for turn in range(offset, offset + count):
            i = turn if turn < count else turn - count
            allowed = not inside[i] and (barred_until[i] < move or loss[i] == 0)
            if allowed and (added < 0 or demand[i] - loss[i] > gain):
                added, gain = i, demand[i] - loss[i]
        if added < 0:
            break
        for i in range(count):
            if i == added or (inside[i] and not conflicts[around[added], around[i]]):
                inside[i] = i == added
                barred_until[i] = move + 3 + int(10 * rng.random())
                change = demand[i] if inside[i] else -demand[i]
                for j in range(count):
                    loss[j] += 0 if conflicts[around[i], around[j]] else change
                spent += 2 * count
        total += gain
        if total > record:
            record, last_gain = total, move
            for i in range(count):
                best[i] = inside[i]
    return spent
