"""What would mislead a reader of the scheduling sweeps."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import pipeline
from pipeline.report.curves import plots_of
from pipeline.report.drawing import figure_of
from pipeline.report.grid import Grid
from pipeline.report.points import tabular
from tasks.core.report_items import SlotMap, Table


def five(network, rng):
    return np.arange(network.links) % 5


@pytest.fixture
def expt2(tmp_path, monkeypatch, threads):
    monkeypatch.chdir(tmp_path)
    return lambda **keys: pipeline.run("expt2", trials=3, output="out", client=threads, **keys)


def charts(results):
    return {plot.curves.name: plot.charts()[0] for plot in plots_of(Grid(results))}


@pytest.mark.parametrize("nodes", [[70], [70, 80]])
def test_a_short_schedule_with_conflicts_is_marked_wherever_it_shows(expt2, capsys, nodes):
    results = expt2(nodes=nodes, algorithm=["cfls", five])
    trials = [
        pipeline.rebuild(results, t, nodes=n, algorithm=five) for n in nodes for t in range(3)
    ]
    words = (
        f"{np.mean([1 - trial.score.succeeds.mean() for trial in trials]):.0%} of receptions fail"
    )
    said = " ".join(capsys.readouterr().out.split())
    assert f"five, {words}" in said
    assert "† 5" in said
    assert "CFLS, " not in said
    for name in ("index.html", "slots.tex"):
        assert words in Path("out/report", name).read_text(encoding="utf-8").replace("\\%", "%")
    chart = charts(results)["slots"]
    assert [(line.hollow.all(), line.remark) for line in chart.lines] == [
        (False, ""),
        (True, words),
    ]
    figure = figure_of(chart)
    texts = [*figure.legends[0].get_texts(), *figure.axes[0].get_xticklabels()]
    assert any(words in " ".join(text.get_text().split()) for text in texts)


def test_without_the_plain_channel_the_share_of_trials_is_given(expt2, capsys):
    expt2(nodes=70, algorithm=five, channel="fading")
    assert "five, in 100% of trials" in capsys.readouterr().out


def test_decibels_stay_linear_and_no_figure_repeats_another(expt2):
    drawn = charts(expt2(nodes=30, algorithm="gp", margin_db=[0, 0.1, 0.5, 10], channel="fading"))
    assert list(drawn) == ["margin", "slots", "delivered"]
    assert {figure_of(chart).axes[0].get_xscale() for chart in drawn.values()} == {"linear"}


def test_a_frames_gap_has_no_bar_below_zero_and_each_number_of_channels_has_a_tick(
    threads, tmp_path
):
    results = pipeline.run(
        "convergecast", nodes=40, trials=2, algorithm="greedy", output=tmp_path, client=threads
    )
    chart = charts(results)["gap"]
    assert chart.lines[0].statistics[..., 1].min() == 0
    assert figure_of(chart).axes[0].get_xticks().tolist() == [1, 2, 4, 16]


def test_a_measure_that_is_always_zero_has_no_figure(expt2):
    def counted(network, rng):
        return np.arange(network.links), {"idle": 0, "used": network.links}

    drawn = charts(expt2(nodes=[30, 40], algorithm=counted))
    assert ("measure_used" in drawn, "measure_idle" in drawn) == (True, False)


def test_a_page_has_words_for_headings_and_a_file_has_keys():
    table = tabular(Table("t", "T", ("tx", "smallest_margin_db", "sinr_db"), [("a", 1.0, 2.0)]))
    assert [column.heading for column in table.columns] == [
        "from",
        "smallest margin (dB)",
        "SINR (dB)",
    ]
    assert [*table.columns[1].fields] == ["smallest_margin_db"]


def test_names_on_a_map_do_not_collide():
    nodes = np.arange(12)
    positions_m = np.vstack([np.random.default_rng(0).uniform(45, 55, (10, 2)), [[0, 0], [99, 99]]])
    ids = [f"sensor-{node}" for node in nodes]
    crowd = SlotMap(
        "", ids, positions_m, nodes[::2], nodes[1::2], nodes[:6] * 0, np.ones(6), nodes[:6] >= 0
    )
    figure = pipeline.draw_map(crowd, slot=0)
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 4
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
