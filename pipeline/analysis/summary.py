"""Summarise: from trials to means and paired comparisons, each with its 95% interval."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import xarray as xr

from pipeline.analysis.estimates import moments_of
from pipeline.analysis.moments import STATISTICS, Estimate
from tasks.errors import InputError, suggestion

Data = TypeVar("Data", xr.Dataset, xr.DataArray)


def summarize(results: Data) -> Data:
    """The mean of each variable over its trials, with a 95% interval from Student's t.

    `trial` gives way to the dimension `statistic`: mean, ci_low, ci_high and trials. NaN is a
    trial that was not computed, and is not counted. One trial has no interval, and a variable
    without trials is exact: it is both ends of its own. Text and a search's parts are left out.
    Results that are loaded lazily are read a block at a time, so they may be of any size.
    """
    return _each_variable(results, lambda array: _labelled(moments_of(array).mean(), array))


def compare(
    results: Data, label: Any, baseline: Any, *, relative: bool = False, dim: str = "algorithm"
) -> Data:
    """How far `label` lies above `baseline`, over the trials that both have.

    The two meet the same networks or arrivals in each trial, so pairing them cancels the noise
    that they share. The answer is laid out as that of `summarize`, less `dim` and the variables
    that lack it. It is the difference of the means or, if `relative`, the change in percent.
    """
    if dim not in results.dims:
        known = suggestion(dim, map(str, results.dims))
        raise InputError(f"dim: these results have no dimension {dim!r}. {known}")
    labels = results[dim].to_numpy().tolist()
    for wanted in (label, baseline):
        if wanted not in labels:
            known = suggestion(str(wanted), map(str, labels))
            raise InputError(f"{dim}: {wanted!r} is not in these results. {known}")

    def paired(array: xr.DataArray) -> xr.DataArray:
        first, second = (array.sel({dim: each}, drop=True) for each in (label, baseline))
        moments = moments_of(first, second)
        answer = _labelled(moments.change() if relative else moments.mean(), first)
        name = f"{array.attrs.get('long_name', array.name)}, {label} against {baseline}"
        return answer.assign_attrs({"long_name": name} | ({"units": "%"} if relative else {}))

    return _each_variable(results, paired, having=dim)


def has_mean(array: xr.DataArray) -> bool:
    return array.dtype.kind in "biuf" and "part" not in array.dims


def _labelled(estimate: Estimate, source: xr.DataArray) -> xr.DataArray:
    coords = {name: coord for name, coord in source.coords.items() if "trial" not in coord.dims}
    return xr.DataArray(
        # One trial picked out of many keeps its number as a coordinate, and is not exact.
        estimate.statistics(exact="trial" not in (*source.dims, *source.coords)),
        dims=[*(dim for dim in source.dims if dim != "trial"), "statistic"],
        coords=coords | {"statistic": list(STATISTICS)},
        name=source.name,
        attrs=source.attrs,
    )


def _each_variable(
    results: Data, reduce: Callable[[xr.DataArray], xr.DataArray], having: Hashable | None = None
) -> Data:
    if isinstance(results, xr.DataArray):
        if not has_mean(results):
            raise InputError(f"{results.name} is text or a search's parts. Read it as it is.")
        return reduce(results)
    if not results.data_vars:
        raise InputError('there are no variables here. Of a suite, give one sweep: suite["expt2"].')
    reduced = {
        name: reduce(array)
        for name, array in results.data_vars.items()
        if has_mean(array) and (having is None or having in array.dims)
    }
    return xr.Dataset(reduced, attrs=results.attrs)
