"""Random draws of 16 bits, which are several times as fast to make and compare as floats."""

import math

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats

Draws = NDArray[np.uint16]

_VALUES = 2**16


class DrawSource:
    """Uniform draws from a seed. An event happens if its draw is under its `threshold`."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.SFC64(seed)

    def draw(self, *shape: int) -> Draws:
        size = math.prod(shape)
        words = np.asarray(self._bits.random_raw(math.ceil(size / 4)), dtype="<u8")
        return words.view("<u2")[:size].reshape(shape)


def threshold(chance: Floats) -> NDArray[np.uint32]:
    """The draw under which an event of this chance happens.

    It is rounded down, so an event never happens more often than its chance says.
    """
    return np.floor(np.ascontiguousarray(chance) * _VALUES).astype(np.uint32)
