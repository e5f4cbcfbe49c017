"""`summarize` and `compare`, on bare datasets and against SciPy."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from pipeline import InputError, compare, summarize
from pipeline.analysis import estimates
from pipeline.analysis.estimates import moments_of, pairwise_moments, pooled

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    shared = rng.normal(10, 3, (2, 1, 40))
    values = shared * [[1], [1.2]] + rng.normal(0, 0.1, (2, 2, 40))
    return xr.Dataset(
        {
            "reuse": (("nodes", "algorithm", "trial"), values, {"units": "links"}),
            "links": (("nodes", "trial"), shared[:, 0]),
            "note": (("nodes",), ["a", "b"]),
        },
        {"nodes": [10, 20], "algorithm": ["old", "new"], "trial": range(40)},
    )


def test_the_interval_is_students_and_skips_trials_that_are_not_computed(data):
    data.reuse[0, 0, 7:] = np.nan
    known = data.reuse[0, 0, :7].to_numpy()
    interval = stats.ttest_1samp(known, 0).confidence_interval()
    assert summarize(data).reuse[0, 0].values == pytest.approx([known.mean(), *interval, 7])


@pytest.mark.parametrize("wins", [0, 1, 13, 20])
def test_a_share_has_wilsons_interval(wins):
    expected = stats.binomtest(wins, 20).proportion_ci(method="wilson")
    share = xr.DataArray(1.0 * (np.arange(20) < wins), dims="trial")
    assert summarize(share).values == pytest.approx([wins / 20, *expected, 20])


def test_an_interval_keeps_within_limits_that_the_values_bear_out():
    count = xr.DataArray([0.0, 0, 1], dims="trial", attrs={"valid_range": [0, np.inf]})
    free = summarize(xr.DataArray([0.0, 0, 1], dims="trial", attrs={"units": "m"})).values
    assert free[1] < 0
    assert summarize(count).values.tolist() == [free[0], 0, free[2], 3]
    assert summarize(count.copy(data=-count.values)).values[1] == pytest.approx(-free[2])


def test_a_summary_keeps_labels_and_units_and_leaves_text_out(data):
    summary = summarize(data)
    assert list(summary.data_vars) == ["reuse", "links"]
    assert summary.reuse.dims == ("nodes", "algorithm", "statistic")
    assert summary.statistic.values.tolist() == ["mean", "ci_low", "ci_high", "trials"]
    assert summary.reuse.units == "links"
    xr.testing.assert_identical(summarize(data.reuse), summary.reuse)


def test_trials_need_not_be_the_last_dimension(data):
    xr.testing.assert_allclose(summarize(data.transpose("trial", ...)), summarize(data))


@pytest.mark.parametrize(
    ("trials", "expected"),
    [
        ([], [np.nan, np.nan, np.nan, 0]),
        ([np.nan, np.nan], [np.nan, np.nan, np.nan, 0]),
        ([3, np.nan], [3, np.nan, np.nan, 1]),
        ([3, 3], [3, 3, 3, 2]),
        ([3, np.inf], [np.inf, np.nan, np.nan, 2]),
    ],
)
def test_too_few_trials_give_no_interval_and_no_warning(trials, expected):
    np.testing.assert_array_equal(summarize(xr.DataArray(trials, dims="trial")), expected)


def test_a_variable_without_trials_is_exact_but_one_picked_trial_is_not(data):
    exact = xr.Dataset({"bits": ("depth", [20.5]), "piece": (("depth", "part"), [[1.0, 2.0]])})
    assert summarize(exact).to_dataarray().values.tolist() == [[[20.5, 20.5, 20.5, 1]]]
    assert summarize(data.sel(trial=3)).reuse.sel(statistic="ci_low").isnull().all()


def test_a_difference_is_the_paired_t_test_over_trials_that_both_have(data):
    data.reuse[1, 0, 30:] = np.nan
    old, new = data.reuse[1, :, :30].to_numpy()
    interval = stats.ttest_rel(new, old).confidence_interval()
    paired = compare(data, "new", "old")
    assert list(paired.data_vars) == ["reuse"]
    assert paired.reuse[1].values == pytest.approx([(new - old).mean(), *interval, 30])


def test_a_relative_change_is_that_of_the_means(data):
    change = compare(data, "new", "old", relative=True).reuse
    old, new = data.reuse[0].mean("trial").values
    assert change[0, 0] == pytest.approx(100 * (new / old - 1))
    assert change.units == "%"
    assert compare(data.reuse * 0, "new", "old", relative=True)[0, 0].isnull()


def test_intervals_of_a_change_pooled_over_dependent_points_cover_95_percent():
    rng = np.random.default_rng(2)
    points, experiments, trials = 4, 1500, 60
    network = rng.gamma(9, 1, (experiments, trials))
    baseline = network + rng.normal(0, 0.3, (points, experiments, trials))
    values = np.tile(1.25 * network + rng.normal(0, 1, (experiments, trials)), (points, 1, 1))
    values[0, :, 40:] = np.nan
    intervals = []
    for experiment in range(experiments):
        both = [
            xr.DataArray(each[:, experiment], dims=["x", "trial"]) for each in (values, baseline)
        ]
        intervals.append(pooled(moments_of(*both), *both).statistics(exact=False))
    _, low, high, _ = np.transpose(intervals)
    assert ((low <= 25) & (high >= 25)).mean() == pytest.approx(0.95, abs=0.015)


def test_blocks_of_any_size_give_the_same_estimates(data, monkeypatch):
    def estimated():
        old, new = data.reuse[:, 0], data.reuse[:, 1]
        return [
            summarize(data).reuse,
            compare(data, "new", "old", relative=True).reuse,
            pairwise_moments(data.reuse, "algorithm")[1, 0].change().statistics(exact=False),
            pooled(moments_of(new, old), new, old).statistics(exact=False),
            pooled(moments_of(new), new).statistics(exact=False),
        ]

    data.reuse[0, 0, :9] = data.reuse[1, 1, 20:] = np.nan
    at_once = estimated()
    np.testing.assert_allclose(at_once[1], at_once[2], rtol=1e-12)
    monkeypatch.setattr(estimates, "LONGEST_CHUNK", 7)
    monkeypatch.setattr(estimates, "_BLOCK_VALUES", 7)
    for whole, in_blocks in zip(at_once, estimated(), strict=True):
        np.testing.assert_allclose(in_blocks, whole, rtol=1e-12)


def test_a_pooled_mean_has_the_interval_of_each_trials_mean(data):
    whole = pooled(moments_of(data.reuse), data.reuse).statistics(exact=False)
    np.testing.assert_allclose(whole, summarize(data.reuse.mean(["nodes", "algorithm"])))


def test_any_dimension_can_be_compared(data):
    change = compare(data, 20, 10, dim="nodes").links.sel(statistic="mean")
    assert change == pytest.approx(float((data.links[1] - data.links[0]).mean()))


def test_mistakes_are_named_with_a_remedy(data):
    with pytest.raises(InputError, match=r"algorithm: 'neww' is not in .* Did you mean new\?"):
        compare(data, "neww", "old")
    with pytest.raises(InputError, match=r"no dimension 'node'. Did you mean nodes\?"):
        compare(data, 10, 20, dim="node")
    with pytest.raises(InputError, match="note is text"):
        summarize(data.note)
    with pytest.raises(InputError, match="Of a suite, give one sweep"):
        summarize(xr.DataTree.from_dict({"expt2": data}))
