"""Estimates with their 95% intervals, from trials that come a block at a time."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Ints

STATISTICS = ("mean", "ci_low", "ci_high", "trials")
#: Indices on the last axis of an array of `STATISTICS`.
MEAN, CI_LOW, CI_HIGH, TRIALS = range(len(STATISTICS))
_NORMAL_975 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure in each cell of a grid, and the sum of the squares of what each trial adds to it.

    Trials are independent, so the variance of `value` is n/(n − 1) times `squares`.
    """

    value: Floats
    squares: Floats
    trials: Ints

    def statistics(self, exact: bool) -> Floats:
        """`STATISTICS` along a new last axis. An `exact` figure is both ends of its interval."""
        half = 0.0 if exact else self.half_width()
        return np.stack([self.value, self.value - half, self.value + half, self.trials], axis=-1)

    def share_statistics(self) -> Floats:
        """`STATISTICS` of a share, with Wilson's score interval. It has a width even at 0 and 1."""
        share, weight = self.value, _NORMAL_975**2 / np.maximum(self.trials, 1)
        centre = (share + weight / 2) / (1 + weight)
        half = np.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
        low, high = np.where(share == 0, 0, centre - half), np.where(share == 1, 1, centre + half)
        return np.stack([share, low, high, self.trials], axis=-1)

    def half_width(self) -> Floats:
        from scipy.special import stdtrit  # Slow to import.

        freedom = np.where(self.trials > 1, self.trials - 1, np.nan)
        return np.asarray(stdtrit(freedom, 0.975) * np.sqrt(self.squares * self.trials / freedom))


class Moments:
    """Sums and centred products of some quantities in each cell, over the trials that have all.

    For a comparison the quantities are the difference and the baseline.
    """

    def __init__(self, shape: tuple[int, ...], quantities: int = 1) -> None:
        self.trials = np.zeros(shape, np.int64)
        self._sums = np.zeros((quantities, *shape))
        self._products = np.zeros((quantities, quantities, *shape))

    @property
    @np.errstate(invalid="ignore")
    def means(self) -> Floats:
        return self._sums / self.trials

    @np.errstate(invalid="ignore")
    def add(self, *quantities: Floats, cells: tuple[slice, ...] = ()) -> None:
        """Add trials to some cells, by Chan's update. The trials lie along the last axis."""
        values = np.stack(quantities)
        unknown = np.isnan(values).any(axis=0)
        trials = values.shape[-1] - np.count_nonzero(unknown, axis=-1)
        np.copyto(values, 0, where=unknown)
        sums, before = values.sum(axis=-1), self.trials[cells]
        means = sums / np.maximum(trials, 1)
        values -= means[..., None]
        np.copyto(values, 0, where=unknown)
        shift = means - self._sums[:, *cells] / np.maximum(before, 1)
        weight = before / np.maximum(before + trials, 1) * trials
        products = np.einsum("a...t,b...t->ab...", values, values)
        self._products[:, :, *cells] += products + shift[:, None] * shift[None] * weight
        self._sums[:, *cells] += sums
        self.trials[cells] += trials

    def mean(self) -> Estimate:
        """The mean of the first quantity."""
        return Estimate(self.means[0], self._per_trial(self._products[0, 0]), self.trials)

    @np.errstate(invalid="ignore")
    def change(self) -> Estimate:
        """100 (ā − b̄) / |b̄|, with errors by the delta method. It is NaN where b̄ is 0."""
        slopes = self.change_slopes()
        terms = slopes[:, None] * self._products * slopes[None]
        squares = terms.sum(axis=(0, 1))
        # Where the two are in proportion the terms cancel, and rounding alone is left.
        squares = np.where(squares < 1e-13 * np.abs(terms).sum(axis=(0, 1)), 0, squares)
        return Estimate(self.means[0] * slopes[0], self._per_trial(squares), self.trials)

    @np.errstate(divide="ignore", invalid="ignore")
    def change_slopes(self) -> Floats:
        """The derivatives of the change by the mean difference and by the mean baseline."""
        difference, baseline = self.means
        percent = np.where(baseline == 0, np.nan, 100 / np.abs(baseline))
        return np.stack([percent, -percent * difference / baseline])

    def _per_trial(self, squares: Floats) -> Floats:
        return squares / np.maximum(self.trials, 1).astype(np.float64) ** 2
