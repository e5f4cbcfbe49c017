"""Arrays that xarray reads only where they are looked at."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from pipeline.store.chunks import Positions

Reader = Callable[[Sequence[Positions]], NDArray[Any]]


def lazy_variable(sizes: Mapping[Any, int], dtype: Any, read: Reader) -> xr.Variable:
    """A variable that calls `read` for the values of a region, when they are needed."""
    array = _Lazy(tuple(sizes.values()), np.dtype(dtype), read)
    return xr.Variable(list(sizes), indexing.LazilyIndexedArray(array))


def lazily(function: Callable[..., Any], *arrays: xr.DataArray) -> xr.DataArray:
    """An elementwise function of arrays with the same labels. It has the type of the first."""
    sizes = {dim: size for array in arrays for dim, size in array.sizes.items()}
    read = partial(_applied, function, [array.variable for array in arrays], list(sizes))
    coords = xr.Coordinates()
    for array in arrays:
        coords = coords.assign(array.coords)
    return xr.DataArray(lazy_variable(sizes, arrays[0].dtype, read), coords)


def block_of(variable: xr.Variable, region: Mapping[Any, Positions]) -> NDArray[Any]:
    """The values in a region. They are repeated along each dimension that `variable` lacks."""
    chosen = {
        dim: slice(along.start, along.stop) if isinstance(along, range) else along
        for dim, along in region.items()
    }
    block = variable.isel(chosen, missing_dims="ignore").compute()
    sizes = {dim: len(along) for dim, along in region.items()}
    return np.asarray(block.set_dims(sizes))  # type: ignore[no-untyped-call]


def _applied(
    function: Callable[..., Any],
    variables: Sequence[xr.Variable],
    dims: Sequence[Any],
    region: Sequence[Positions],
) -> NDArray[Any]:
    named = dict(zip(dims, region, strict=True))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(function(*(block_of(variable, named) for variable in variables)))


class _Lazy(BackendArray):
    """A lazy array, written as xarray's manual for backends describes."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], read: Reader) -> None:
        self.shape, self.dtype, self.read = shape, dtype, read

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._outer)

    def _outer(self, key: tuple[Any, ...]) -> NDArray[Any]:
        region: list[Positions] = []
        for along, size in zip(key, self.shape, strict=True):
            if isinstance(along, slice):
                chosen = range(size)[along]
                region.append(chosen if chosen.step == 1 else np.array(chosen, np.int64))
            else:
                region.append(np.atleast_1d(along) % size)
        single = [n for n, along in enumerate(key) if isinstance(along, int | np.integer)]
        return self.read(region).squeeze(tuple(single))
