"""A bound on how far a link's queue falls behind, when its attempts fail at random.

Let L count the packets that have yet to cross a link, and R those of them that have yet to reach
its queue. In a cell whose attempt succeeds, with chance p, L becomes max(L − 1, R). Both only fall
when any attempt anywhere succeeds, so by Harris's inequality they are positively correlated, and

    P(L′ > k) ≤ (1 − p) P(L > k) + p (1 − P(L ≤ k + 1) P(R ≤ k)).

A count is kept as its tail, the array of P(count > k) for k = 0, 1, …, less any final zeros.
"""

from bisect import bisect_left

import numpy as np

from tasks.arrays import Floats
from tasks.compiled import kernel

#: Chances under this are dropped. All of them together stay far below any risk that can be set.
_NEGLIGIBLE = 1e-15


@kernel
def after_cell(to_cross: Floats, to_come: Floats, chance: float) -> tuple[Floats, float]:
    """The tail of L′, from those of L and R, and the chance that the cell finds a packet."""
    after, use, size = np.empty(len(to_cross)), 0.0, 0
    for k in range(len(to_cross)):
        stays = to_cross[k + 1] if k + 1 < len(to_cross) else 0.0
        if k < len(to_come):
            stays += to_come[k] * (1 - stays)
        falls = max(to_cross[k] - stays, 0.0)
        after[k], use = to_cross[k] - chance * falls, use + falls
        size += after[k] > _NEGLIGIBLE
    return after[:size], use


@kernel
def added(first: Floats, second: Floats, independent: bool) -> Floats:
    """The tail of the sum of two counts, which are `independent` or else positively correlated."""
    tail, size = np.empty(len(first) + len(second)), 0
    for k in range(len(tail)):
        tail[k] = (first[k] if k < len(first) else 0.0) if independent else 1.0
    above = 1.0
    for j in range(len(first) + 1):
        beyond = first[j] if j < len(first) else 0.0
        exactly, above = above - beyond, beyond
        if exactly == 0:
            continue
        for k in range(len(second) if independent else len(tail) - j):
            other = second[k] if k < len(second) else 0.0
            if independent:
                tail[j + k] += exactly * other
            else:  # The sum is at most j + k if one is at most j and the other at most k.
                tail[j + k] = min(tail[j + k], beyond + other * (1 - beyond))
    for k in range(len(tail)):
        tail[k] = min(tail[k], 1.0)
        size += tail[k] > _NEGLIGIBLE
    return tail[:size]


def cells_to_clear(queue: Floats, chance: float, risk: float) -> tuple[int, float]:
    """The fewest cells that empty a queue with this tail but for `risk`, and the risk left."""
    from scipy.special import bdtr  # Slow to import.

    masses = -np.diff(queue, append=0)
    short = np.flatnonzero(masses > 0)  # The most successes that leave a packet behind.

    def left(cells: int) -> float:
        return float(masses[short] @ bdtr(np.minimum(short, cells), cells, chance))

    most = len(queue) + 1
    while left(most) > risk:
        most *= 2
    cells = bisect_left(range(most), True, key=lambda cells: left(cells) <= risk)
    return cells, left(cells)
