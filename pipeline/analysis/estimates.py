"""Estimates over labelled arrays of any size, which are read a block at a time."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, permutations, product

import numpy as np
import xarray as xr

from pipeline.analysis.moments import CI_HIGH, CI_LOW, Estimate, Moments
from pipeline.store.layout import LONGEST_CHUNK
from pipeline.store.lazy import block_of
from tasks.core.arrays import Floats

_BLOCK_VALUES = 2**21


def grid_of(*arrays: xr.DataArray) -> dict[Hashable, int]:
    """The dimensions of the cells, in the order in which estimates have them."""
    return {dim: size for array in arrays for dim, size in array.sizes.items() if dim != "trial"}


def moments_of(array: xr.DataArray, baseline: xr.DataArray | None = None) -> Moments:
    arrays = [array] if baseline is None else [array, baseline]
    moments = Moments(tuple(grid_of(*arrays).values()), len(arrays))
    for row in _blocks(arrays):
        for cells, values in row:
            moments.add(*_quantities(*values), cells=cells)
    return moments


def mean_statistics(array: xr.DataArray, exact: bool) -> Floats:
    """The `STATISTICS` of the mean in each cell.

    A share of trials gets Wilson's interval. Any other interval is cut to the array's valid range.
    An array may keep its attributes through arithmetic that makes them wrong, so the attributes
    are used only if the values agree with them.
    """
    least, most = array.attrs.get("valid_range", (-np.inf, np.inf))
    is_plain = "valid_range" not in array.attrs and array.attrs.get("units", "") in ("", "1")
    is_share = not exact and (is_plain or "flag_values" in array.attrs or array.dtype == np.bool_)
    moments = Moments(tuple(grid_of(array).values()))
    for cells, [values] in chain.from_iterable(_blocks([array])):
        moments.add(values, cells=cells)
        is_share = is_share and not (np.abs(values * (1 - values)) > 0).any()
        if (values < least).any() or (values > most).any():
            least, most = -np.inf, np.inf
    if is_share:
        return moments.mean().share_statistics()
    statistics = moments.mean().statistics(exact)
    ends = [CI_LOW, CI_HIGH]
    statistics[..., ends] = statistics[..., ends].clip(least, most)
    return statistics


def pairwise_moments(array: xr.DataArray, dim: Hashable) -> dict[tuple[int, int], Moments]:
    """The moments of each ordered pair of labels of `dim`, by index. The array is read once."""
    shape = tuple(size for other, size in grid_of(array).items() if other != dim)
    pairs = {pair: Moments(shape, 2) for pair in permutations(range(array.sizes[dim]), 2)}
    if not pairs:
        return pairs
    for row in _blocks([array], dim):
        for cells, [by_label] in row:
            for (first, second), moments in pairs.items():
                moments.add(*_quantities(by_label[first], by_label[second]), cells=cells)
    return pairs


def pooled(moments: Moments, *arrays: xr.DataArray) -> Estimate:
    """The average of the cells' means, or of their changes if a second array gives a baseline.

    Cells without a value are left out. The cells of one trial need not be independent, so the
    error of each trial is summed over the cells before it is squared.
    """
    is_change = len(arrays) > 1
    each = moments.change() if is_change else moments.mean()
    kept = ~np.isnan(each.value)
    slopes = moments.change_slopes() if is_change else np.ones((1, *kept.shape))
    weights = np.where(kept, slopes / np.maximum(each.trials, 1) / kept.sum(), 0)
    means, squares = np.where(kept, moments.means, 0), 0.0
    for row in _blocks(arrays):
        errors: Floats | float = 0.0
        for cells, values in row:
            deviations = np.stack(_quantities(*values)) - means[:, *cells, None]
            added = (deviations * weights[:, *cells, None]).sum(axis=0)
            errors = errors + np.nansum(added.reshape(-1, added.shape[-1]), axis=0)
        squares += float(np.square(errors).sum())
    value, trials = each.value[kept].mean(), each.trials[kept].min()
    return Estimate(np.asarray(value), np.asarray(squares), np.asarray(trials))


@np.errstate(invalid="ignore")
def _quantities(values: Floats, baseline: Floats | None = None) -> list[Floats]:
    return [values] if baseline is None else [values - baseline, baseline]


def _blocks(
    arrays: Sequence[xr.DataArray], whole: Hashable | None = None
) -> Iterator[Iterator[tuple[tuple[slice, ...], list[Floats]]]]:
    """Read the arrays in blocks, and give a row of blocks for each stretch of trials.

    A block is a pair: the slices of its cells, and the values of each array there. The dimensions
    of the values are `whole`, which is never cut, then the cells, and then the trials. The cuts
    depend only on the shapes, so equal results always give exactly the same sums.
    """
    grid = grid_of(*arrays)
    whole_size = grid.pop(whole, 1)
    first = {whole: range(whole_size)} if whole else {}
    trials = range(max(array.sizes.get("trial", 1) for array in arrays))
    room = _BLOCK_VALUES // max(min(len(trials), LONGEST_CHUNK), 1) // whole_size
    cuts: list[list[slice]] = []
    for size in reversed(grid.values()):
        step = max(min(size, room), 1)
        cuts.insert(0, [slice(start, start + step) for start in range(0, size, step)])
        room //= max(size, 1)

    def row(stretch: range) -> Iterator[tuple[tuple[slice, ...], list[Floats]]]:
        for cells in product(*cuts):
            along = {dim: range(grid[dim])[cut] for dim, cut in zip(grid, cells, strict=True)}
            region = first | along | {"trial": stretch}
            yield (
                cells,
                [block_of(a.variable, region).astype(np.float64, copy=False) for a in arrays],
            )

    return (row(trials[start : start + LONGEST_CHUNK]) for start in trials[::LONGEST_CHUNK])
