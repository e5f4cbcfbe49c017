import re
from pathlib import Path

import pytest

from pipeline import InputError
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
