"""How curves are laid over a grid, and what is then drawn."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pipeline import InputError, draw_map
from pipeline.report.curves import plots_of
from pipeline.report.drawing import draw, figure_of
from pipeline.report.grid import Grid
from pipeline.report.paper import print_settings
from pipeline.report.style import STYLES, styles_of
from tests.pipeline.report.showcase import AWKWARD, ring_map

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture
def plots(farm):
    """The plots, by name, of some labels of one wide grid."""
    results = farm("method=[slow,fast,best]", "depth_m=[0,1,2,3,4]", "trials=2")
    return lambda **labels: {p.curves.name: p for p in plots_of(Grid(results, labels))}


def figure(chart):
    with print_settings():
        return figure_of(chart)


def test_lines_hold_the_means_under_the_limit_and_axes_carry_units(plots):
    (chart,) = plots(depth_m=[1])["crop"].charts()
    drawn = figure(chart)
    rain, drought = drawn.axes
    assert (rain.get_xlabel(), rain.get_ylabel()) == ("field size (ha)", "crop (t)")
    assert (rain.get_title(), drought.get_title()) == ("rain", "drought")
    heights = [list(line.get_ydata()) for line in drought.lines]
    assert all(means in heights for means in ([5, 10, 15], [6, 12, 18], [16, 32, 48]))
    legend = [text.get_text() for text in drawn.legends[0].get_texts()]
    assert legend == ["Slow", "Fast", "Best", "most", "big"]
    hollow = [line for line in rain.lines if line.get_markerfacecolor() == "white"]
    assert [list(line.get_xdata()) for line in hollow] == [[3]] * 3


def test_extra_axes_become_panels_and_too_many_go_on_to_a_second_figure(plots):
    first, second = plots()["crop"].charts()
    assert (first.name, len(first.panels), second.name) == ("crop", 8, "crop_2")
    assert second.panels == ["depth = 4 m\nrain", "depth = 4 m\ndrought"]
    assert second.lines[0].statistics[0, :, 0].tolist() == [1, 11, 21]


def test_at_one_point_the_algorithms_stand_side_by_side(plots):
    (chart,) = plots(size=[2], depth_m=[1], season=["rain"])["crop"].charts()
    (axes,) = figure(chart).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["Slow", "Fast", "Best"]


def test_with_one_algorithm_a_setting_gives_the_lines_in_colours_of_no_algorithm(plots):
    (chart,) = plots(method=["best"], season=["rain"])["shortfall"].charts()
    assert (chart.legend_title, [line.text for line in chart.lines]) == ("depth (m)", [*"01234"])
    assert not {line.style.colour for line in chart.lines} & {style.colour for style in STYLES}


def test_a_figure_falls_back_on_another_axis_unless_it_is_there_for_its_maximum(plots):
    along = {name: plot.x for name, plot in plots(size=[2]).items()}
    assert along == {"by_depth": "depth_m", "shortfall": "depth_m"}, "crop would repeat by_depth"
    assert list(plots(depth_m=[1])) == ["crop", "shortfall"]


def test_the_maximum_of_each_line_is_tabulated(plots):
    maxima = plots(size=[2], season=["rain"])["by_depth"].maxima()
    found = [(method, depth, crop.split()[0]) for method, depth, crop in maxima.rows()]
    assert found == [("Slow", "1", "20"), ("Fast", "1", "24"), ("Best", "1", "30")]


def test_an_algorithm_keeps_its_style_and_a_users_own_takes_an_unused_one():
    (alone,) = styles_of(["cfls"])
    styles = styles_of(["my:a", "als", "cfls", *(f"my:{n}" for n in range(9))])
    assert styles[2] == alone
    for a, b in combinations(styles, 2):
        assert (a.colour != b.colour, a.marker != b.marker, a.dashes != b.dashes) == (True,) * 3


def test_awkward_labels_are_drawn_as_typed(plots):
    (chart,) = plots(depth_m=[1])["crop"].charts()
    texts = ["_$\\own$", "$x_1$", "节点"]
    lines = [replace(line, text=text) for line, text in zip(chart.lines, texts, strict=True)]
    chart = replace(chart, lines=lines)
    assert [text.get_text() for text in figure(chart).legends[0].get_texts()][:3] == texts
    assert draw(chart)["pdf"].startswith(b"%PDF")  # As mathematics, \own would raise.


def test_a_map_shows_the_arrows_of_one_slot_and_crosses_the_one_that_fails():
    ring = ring_map(9)
    (axes,) = draw_map(ring, slot=1).axes
    arrows = axes.collections[1]
    np.testing.assert_array_equal(arrows.XY, ring.positions_m[[1, 4, 7]])
    assert axes.get_title() == "Ring\nslot 1: 2 of 3 receptions succeed"
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [ring.positions_m[1:3].mean(axis=0)])
    names = {text.get_text(): text.get_parse_math() for text in axes.texts}
    assert names[AWKWARD[2]] is False


def test_a_whole_map_draws_with_unplaced_nodes_and_with_no_schedule():
    ring = ring_map(9)
    ring.positions_m[3] = np.nan
    for slot_map in (ring, replace(ring, slot=np.full(9, -1))):
        assert draw_map(slot_map).png().startswith(b"\x89PNG")


def test_a_map_of_the_wrong_thing_is_refused():
    with pytest.raises(InputError, match=r"slot: the schedule has no slot 3\. Give 0 to 2"):
        draw_map(ring_map(9), slot=3)
    with pytest.raises(InputError, match="a dict has no map"):
        draw_map({})
