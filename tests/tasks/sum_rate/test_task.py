"""The two sweeps and `maximize_sum_rate`, as a user meets them."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pipeline
from pipeline import InputError, maximize_sum_rate
from pipeline.report.curves import plots_of
from pipeline.report.grid import Grid
from tasks.sum_rate.parameters import D2dParameters
from tasks.sum_rate.solve import ALGORITHMS
from tasks.sum_rate.task import D2d, InterferenceChannel
from tests.tasks.sum_rate import naive

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)
PINNED = {
    "best": 50.175474,
    "best_power": 54.843837,
    "fplinq": 45.170096,
    "fplinq_gap": 41.251565,
    "wmmse": 45.162118,
    "flashlinq": 38.320852,
    "itlinq": 21.977745,
    "itlinq_plus": 34.564888,
    "greedy": 47.202878,
    "strongest": 32.724054,
    "all": 15.149657,
    "random": 14.047775,
}


@pytest.fixture
def run(tmp_path, monkeypatch, threads):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pipeline.report.build.plots_of", lambda grid: [])
    monkeypatch.setattr(pipeline, "run", partial(pipeline.run, client=threads))
    return pipeline.run


def half_power(snr, weights, rng):
    snr[:] = weights[:] = 0  # This must not reach the checker, nor the other algorithms.
    return np.full(len(snr), 0.5), {"draw": rng.random()}


def test_the_figures_of_this_version():
    """If one changes, stored results are out of date: raise its algorithm's version."""
    assert (D2d.version, D2d.method_versions) == (1, dict.fromkeys(ALGORITHMS, 1))
    point = D2dParameters(algorithm=ALGORITHMS, weights="random", fading=True, effort=0.5)
    together = D2d().run(point, range(1, 3))
    found = dict(zip(ALGORITHMS, together["sum_rate"][:, 1], strict=True))
    assert found == pytest.approx(PINNED, abs=1e-5)
    for name in ("best_power", "random"):  # A cell depends on no other trial or algorithm.
        alone = D2d().run(D2dParameters(**vars(point) | {"algorithm": (name,)}), range(2, 3))
        assert alone["sum_rate"].item() == found[name]


def test_a_sweep_stores_what_gives_each_sum_rate(run):
    algorithms = {"<mine>": half_power, "best": "best"}
    keys = {"trials": 3, "weights": "random", "store_snr": True, "timing": True}
    results = run("d2d", links=[6, 9], algorithm=algorithms, output="out", **keys)
    for name in algorithms:
        cell = results.sel(links=6, algorithm=name, trial=2)
        problem, layout, allocation = pipeline.rebuild(results, 2, links=6, algorithm=name)
        np.testing.assert_array_equal(cell.snr[:6, :6], problem.snr)
        np.testing.assert_array_equal(cell.weight[:6], problem.weights)
        np.testing.assert_array_equal(cell.powers, [*allocation.powers, *[np.nan] * 3])
        assert cell.sum_rate == pytest.approx(naive.sum_rate(problem, allocation.powers))
        assert cell.rate_distribution.sel(rate=2) == np.mean(allocation.rates > 2)
        fplinq = naive.sum_rate(problem, naive.fplinq(problem.snr, problem.weights))
        share = pipeline.derive(results).share_of_fplinq.sel(links=6, algorithm=name, trial=2)
        assert share == pytest.approx(100 * cell.sum_rate.item() / fplinq)
    assert layout.tx_m.shape == (6, 2)
    assert (results.cpu_seconds > 0).all()
    assert results.draw.sel(algorithm="<mine>").notnull().all()
    drawn = {plot.curves.name for plot in plots_of(Grid(results))}
    assert {"sum_rate", "share_of_fplinq", "share_of_best", "rate_distribution"} <= drawn
    page = Path("out/report/index.html").read_text(encoding="utf-8")
    assert page.count("<figcaption>&lt;mine&gt;: ") == 2
    assert page.count("<title>0.5 of full power") == 6 + 9


def test_only_the_sweep_with_a_gap_mentions_it_in_a_caption():
    assert any("the gap" in figure.caption for figure in D2d.figures)
    assert not any("the gap" in figure.caption for figure in InterferenceChannel.figures)


