"""The arrays of NumPy and MATLAB. Nothing is unpickled."""

import io
from typing import Any

import numpy as np

from tasks.errors import InputError
from tasks.site.readers.formats.sheets import Sheet, check_size, grid_sheet, record_sheet

_OTHER_CLASSES = {"cell", "struct", "object", "char", "function", "opaque", "unknown"}


def npy_sheet(name: str, content: bytes, title: str = "") -> Sheet:
    if b"'|O'" in content[:4096]:
        raise InputError(
            f"{name} holds pickled objects, which are not read since they can run code. "
            "Save an array of numbers."
        )
    return _sheet(name, np.load(io.BytesIO(content), allow_pickle=False), title)


def mat_sheets(name: str, content: bytes) -> list[Sheet]:
    """A sheet for each matrix of numbers."""
    from scipy.io import loadmat, whosmat  # Slow to import.

    shapes = {
        title: shape
        for title, shape, kind in whosmat(io.BytesIO(content))
        if kind not in _OTHER_CLASSES and len(shape) == 2 and min(shape) > 1
    }
    if not shapes:
        raise InputError(
            f"{name} has no matrix of numbers with two dimensions. Save one as a variable of its "
            "own, outside any struct, cell or table."
        )
    check_size(name, max(map(max, shapes.values())), sum(m * n for m, n in shapes.values()))
    found = loadmat(io.BytesIO(content), variable_names=list(shapes))
    dense = {t: found[t].toarray() if hasattr(found[t], "toarray") else found[t] for t in shapes}
    return [_sheet(f"{name}, {title}", array, title) for title, array in dense.items()]


def _sheet(name: str, array: Any, title: str) -> Sheet:
    check_size(name, max(array.shape, default=0), array.size)
    if array.dtype.names and array.ndim == 1:
        records = (dict(zip(array.dtype.names, row, strict=True)) for row in array.tolist())
        return record_sheet(name, enumerate(records, start=1), "row", title=title)
    if array.ndim != 2 or array.dtype.kind not in "biufU":
        raise InputError(
            f"{name} is an array of {array.dtype} with shape {array.shape}. "
            "Give one of real numbers with two dimensions."
        )
    return grid_sheet(name, array * 1 if array.dtype.kind == "b" else array, title=title)
