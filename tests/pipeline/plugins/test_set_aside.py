"""Superseded results are set aside, come back with their code, and go only when the user says."""

import random
from functools import partial
from itertools import count
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from pipeline import TrialsFailed
from tests.pipeline import toy

STORE = "outputs/toy"
ASIDE = Path(STORE, "set-aside")


@pytest.fixture
def run(run):
    return partial(run, report=False)


def write(a=10, helper=1, weight=1, comment=""):
    """`a` uses the helper, and `b` uses the helper and a data file."""
    Path("helper.py").write_text(f"def shared(): return {helper}")
    Path("weight.txt").write_text(str(weight))
    Path("mine.py").write_text(
        f"from helper import shared  # {comment}\n"
        f"def a(): return {a} * shared()\n"
        "def b(): return 100 * shared() * int(open('weight.txt').read())"
    )


def test_a_comment_costs_nothing(run):
    write()
    whole = run(scheme="mine:a", trials=50)
    write(comment="A remark.")
    run(scheme="mine:a", trials=2)
    assert pipeline.load(STORE).equals(whole)
    assert not ASIDE.exists()


@pytest.mark.parametrize("schemes", [["mine:a"], ["plain", "mine:a"]])
def test_undoing_a_typo_brings_every_cell_back(run, schemes, capsys):
    write()
    whole = run(scheme=schemes, trials=50)
    write(a="typo")
    with pytest.raises(TrialsFailed):
        run(scheme=schemes, trials=2)
    assert f"300 cells are set aside in {ASIDE / '0001-mine-a.zarr'}" in capsys.readouterr().err
    assert pipeline.load(ASIDE / "0001-mine-a.zarr").equals(whole.sel(scheme=["mine:a"]))
    write()
    run(scheme=schemes, trials=50, stage="plan")
    assert "cells left    0\n" in capsys.readouterr().out
    run(scheme=schemes, trials=2)
    assert capsys.readouterr().err.endswith("nothing to compute\n")
    assert pipeline.load(STORE).equals(whole)
    assert not list(ASIDE.iterdir())


@pytest.mark.parametrize(
    "words", [("overwrite=true", "scheme=plain"), ("stage=drop", "scheme=mine:a")]
)
def test_they_go_when_the_user_says_so(run, words):
    for a in (10, 20):
        write(a)
        run(scheme=["plain", "mine:a"])
    assert list(ASIDE.iterdir())
    run(*words)
    assert not list(ASIDE.iterdir())


def test_recompute_computes_even_what_could_come_back(run):
    for a in (10, 20):
        write(a)
        run(scheme="mine:a")
    write(10)
    run(scheme="mine:a", recompute="mine:a")
    assert len(toy.computed) == 3 * 2 * 4


def test_a_dataset_that_was_loaded_before_an_edit_still_finds_the_other_labels(run):
    write(10)
    before = run(scheme=["mine:a", "plain"])
    lazy = pipeline.load(STORE)
    write(20)
    run(scheme=["mine:a", "plain"])
    assert lazy.sel(scheme="plain").equals(before.sel(scheme="plain"))


@pytest.mark.parametrize("moment", range(3))
def test_a_run_that_stops_while_it_sets_results_aside_loses_none(run, monkeypatch, moment):
    write(10)
    whole = run(scheme=["plain", "mine:a"])
    write(20)
    renames, rename = count(), Path.rename

    def rename_or_stop(source, target):
        if next(renames) == moment:
            raise KeyboardInterrupt
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", rename_or_stop)
        with pytest.raises(KeyboardInterrupt):
            run(scheme="mine:a")
    write(10)
    run(scheme="mine:a", trials=1)
    assert pipeline.load(STORE).equals(whole)


def test_a_measure_leaves_and_returns_with_its_function(run):
    def simulate(name):
        Path("mine.py").write_text(f"def simulate(rng): return {{'{name}': [1, 2]}}")
        return list(run(sweep="mine:simulate", trials=2))

    assert [simulate(name) for name in ("x", "y", "x")] == [["x"], ["y"], ["x"]]


def test_results_that_changed_for_an_unknown_cause_are_kept_and_stay_aside(run, monkeypatch):
    Path("mine.py").write_text("import os\ndef a(): return int(os.environ['FACTOR'])")
    for factor in (1, 2, 2):
        monkeypatch.setenv("FACTOR", str(factor))
        assert run(scheme="mine:a").value.min() == factor
    assert pipeline.load(ASIDE / "0001-mine-a.zarr").value.min() == 1


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.optin)])
def test_any_edits_undoings_and_runs_end_as_a_fresh_run_and_compute_no_cell_twice(
    run, seed, capsys
):
    rng, history = random.Random(seed), [{"a": 10, "helper": 1, "weight": 1}]
    known = set()
    for step in range(10):
        if len(history) > 1 and rng.random() < 0.4:
            history.pop()
        else:
            history.append(history[-1] | {rng.choice(list(history[-1])): rng.randint(1, 3)})
        write(**(now := history[-1]), comment=step)
        identities = {
            "plain": (),
            "mine:a": (now["a"], now["helper"]),
            "mine:b": (now["weight"], now["helper"]),
        }
        schemes = rng.sample(list(identities), rng.randint(1, 3))
        sizes, trials = rng.sample([1, 2, 3], rng.randint(1, 2)), rng.randint(1, 4)
        keys = {"scheme": schemes, "size": sizes, "trials": trials, "flavour": "sweet", "noise": 1}
        results = run(**keys, output="study")
        said = capsys.readouterr().err

        asked = {(s, identities[s], n, t) for s in schemes for n in sizes for t in range(trials)}
        new, known = len(asked - known), known | asked
        assert (f"computed {new} cell" if new else "nothing to compute") in said
        fresh = run(**keys, output=f"fresh{step}")
        xr.testing.assert_equal(results.sel(scheme=schemes), fresh)
        capsys.readouterr()
