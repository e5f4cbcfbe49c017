"""No result outlives the code or the file that it came from."""

from pathlib import Path

import pytest

import pipeline
from pipeline import InputError, TrialsFailed

READS = """
import json, os, random
from pathlib import Path

def folded(network, by):
    return [n % by for n in range(network.links)]

def reader(network, rng):
    return folded(network, json.loads(Path("params.json").read_text()))

def hidden(network, rng):
    return folded(network, int(os.environ["FOLD"]))

def unruly(network, rng):
    return range(network.links), {"noise": random.random()}

def broken(network, rng):
    return 1 / 0
"""


@pytest.fixture(autouse=True)
def _mine(sweep):
    Path("mine.py").write_text(READS)


def slots(results, label):
    return set(results.slots.sel(algorithm=label).values.ravel())


def test_an_edited_data_file_is_noticed_and_costs_only_its_readers_cells(expt2, capsys):
    Path("other.py").write_text("def one(network, rng): return [0] * network.links")
    Path("params.json").write_text("2")
    both = ["gp", "mine:reader", "other:one"]
    first = expt2(algorithm=both)
    expt2(algorithm=both)
    assert "nothing to compute" in capsys.readouterr().err
    Path("params.json").write_text("3")
    with pytest.raises(InputError, match=r"reads params.json, which was edited"):
        pipeline.rebuild(first, algorithm="mine:reader")
    assert slots(expt2(algorithm=both), "mine:reader") == {3}
    said = capsys.readouterr().err
    assert "mine:reader reads params.json, which was edited" in said
    assert "computed 3 cells" in said


def test_so_is_one_that_a_helper_reads_as_it_is_imported(expt2):
    Path("table.py").write_text("BY = int(open('by.txt').read())")
    Path("user.py").write_text(
        "from table import BY\n"
        "def fold(network, rng): return [n % BY for n in range(network.links)]"
    )
    for by in (2, 3):
        Path("by.txt").write_text(str(by))
        results = expt2(algorithm="user:fold")
        assert slots(results, "user:fold") == {by}
        assert "by.txt" in results.files_read


@pytest.mark.parametrize(
    "head",
    ["import numba\njit = numba.njit(cache=True)", "from tasks.core.compiled import kernel as jit"],
)
def test_an_edited_compiled_helper_in_another_file_runs_its_new_code(expt2, head):
    Path("user.py").write_text(
        f"{head}\nfrom helper import by\n@jit\ndef slot(n): return n % by()\n"
        "def fold(network, rng): return [slot(n) for n in range(network.links)]"
    )
    for by in (2, 3):
        Path("helper.py").write_text(f"{head}\n@jit\ndef by(): return {by}")
        assert slots(expt2(algorithm="user:fold"), "user:fold") == {by}


def test_a_change_that_no_digest_sees_is_found_by_computing_a_trial_again(
    expt2, monkeypatch, capsys
):
    monkeypatch.setenv("FOLD", "2")
    first = expt2(algorithm=["gp", "mine:hidden"])
    monkeypatch.setenv("FOLD", "3")
    with pytest.raises(InputError, match="now gives another"):
        pipeline.rebuild(first, algorithm="mine:hidden")
    assert slots(expt2(algorithm=["gp", "mine:hidden"]), "mine:hidden") == {3}
    assert "mine:hidden no longer gives a trial that is stored" in capsys.readouterr().err


def test_a_function_that_never_repeats_is_named_and_loses_nothing_unless_asked(expt2, capsys):
    first = expt2(algorithm=["gp", "mine:unruly"])
    assert expt2(algorithm=["gp", "mine:unruly"]).equals(first)
    assert "mine:unruly gives other results each time" in capsys.readouterr().err
    again = expt2(algorithm="gp", recompute="mine:unruly")
    assert "computed 3 cells" in capsys.readouterr().err
    assert (again.noise != first.noise).all()


def test_recompute_takes_any_label_or_all(expt2, capsys):
    first = expt2(algorithm=["gp", "cfls"], nodes=[30, 40])
    for label, cells in (("gp", 6), (40, 6), ("all", 12)):
        assert expt2(algorithm=["gp", "cfls"], nodes=[30, 40], recompute=label).equals(first)
        assert f"computed {cells} cells" in capsys.readouterr().err.splitlines()[-1]
    with pytest.raises(InputError, match=r"recompute: 'cfl' is not a label.*Did you mean cfls"):
        expt2(recompute="cfl")


def test_dropping_a_failed_algorithm_leaves_a_complete_store_without_it(sweep, expt2):
    kept = expt2(algorithm=["gp", "cfls"], effort=1, output="out")
    with pytest.raises(TrialsFailed):
        expt2(algorithm=["mine:broken", "mine:unruly", "best"], effort=1, output="out")
    Path("mine.py").unlink()
    words = ("stage=drop", "algorithm=[mine:broken,mine:unruly,best]", "output=out")
    dropped = sweep("expt2", *words, "nodes=30")
    assert dropped.equals(kept)
    assert dropped.cells_done == dropped.cells_total == 6
    for name in ("config.yaml", "report/index.html", "report/summary.csv"):
        assert "mine:" not in Path("out", name).read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "this names none"),
        (["algorithm=[gp,cfls]"], "this names none"),
        (["algorithm=gp", "nodes=30"], "this names nodes and algorithm"),
        (["algorithm=als"], "algorithm: als is not stored"),
    ],
)
def test_a_drop_that_is_in_doubt_drops_nothing(sweep, expt2, words, message):
    before = expt2(algorithm=["gp", "cfls"], nodes=[30, 40])
    with pytest.raises(InputError, match=message):
        sweep("expt2", "stage=drop", *words)
    assert pipeline.load("outputs/expt2").equals(before)
