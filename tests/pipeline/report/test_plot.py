"""Figures on a user's own axes, and reports of a selection."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import pipeline
from pipeline import InputError


@pytest.fixture
def data(farm):
    return farm().data


def lines_of(ax):
    return dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))


def test_a_selection_is_drawn_on_the_users_axes_with_their_labels_and_style(data):
    style = {"lines.linewidth": 3, "axes.prop_cycle": matplotlib.cycler(color=["red", "blue"])}
    labels = {"fast": r"$\beta$", "size": "Area", "crop": "Yield"}
    ax = Figure().add_subplot()
    with matplotlib.rc_context(style):
        assert (
            pipeline.plot(data, "crop", ax=ax, labels=labels, season="rain", size=[1, 3])
            is ax.figure
        )
    lines = lines_of(ax)
    assert list(lines) == ["Slow", r"$\beta$"]
    np.testing.assert_array_equal(lines["Slow"].get_xydata(), [[1, 10], [3, 30]])
    assert (lines["Slow"].get_linewidth(), lines["Slow"].get_color()) == (3, "red")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Area", "Yield")


def test_a_dataset_that_the_user_has_cut_or_added_to_is_drawn(data):
    own = data.sel(season="drought").assign(double=lambda each: 2 * each.crop)
    for variable, expected in (("double", [10, 20, 30]), ("density", [5, 5, 5])):
        pipeline.plot(own, variable, ax=(ax := Figure().add_subplot()))
        assert lines_of(ax)["Slow"].get_ydata() == pytest.approx(expected)


def test_what_summarize_and_compare_return_is_drawn(data):
    rain = data.sel(season="rain")
    rain["crop"] = rain.crop.copy(data=rain.crop.values * [0.9, 1.1, 0.9, 1.1])
    for summary in (pipeline.summarize(rain), pipeline.summarize(rain.crop)):
        pipeline.plot(summary, "crop", ax=(ax := Figure().add_subplot()))
        drawn = [line.get_ydata() for line in lines_of(ax).values()]
        np.testing.assert_allclose(drawn, rain.crop.mean("trial").T)
    for change in (
        pipeline.compare(each, "fast", "slow", dim="method") for each in (rain, rain.crop)
    ):
        pipeline.plot(change, "crop", ax=(ax := Figure().add_subplot()))
        zero, bars, means = (line.get_ydata() for line in ax.lines)
        expected = getattr(change, "crop", change)
        assert list(zero) == [0, 0]
        assert means == pytest.approx(expected.sel(statistic="mean").values)
        assert bars[::3] == pytest.approx(expected.sel(statistic="ci_low").values)
        assert "fast against slow" in ax.get_ylabel()


def test_each_panel_takes_axes_of_its_own(farm):
    axes = Figure().subplots(1, 2)
    pipeline.plot(farm().folder, "crop", ax=axes)
    assert [ax.get_title() for ax in axes] == ["rain", "drought"]
    with pytest.raises(InputError, match=r"2 panels.*one label of season"):
        pipeline.plot(farm().folder, "crop", ax=axes[0])


def test_a_stored_label_is_never_mathematics(farm):
    ax = Figure().add_subplot()
    pipeline.plot(farm("method=['_$\\own$']").data, "crop", ax=ax, season="rain")
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("variable", "keys", "message"),
    [
        ("crops", {}, "Did you mean crop"),
        ("crop", {"sizes": 1}, "Did you mean size"),
        ("crop", {"size": 7}, r"size: 7 is not here. Choose from \[1,2,3\]"),
        ("crop", {"labels": {"fats": "x"}}, "Did you mean fast"),
        ("crop", {"x": "depth"}, "x: crop does not run along"),
    ],
)
def test_a_mistake_is_named(data, variable, keys, message):
    with pytest.raises(InputError, match=message):
        pipeline.plot(data, variable, **keys)


def test_derived_variables_come_from_a_loaded_dataset(data):
    derived = pipeline.derive(data)
    assert derived.density.equals((data.crop / data.area).rename("density"))
    assert (derived.density.units, "shortfall" in derived, "density" in data) == (
        "t/ha",
        False,
        False,
    )


def test_a_report_draws_just_the_labels_that_are_named_and_a_run_draws_all(conf, threads, tmp_path):
    def summary(*words):
        pipeline.run("farm", f"output={tmp_path}", *words, config_dir=conf, client=threads)
        return (tmp_path / "report/summary.csv").read_text()

    whole = summary()
    assert "slow" not in summary("stage=report", "method=[fast]", "size=[1,2]")
    assert "Slow" not in (tmp_path / "report/index.html").read_text()
    assert summary() == whole
