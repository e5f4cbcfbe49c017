"""Summarise: from trials to means and paired comparisons, each with its 95% interval."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import xarray as xr

from pipeline.analysis.estimates import mean_statistics, moments_of
from pipeline.analysis.moments import STATISTICS
from pipeline.analysis.shares import indicators, is_text_of_trials
from pipeline.config.labels import among
from pipeline.store.dataset import identities_on
from tasks.core.arrays import Floats
from tasks.core.errors import InputError, suggestion

Data = TypeVar("Data", xr.Dataset, xr.DataArray)


def summarize(results: Data) -> Data:
    """The mean of each variable over its trials, with a 95% interval.

    The interval is Student's t interval, cut to the values that the quantity can take. A share of
    trials gets Wilson's interval. A single trial has no interval. A variable without trials is
    exact, so both ends equal its value. A trial that was not computed is NaN, and is not counted.

    An array is summarised entry by entry. For a text `state`, the result is the share of trials
    that gave each text, along the dimension `state_value`. Variables with the dimension `part`,
    which a search that is split over workers has, are left out.

    Parameters
    ----------
    results
        A dataset or one variable, of any size: lazy results are read a block at a time.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        The dimension `trial` is replaced by `statistic`: mean, ci_low, ci_high and trials.

    Examples
    --------
    >>> won = xr.DataArray([True] + [False] * 19, dims="trial")
    >>> pipeline.summarize(won).values.round(3).tolist()
    [0.05, 0.009, 0.236, 20.0]
    """

    def summary(array: xr.DataArray) -> xr.DataArray:
        return _labelled(mean_statistics(array, _is_exact(array)), array)

    return _each_variable(results, summary)


def compare(
    results: Data, label: Any, baseline: Any, *, relative: bool = False, dim: str = "algorithm"
) -> Data:
    """How far `label` lies above `baseline`, over the trials that both have.

    The two meet the same networks or arrivals in each trial, so pairing them cancels the noise
    that they share.

    Parameters
    ----------
    results
        A dataset or one variable.
    label, baseline
        Two labels of the dimension `dim`, or your own functions. A function is found by its code
        and its values, so it must be as it was when it was run.
    relative
        Whether to give the change in percent, in place of the difference of the means.
    dim
        The dimension along which to compare.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        Laid out like the result of `summarize`, without `dim`. Variables that lack `dim` are
        left out.

    Examples
    --------
    >>> slots = xr.DataArray([[10, 20], [9, 18]], {"algorithm": ["a", "b"], "trial": [0, 1]})
    >>> float(pipeline.compare(slots, "b", "a", relative=True).sel(statistic="mean"))
    -10.0
    """
    if dim not in results.dims:
        known = suggestion(dim, map(str, results.dims))
        raise InputError(f"dim: these results have no dimension {dim!r}. {known}")
    labels, identities = results[dim].to_numpy().tolist(), identities_on(results[dim])
    given = label, baseline
    label, baseline = (among(each, labels, identities) for each in given)
    if label == baseline and all(map(callable, given)) and given[0] is not given[1]:
        raise InputError(f"{dim}: both functions stand for {label}. Give the labels of two.")
    for wanted in (label, baseline):
        if wanted not in labels:
            known = suggestion(str(wanted), map(str, labels))
            raise InputError(f"{dim}: {wanted!r} is not in these results. {known}")

    def paired(array: xr.DataArray) -> xr.DataArray:
        first, second = (array.sel({dim: each}, drop=True) for each in (label, baseline))
        moments = moments_of(first, second)
        estimate = moments.change() if relative else moments.mean()
        answer = _labelled(estimate.statistics(_is_exact(first)), first).drop_attrs(deep=False)
        name = f"{array.attrs.get('long_name', array.name)}, {label} against {baseline}"
        units = "%" if relative else array.attrs.get("units", "")
        return answer.assign_attrs(long_name=name, units=units, baseline=str(baseline))

    return _each_variable(results, paired, having=dim)


def has_mean(array: xr.DataArray) -> bool:
    return array.dtype.kind in "biuf" and "part" not in array.dims


def _is_exact(array: xr.DataArray) -> bool:
    """Whether the values are exact, and do not come from random trials.

    A single trial that was selected is not exact. It keeps its number as a coordinate.
    """
    return "trial" not in (*array.dims, *array.coords)


def _labelled(statistics: Floats, source: xr.DataArray) -> xr.DataArray:
    coords = {name: coord for name, coord in source.coords.items() if "trial" not in coord.dims}
    return xr.DataArray(
        statistics,
        dims=[*(dim for dim in source.dims if dim != "trial"), "statistic"],
        coords=coords | {"statistic": list(STATISTICS)},
        name=source.name,
        attrs=source.attrs,
    )


def _each_variable(
    results: Data, reduce: Callable[[xr.DataArray], xr.DataArray], having: Hashable | None = None
) -> Data:
    if isinstance(results, xr.DataArray):
        array = _as_numbers(results)
        if not has_mean(array):
            raise InputError(f"{results.name} is text or a search's parts. Read it as it is.")
        return reduce(array)
    if not results.data_vars:
        raise InputError('there are no variables here. Of a suite, give one sweep: suite["expt2"].')
    arrays = {
        name: _as_numbers(array)
        for name, array in results.data_vars.items()
        if having is None or having in array.dims
    }
    reduced = {name: reduce(array) for name, array in arrays.items() if has_mean(array)}
    return xr.Dataset(reduced, attrs=results.attrs)


def _as_numbers(array: xr.DataArray) -> xr.DataArray:
    return indicators(array) if is_text_of_trials(array) else array
