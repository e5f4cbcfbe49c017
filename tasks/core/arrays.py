"""The array types that kernels take. Numba compiles a kernel again for every other type."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    """Make `array` read-only, and return it.

    Numba takes a read-only array for a different type. To compile a kernel only once, pass each
    argument always read-only or always writable.
    """
    array.setflags(write=False)
    return array
