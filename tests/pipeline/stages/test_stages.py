import re
from pathlib import Path

import pytest
import xarray as xr

from pipeline import InputError, api
from pipeline.store import results
from tests.pipeline import toy

PAGE = Path("outputs/toy/report/index.html")


def test_a_plan_counts_cells_and_writes_nothing(run, capsys):
    run("stage=plan")
    assert not Path("outputs").exists()
    run("trials=1")
    capsys.readouterr()
    run("stage=plan")
    said = capsys.readouterr().out
    assert re.search(r"cells done +12\n +cells left +36\n +size on disk +[1-9]\d* kB", said)
    assert re.search(r"time left +about [\d.]+ s", said)
    assert toy.computed == []


def test_a_plan_of_any_size_answers_and_says_if_the_disk_is_too_small(run, capsys):
    run()
    run("stage=plan", "trials=1e15")
    said = capsys.readouterr()
    assert re.search(r"cells done +48\n +cells left +11,999,999,999,999,952\n", said.out)
    assert "trials: the results would take" in said.err


def test_large_results_are_never_held_whole_and_give_the_same_report(run, monkeypatch):
    words = ("noise=1", "size=[1,3,100]", "scheme=[plain,rich]", "precision=0.05", "trials=300")
    run("noise=1", "trials=200", "size=[100]", "scheme=[plain,rich]", "output=outputs/toy")
    small, page = run(*words, "output=outputs/toy"), PAGE.read_bytes()
    for module in (api, results):
        monkeypatch.setattr(module, "IN_MEMORY_BYTES", 0)
    run("stage=report")
    large = run(*words, "output=outputs/toy")
    assert "..." in repr(large.data_vars).splitlines()[1].split("float64")[1][:12]
    xr.testing.assert_identical(large, small)
    assert PAGE.read_bytes() == page


def test_dasks_warnings_go_to_the_log(run):
    Path("mine.py").write_text(
        "import logging\ndef factor(): logging.getLogger('distributed.x').warning('odd'); return 1"
    )
    run("scheme=[mine:factor]")
    assert "distributed.x: odd" in Path("outputs/toy/run.log").read_text()


def test_a_report_needs_the_store_alone(run):
    Path("in.txt").write_text("one")
    Path("mine.py").write_text("def factor(): return 5")
    words = ("data=in.txt", "scheme=[mine:factor]", "output=outputs/toy")
    run(*words)
    for file in ("in.txt", "mine.py", PAGE):
        Path(file).unlink()
    run(*words, "stage=report")
    assert "mine:factor" in PAGE.read_text()
    assert toy.computed == []


def test_a_report_without_a_store_says_to_run_first(run):
    with pytest.raises(InputError, match="Run the sweep first"):
        run("stage=report")


def test_a_run_draws_the_report_again_just_when_it_is_outdated_or_incomplete(run):
    run()
    PAGE.write_text("as it was")
    run("trials=2")
    assert PAGE.read_text() == "as it was"
    PAGE.with_name("summary.csv").unlink()
    run()
    four_trials = PAGE.read_text()
    run("trials=5")
    assert len({"as it was", four_trials, PAGE.read_text()}) == 3


def test_overwriting_draws_the_report_again(run):
    run()
    PAGE.write_text("as it was")
    run("overwrite=true")
    assert PAGE.read_text() != "as it was"


def test_a_suite_runs_each_sweep_in_its_usual_folder_with_the_keys_that_it_has(run):
    results = run("trials=2", "top=[4]", sweep="both")
    assert (results["toy"].sizes["trial"], results["search"].total.item()) == (2, 14)
    page = Path("outputs/both/report/index.html").read_text()
    assert "../../toy/report/index.html" in page
    assert Path("outputs/search/results.zarr").is_dir()


def test_a_suite_checks_all_its_sweeps_before_it_runs_any(run):
    with pytest.raises(InputError, match="top: 0 is out of range"):
        run("top=[0]", sweep="both")
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["trials=1e12"], "trials: the results would take .* Ask for fewer"),
        (["size=range(0,1000)", "noise=range(0,200)"], "size: the grid has 200,000 points"),
    ],
)
def test_a_grid_that_is_too_large_is_refused_before_any_work(run, words, message):
    with pytest.raises(InputError, match=message):
        run(*words)
    assert not Path("outputs").exists()
