import shlex

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import TrialsFailed
from pipeline.compute.cluster.workers import Workers
from pipeline.compute.progress import Progress
from tests.pipeline import toy


def test_a_trial_that_raises_costs_its_own_cell_and_is_tried_again(run):
    toy.faulty.add((2, "double", "sour", 3))
    with pytest.raises(TrialsFailed, match=r"1 of its cells failed.*a faulty cell"):
        run()
    stored = pipeline.load("outputs/toy")
    assert (stored.cells_failed, stored.value.isnull().sum()) == (1, 1)
    toy.faulty.clear()
    assert run().value.notnull().all()
    assert toy.computed == [(2, "double", "sour", 3)]


def test_pieces_that_wait_for_their_chunk_are_written_when_the_run_is_stopped(run, monkeypatch):
    returned = []

    def stop_once_any_are_back(*_):
        if returned:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("pipeline.compute.driver._HOLD_SECONDS", np.inf)
        patch.setattr(Progress, "advance", lambda _, cells, cost: returned.append(cells))
        patch.setattr(Progress, "show", stop_once_any_are_back)
        with pytest.raises(KeyboardInterrupt):
            run("trials=500")
    assert 0 < pipeline.load("outputs/toy").value.count() == sum(returned) < 6000


@pytest.mark.parametrize(
    ("long_batch_seconds", "report", "calls"), [(0, True, 1), (0, False, 0), (np.inf, True, 1)]
)
def test_a_report_is_prepared_once_whether_the_batches_are_long_or_short(
    run, monkeypatch, long_batch_seconds, report, calls
):
    prepared = []
    monkeypatch.setattr("pipeline.compute.driver._LONG_BATCH_SECONDS", long_batch_seconds)
    monkeypatch.setattr("pipeline.report.warming.warm_up", lambda: prepared.append(True))
    assert run("trials=200", report=report).value.notnull().all()
    assert len(prepared) == calls


def test_the_printed_command_replays_the_failed_cell_alone(run, capsys):
    toy.faulty.add((2, "double", "sour", 3))
    with pytest.raises(TrialsFailed) as failure:
        run("noise=1")
    words = shlex.split(str(failure.value).splitlines()[-1])
    overrides = words[words.index("+sweep=toy") + 1 :]
    with pytest.raises(RuntimeError) as replayed:
        run(*overrides)
    assert isinstance(replayed.value.__cause__, ArithmeticError)
    toy.faulty.clear()
    run(*overrides)
    assert toy.computed == [(2, "double", "sour", 3)]
    assert "double é 3" in capsys.readouterr().out


def test_the_failure_that_is_named_does_not_depend_on_which_batch_ends_first(run, monkeypatch):
    def simulate(rng, n=0):
        raise ValueError(f"n is {n}")

    collect = Workers.collect

    def last_point_first(workers, timeout):
        ended = collect(workers, timeout)
        while workers.unanswered:
            ended += collect(workers, timeout)
        return sorted(ended, key=lambda pair: pair[0].blocks[0].point, reverse=True)

    monkeypatch.setattr(Workers, "collect", last_point_first)
    monkeypatch.setattr("pipeline.compute.backlog._MAX_BLOCKS", 1)
    with pytest.raises(TrialsFailed, match="the first with ValueError: n is 0"):
        run(sweep=simulate, params={"n": [0, 1]}, trials=1, report=False)


def test_a_search_is_joined_only_when_all_its_parts_are_done(run):
    toy.faulty.add((70, 66))
    with pytest.raises(TrialsFailed):
        run(sweep="search")
    np.testing.assert_array_equal(pipeline.load("outputs/search").total, [5, np.nan])
    toy.faulty.clear()
    assert run(sweep="search").total.values.tolist() == [5, 111895]
    assert toy.computed == [(70, 66)]


PRECISE = ("noise=1", "size=[1,3,100]", "precision=0.05", "trials=500")


def test_each_point_stops_at_its_own_precision_or_at_the_cap(run):
    results = run(*PRECISE)
    trials = results.base.count("trial").values.tolist()
    assert trials[0] == 500
    assert trials[1] in (150, 200, 300)
    assert trials[2] == 25
    interval = pipeline.summarize(results).value.sel(size=[3, 100])
    mean, high = interval.sel(statistic="mean"), interval.sel(statistic="ci_high")
    assert (high - mean <= 0.05 * mean).all()
    assert results.cells_done == results.cells_total == 4 * sum(trials)


def test_where_a_point_stops_does_not_depend_on_what_was_stored(run):
    fresh = run(*PRECISE, "output=fresh")
    run("noise=1", "size=[3,100]", "trials=333", "output=used")
    xr.testing.assert_equal(run(*PRECISE, "output=used"), fresh)
    run(*PRECISE, "output=used")
    assert toy.computed == []
