"""Filling up single slots, as the columns of the LP need."""

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints, Interference, Radios
from tasks.scheduling.model.packing import place
from tasks.scheduling.model.problem import SILENT


def filled(constraints: Constraints, slots: Bools, extras: Ints) -> Bools:
    """Rebuild each row of `slots`: first its members and then the `extras` join, if they fit.

    For variety, the rows start at evenly spaced places in `extras`, and wrap around.
    """
    result = np.array(slots, order="C")
    _fill(constraints.radios, constraints.interference, extras, result)
    return result


@kernel
def _fill(radios: Radios, interference: Interference, extras: Ints, slots: Bools) -> None:
    count = slots.shape[1]
    order, slot = np.empty(count + 1, np.int64), np.empty(count, np.int64)
    for row in range(len(slots)):
        listed, start = 0, row * len(extras) // len(slots)
        for u in range(count):
            order[listed], slot[u] = u, SILENT
            listed += slots[row, u]
        for k in range(len(extras)):
            order[listed] = u = extras[start + k - len(extras)]
            listed += not slots[row, u]
        place(radios, interference, order[:listed], 1, slot)
        for u in range(count):
            slots[row, u] = slot[u] != SILENT
