"""Summarise: from trials to means and paired comparisons, each with its 95% interval."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from tasks.arrays import Bools, Floats, Ints
from tasks.errors import InputError, suggestion

STATISTICS = ("mean", "ci_low", "ci_high", "trials")

Data = TypeVar("Data", xr.Dataset, xr.DataArray)


def summarize(results: Data) -> Data:
    """The mean of each variable over its trials, with a 95% interval from Student's t.

    `trial` gives way to the dimension `statistic`: mean, ci_low, ci_high and trials. NaN is a
    trial that was not computed, and is not counted. One trial has no interval, and a variable
    without trials is exact: it is both ends of its own. Text and a search's parts are left out.
    """
    return _each_variable(results, lambda array: _labelled(Estimate.mean(trials_of(array)), array))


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
        estimate = Estimate.change if relative else Estimate.difference
        answer = _labelled(estimate(trials_of(first), trials_of(second)), first)
        name = f"{array.attrs.get('long_name', array.name)}, {label} against {baseline}"
        return answer.assign_attrs({"long_name": name} | ({"units": "%"} if relative else {}))

    return _each_variable(results, paired, having=dim)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure in each cell of a grid, and what each trial adds to its error.

    `value` and `trials` have the grid's shape, and `errors` one more axis, over trials. Trials are
    independent, so the variance of `value` is n/(n − 1) Σ errors², whatever cells were combined.
    """

    value: Floats
    errors: Floats
    trials: Ints

    @classmethod
    def mean(cls, values: Floats) -> "Estimate":
        """Over the last axis, where it is not NaN."""
        return cls._mean_where(values, ~np.isnan(values))

    @classmethod
    def difference(cls, values: Floats, baseline: Floats) -> "Estimate":
        with np.errstate(invalid="ignore"):
            return cls.mean(values - baseline)

    @classmethod
    def change(cls, values: Floats, baseline: Floats) -> "Estimate":
        """100 (ā − b̄) / |b̄|, with errors by the delta method. It is NaN where b̄ is 0."""
        both = ~(np.isnan(values) | np.isnan(baseline))
        a, b = cls._mean_where(values, both), cls._mean_where(baseline, both)
        with np.errstate(divide="ignore", invalid="ignore"):
            percent = np.where(b.value == 0, np.nan, 100 / np.abs(b.value))
            errors = (a.errors - (a.value / b.value)[..., None] * b.errors) * percent[..., None]
            return cls((a.value - b.value) * percent, errors, a.trials)

    @classmethod
    def _mean_where(cls, values: Floats, known: Bools) -> "Estimate":
        trials = known.sum(axis=-1)
        with np.errstate(invalid="ignore"):
            mean = values.sum(axis=-1, where=known) / trials
            errors = np.subtract(values, mean[..., None], out=np.zeros(values.shape), where=known)
        errors /= np.maximum(trials, 1)[..., None]
        return cls(mean, errors, trials)

    def __getitem__(self, cells: Any) -> "Estimate":
        return Estimate(self.value[cells], self.errors[cells], self.trials[cells])

    def pooled(self) -> "Estimate":
        """The mean along the first axis. Cells of one trial need not be independent."""
        return Estimate(self.value.mean(axis=0), self.errors.mean(axis=0), self.trials.min(axis=0))

    def statistics(self, exact: bool) -> Floats:
        """`STATISTICS` along a new last axis. An `exact` figure is both ends of its interval."""
        half = 0.0 if exact else self._half_width()
        return np.stack([self.value, self.value - half, self.value + half, self.trials], axis=-1)

    def _half_width(self) -> Floats:
        from scipy.special import stdtrit  # Slow to import.

        freedom = np.where(self.trials > 1, self.trials - 1, np.nan)
        variance = np.einsum("...t,...t", self.errors, self.errors) * self.trials / freedom
        return np.asarray(stdtrit(freedom, 0.975) * np.sqrt(variance))


def has_mean(array: xr.DataArray) -> bool:
    return array.dtype.kind in "biuf" and "part" not in array.dims


def trials_of(array: xr.DataArray) -> Floats:
    """The values with trials along the last axis, which has length 1 if there are none."""
    if "trial" not in array.dims:
        return np.asarray(array, dtype=np.float64)[..., None]
    return np.moveaxis(np.asarray(array, dtype=np.float64), array.get_axis_num("trial"), -1)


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
