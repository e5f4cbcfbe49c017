"""The array types that kernels take. One type for each kind keeps one signature a kernel."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    """Lock `array`. To Numba that is another type, so a kernel's argument is always or never so."""
    array.setflags(write=False)
    return array