def test_own_networks_give_what_the_function_gives(run):
    networks = [np.random.default_rng(links).exponential(size=(links, links)) for links in (3, 8)]
    results = run("interference_channel", networks=networks, algorithm=["best", "wmmse"])
    assert "snr" not in results
    for name in ("best", "wmmse"):
        expected = [maximize_sum_rate(snr, name).sum_rate for snr in networks]
        assert results.sum_rate.sel(algorithm=name).values.tolist() == expected


def test_a_stack_gives_the_answers_of_its_matrices():
    rng = np.random.default_rng(0)
    stack, weights = rng.exponential(9, size=(3, 5, 5)), rng.random((3, 5))
    together = maximize_sum_rate(stack, "best_power", weights, gap_db=3)
    for number in range(3):
        alone = maximize_sum_rate(stack[number], "best_power", weights[number], gap_db=3)
        for name, value in vars(alone).items():
            np.testing.assert_array_equal(getattr(together, name)[number], value)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_takes_the_extremes(algorithm):
    for snr in ([[0]], np.zeros((3, 3)), np.full((3, 3), 1e50), np.full((3, 3), 1e-300)):
        for weight in (0, 1e-300, 1e50):
            found = maximize_sum_rate(snr, algorithm, np.full(len(snr), weight))
            assert 0 <= found.powers.min() <= found.powers.max() <= 1
            assert 0 <= found.sum_rate <= found.bound < np.inf


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"snr": np.ones((2, 3))}, r"snr: its shape is \(2, 3\)"),
        ({"snr": [[1, -3], [1, 1]]}, r"snr: the entry \[0, 1\] is -3.* not decibels"),
        ({"snr": [[np.nan]]}, "snr: the entry .* is nan"),
        ({"snr": [[1j]]}, "snr: it is complex"),
        ({"snr": [np.eye(2), np.eye(3)]}, "snr: its parts differ in size"),
        ({"snr": "gains.npy"}, "snr: it holds something other than numbers"),
        ({"snr": np.zeros((2001, 2001))}, "snr: there are 2,001 links"),
        ({"weights": [1]}, r"weights: its shape is \(1,\)"),
        ({"weights": [1, -1]}, r"weights: the entry \[1\] is -1"),
        ({"algorithm": "wmse"}, "algorithm: 'wmse' is unknown. Did you mean wmmse"),
        ({"algorithm": ["best"]}, "algorithm: .* is not a name or a function"),
        ({"gap_db": -1}, "gap_db: -1 is out of range"),
        ({"effort": "high"}, "effort: 'high' is not a number"),
        ({"algorithm": lambda snr: 1}, r"Define it with \(snr, weights, rng\)"),
        ({"algorithm": lambda *_: None}, "returned a NoneType"),
        ({"algorithm": lambda *_: [1]}, r"returned an array of shape \(1,\)"),
        ({"algorithm": lambda *_: [1, 1.5]}, "gave link 1 the power 1.5"),
        ({"algorithm": lambda *_: [np.nan, 1]}, "gave link 0 the power nan"),
    ],
)
def test_a_mistake_in_a_call_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        maximize_sum_rate(**{"snr": np.eye(2)} | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shortest_m": 70}, "shortest_m: 70 is over longest_m"),
        ({"side_m": 50, "shortest_m": 30}, "side_m: a square of 50 m is too small"),
        ({"networks": [1 - np.eye(2)]}, "networks: every diagonal is zero"),
        ({"networks": [np.eye(2)], "fading": True}, "fading: it has no effect beside networks"),
        ({"networks": [[[1]], [[np.inf]]]}, r"networks: in network 1, the entry \[0, 0\] is inf"),
    ],
)
def test_a_mistake_in_a_sweep_is_named(run, keys, message):
    with pytest.raises(InputError, match=message):
        run("d2d", **keys)


@pytest.mark.parametrize("page", ["learning", "sum-rate"])
def test_the_examples_of_a_page_print_what_it_shows(page, run, capsys):
    names = {"__name__": "__main__"}
    examples = EXAMPLE.findall((DOCS / f"{page}.md").read_text(encoding="utf-8"))
    assert any(printed for _, printed in examples)
    for code, printed in examples:
        exec(code, names)
        said = capsys.readouterr().out
        assert not printed or said == printed
