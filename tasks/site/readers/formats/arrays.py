"""Reads the arrays of NumPy and MATLAB. Nothing is unpickled."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tasks.core.errors import InputError
from tasks.site.limits import MAX_NODES
from tasks.site.readers.formats.sheets import (
    Contents,
    Row,
    Sheet,
    as_cell,
    check_size,
    grid_sheet,
    record_sheet,
)

# Version 4 has no signature. It begins with five integers and the name of its first variable: the
# type, the rows, the columns, whether the values are complex, and the length of the name.
_VERSION_4_LITTLE_ENDIAN = rb"[\0-\x34]\0{3}(...\0){2}[\0\1]\0{3}[\2-\x40]\0{3}"
_VERSION_4_BIG_ENDIAN = rb"\0\0[\3\4].(\0...){2}\0{3}[\0\1]\0{3}[\2-\x40]"
MAT_FILE = re.compile(
    rb"MATLAB 5\.0|(%b|%b)[A-Za-z]\w*\0" % (_VERSION_4_LITTLE_ENDIAN, _VERSION_4_BIG_ENDIAN),
    re.DOTALL,
)

_NOT_LOADED = {"struct", "object", "function", "opaque", "unknown"}


def numpy_contents(name: str, members: Mapping[str, bytes]) -> Contents:
    """The sheets of a .npy or .npz file. `members` has each array's bytes, by its name if any."""
    if any(b"'|O'" in content[:4096] for content in members.values()):  # The dtype of objects.
        raise InputError(
            f"{name} holds pickled objects, which are not read since they can run code. "
            "Save an array of numbers."
        )
    arrays = {
        title: np.load(io.BytesIO(content), allow_pickle=False)
        for title, content in members.items()
    }
    contents = _contents(name, arrays, list(arrays))
    if not contents.sheets:
        array = max(arrays.values(), key=np.size)
        raise InputError(
            f"{name} has an array of {array.dtype} with shape {array.shape}. "
            "Give one of real numbers with two dimensions."
        )
    return contents


def mat_contents(name: str, content: bytes) -> Contents:
    """A sheet for each matrix of numbers, with the vectors and single values beside it."""
    from scipy.io import loadmat, whosmat  # Slow to import.

    variables = whosmat(io.BytesIO(content))
    shapes = {
        title: shape
        for title, shape, kind in variables
        if kind not in _NOT_LOADED and len(shape) <= 2
        if kind not in ("cell", "char") or np.prod(shape) == max(shape) <= MAX_NODES
    }
    matrices = [shape for shape in shapes.values() if len(shape) == 2 and min(shape) > 1]
    cells = sum(int(np.prod(shape)) for shape in shapes.values())
    check_size(name, max(map(max, matrices), default=0), cells)
    loaded = loadmat(io.BytesIO(content), variable_names=list(shapes))
    arrays = {title: _plain_array(loaded[title]) for title in shapes}
    contents = _contents(name, arrays, [title for title, _, _ in variables])
    if not contents.sheets:
        raise InputError(
            f"{name} has no matrix of numbers with two dimensions. Save one as a variable of its "
            "own, outside any struct, cell or table."
        )
    return contents


def _plain_array(variable: Any) -> Any:
    """A sparse matrix becomes a dense one, and a cell array of single values becomes a vector."""
    if hasattr(variable, "toarray"):
        return variable.toarray()
    if variable.dtype.kind == "O" and all(np.size(cell) == 1 for cell in variable.flat):
        return np.array([as_cell(np.ravel(cell).tolist()[0]) for cell in variable.flat])
    return variable


def _contents(name: str, arrays: Mapping[str, Any], titles: Sequence[str]) -> Contents:
    """The tables among `arrays`. `titles` names every variable of the file, loaded or not."""
    for array in arrays.values():
        if array.ndim in (1, 2):
            check_size(name, 0 if _is_vector(array) else max(array.shape), array.size)
    beside = {
        title: tuple(map(as_cell, array.ravel().tolist()))
        for title, array in arrays.items()
        if _is_vector(array) and array.size <= MAX_NODES and len(arrays) > 1
    }
    sheets = [
        _sheet(f"{name}, {title}" if title else name, array, title, beside)
        for title, array in arrays.items()
        if _is_table(array) and (len(arrays) == 1 or not _is_vector(array))
    ]
    tables = {sheet.title for sheet in sheets}
    return Contents(sheets, [title for title in titles if title not in tables])


def _is_vector(array: Any) -> bool:
    """Whether the array is one row or column of numbers or texts. A single value counts too."""
    return array.dtype.kind in "biufUS" and array.size == max(array.shape, default=1) > 0


def _is_table(array: Any) -> bool:
    if array.dtype.names:
        return bool(array.ndim == 1)
    return array.ndim == 2 and array.size > 1 and array.dtype.kind in "biufU"


def _sheet(name: str, array: Any, title: str, beside: Mapping[str, Row]) -> Sheet:
    if array.dtype.names:
        records = (dict(zip(array.dtype.names, row, strict=True)) for row in array.tolist())
        return record_sheet(name, enumerate(records, start=1), "row", title=title)
    grid = array.astype(np.int8) if array.dtype.kind == "b" else array
    return grid_sheet(name, grid, title=title, beside=beside)
