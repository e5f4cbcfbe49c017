"""A bound on how far a link's queue falls behind, when its attempts fail at random.

Let L count the packets that have yet to cross a link, and R those of them that have yet to reach
its queue. In a cell whose attempt succeeds, with chance p, L becomes max(L − 1, R). Both only fall
when any attempt anywhere succeeds, so by Harris's inequality they are positively correlated, and

    P(L′ > k) ≤ (1 − p) P(L > k) + p (1 − P(L ≤ k + 1) P(R ≤ k)).

A count is kept as its tail, the array of P(count > k) for k = 0, 1, …, less any final zeros.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from tasks.arrays import Floats

#: Chances under this are dropped. All of them together stay far below any risk that can be set.
_NEGLIGIBLE = 1e-15


def after_cell(to_cross: Floats, to_come: Floats, chance: float) -> Floats:
    """The tail of L′, from those of L and R."""
    later = np.zeros(len(to_cross))
    later[:-1] = to_cross[1:]
    shared = min(len(later), len(to_come))
    later[:shared] += to_come[:shared] * (1 - later[:shared])
    return _trimmed(to_cross - chance * np.maximum(to_cross - later, 0))


def total(tails: Sequence[Floats], independent: bool) -> Floats:
    """The tail of a sum of counts, which are `independent` or else positively correlated."""
    summed = np.empty(0)
    for tail in tails:
        if not (len(summed) and len(tail)):
            summed = summed if len(summed) else tail
        elif independent:
            masses = np.convolve(_masses(summed), _masses(tail))
            summed = _trimmed(np.minimum(masses[:0:-1].cumsum()[::-1], 1))
        else:
            # The sum is at most j + k if one is at most j and the other at most k.
            shorter, longer = sorted((np.append(summed, 0), np.append(tail, 0)), key=len)
            summed = np.ones(len(shorter) + len(longer) - 1)
            for j in np.flatnonzero(shorter < 1):
                part = summed[j : j + len(longer)]
                np.minimum(part, shorter[j] + longer * (1 - shorter[j]), out=part)
            summed = _trimmed(summed)
    return summed


def cells_to_clear(queue: Floats, chance: float, risk: float) -> tuple[int, float]:
    """The fewest cells that empty a queue with this tail but for `risk`, and the risk left."""
    from scipy.special import bdtr  # Slow to import.

    masses = _masses(queue)[1:]
    short = np.flatnonzero(masses > 0)  # The most successes that leave a packet behind.

    def left(cells: int) -> float:
        return float(masses[short] @ bdtr(np.minimum(short, cells), cells, chance))

    most = len(queue) + 1
    while left(most) > risk:
        most *= 2
    cells = bisect_left(range(most), True, key=lambda cells: left(cells) <= risk)
    return cells, left(cells)


def _masses(tail: Floats) -> Floats:
    padded = np.concatenate(([1.0], tail, [0.0]))
    return padded[:-1] - padded[1:]


def _trimmed(tail: Floats) -> Floats:
    return tail[: np.count_nonzero(tail > _NEGLIGIBLE)]
