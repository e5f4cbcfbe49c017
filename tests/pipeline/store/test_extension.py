import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from pipeline.store.versions import versions
from tests.pipeline import toy

STORE = Path("outputs/toy/results.zarr")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_each_cell_holds_its_own_result(run):
    results = run()
    assert results.value.dims == ("size", "scheme", "flavour", "trial")
    assert results.base.dims == ("size", "trial")
    assert results.value.sel(size=3, scheme="double", flavour="sour").values.tolist() == [6.5] * 4
    assert results.note.sel(size=1, scheme="plain", trial=2).item() == "plain é 2"
    assert len(toy.computed) == len(set(toy.computed)) == 3 * 2 * 2 * 4


def test_a_finished_sweep_computes_nothing_and_leaves_the_store_untouched(run):
    run()
    before = {path: path.stat().st_mtime_ns for path in contents(STORE)}
    run()
    assert toy.computed == []
    assert {path: path.stat().st_mtime_ns for path in contents(STORE)} == before


def test_steps_compute_each_cell_once_and_equal_the_whole(run):
    everything = ["noise=1", "trials=4100", "scheme=[plain,double,rich]"]
    whole, cells = run(*everything, "output=whole"), sorted(toy.computed)
    computed = []
    for step in (
        ["size=[3]", "scheme=[double]", "flavour=[sour]", "trials=2"],
        ["size=[3,1]", "scheme=[rich]", "trials=5"],
        ["size=[2]", "trials=4097"],
        everything,
    ):
        in_steps = run("noise=1", *step, "output=steps")
        computed += toy.computed
    assert sorted(computed) == cells
    xr.testing.assert_equal(in_steps, whole)
    xr.testing.assert_equal(pipeline.load("steps"), pipeline.load("whole"))


def test_cells_that_nobody_asked_for_are_nan_and_numbers_load_sorted(run):
    run("size=[3]", "scheme=[plain]")
    run("size=[0]", "scheme=[double]", "trials=2")
    stored = pipeline.load("outputs/toy").sel(flavour="sweet")
    assert stored["size"].values.tolist() == [0, 3]
    expected = [[[np.nan] * 4, [0, 0, np.nan, np.nan]], [[3] * 4, [np.nan] * 4]]
    np.testing.assert_array_equal(stored.value, expected)
    assert stored.note.sel(size=0, scheme="plain", trial=0).item() == ""
    assert stored.cells_done == stored.cells_total == 12


def test_a_run_returns_only_what_it_asked_for(run):
    run()
    results = run("size=[2]", "trials=3")
    assert dict(results.sizes) == {"size": 1, "scheme": 2, "flavour": 2, "trial": 3}


def test_truth_values_are_labels_like_any_others(run):
    assert run("salted=[true,false]", "output=here").salted.values.tolist() == [False, True]
    assert run("salted=false", "output=here").salted.values.tolist() == [False]


def test_a_variable_appears_with_the_label_that_brings_it(run):
    assert "bonus" not in run()
    assert run("scheme=[rich]").bonus.sel(size=2).values.tolist() == [-2] * 4


def test_a_single_value_joins_the_stored_axis(run):
    run("noise=[0,1]", "output=here")
    assert run("noise=2", "output=here").noise.values.tolist() == [2]
    assert pipeline.load("here").noise.values.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("change", "named"),
    [("seed=7", "seed is 0 there and 7 here"), ("noise=[0,1]", "noise is 0 there and an axis")],
)
def test_other_settings_are_refused_and_nothing_changes(run, change, named):
    run("output=here")
    before = contents("here")
    with pytest.raises(InputError, match=f"{named}.*output=.*overwrite=true"):
        run(change, "output=here")
    assert contents("here") == before


def test_another_version_of_the_task_is_refused_but_still_loads(run, monkeypatch):
    run()
    monkeypatch.setattr(toy.Toy, "version", 2)
    with pytest.raises(InputError, match="version is 1 there and 2 here"):
        run()
    assert pipeline.load(STORE).value.notnull().all()


@pytest.fixture
def improve(monkeypatch):
    """Raise the version of a scheme, which also changes its numbers."""

    def improve(scheme, version=2):
        monkeypatch.setitem(toy.Toy.method_versions, scheme, version)
        monkeypatch.setitem(toy.SCHEMES, scheme, 100)

    return improve


def test_a_new_version_of_a_method_costs_just_its_own_cells(run, improve, capsys):
    run("scheme=[plain,rich]")
    improve("rich")
    assert pipeline.load(STORE).value.max() == 9.5
    run("scheme=[plain,rich]", "size=[1,2]")
    assert "rich has gone from version 1 to 2" in capsys.readouterr().err
    assert {(size, scheme) for size, scheme, _, _ in toy.computed} == {(1, "rich"), (2, "rich")}
    stored = pipeline.load(STORE).sel(flavour="sweet", trial=0)
    np.testing.assert_array_equal(stored.value, [[1, 100], [2, 200], [3, np.nan]])
    np.testing.assert_array_equal([stored.base, stored.bonus], [[1, 2, 3], [-1, -2, np.nan]])
    run("scheme=[plain,rich]", "size=[1,2]")
    assert toy.computed == []


def test_a_method_that_is_not_asked_for_keeps_its_results_and_its_version(run, improve):
    run()
    improve("double")
    improve("rich")
    run("scheme=[plain,rich]")
    assert {scheme for _, scheme, _, _ in toy.computed} == {"rich"}
    stored = pipeline.load(STORE)
    assert json.loads(stored.method_versions) == {"double": 1, "rich": 2}
    assert stored.value.sel(scheme="double").max() == 6.5
    assert run().value.sel(scheme="double").max() == 300.5


def test_a_report_says_that_its_results_come_from_an_earlier_method(run, improve, capsys):
    run()
    improve("rich")
    run("stage=report")
    assert "earlier version" not in capsys.readouterr().out
    improve("double")
    run("stage=report")
    assert "an earlier version of double. Run" in capsys.readouterr().out
    assert "an earlier version of double" in (STORE.parent / "report/index.html").read_text()


def test_a_newer_method_than_ours_is_refused(run, improve):
    improve("plain", 3)
    run()
    improve("plain", 2)
    with pytest.raises(InputError, match="plain is at version 3 there, from a newer release"):
        run()


def test_software_that_extends_a_store_is_recorded(run, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setitem(versions(), "numpy", "1.0")
        run("trials=2")
    assert json.loads(run("trials=2").other_versions) == []
    extended = run()
    assert "The store was begun with numpy 1.0 (" in capsys.readouterr().err
    assert json.loads(extended.versions)["numpy"] == "1.0"
    assert json.loads(extended.other_versions) == [versions()]


def test_overwrite_begins_afresh(run):
    run("output=here")
    run("seed=7", "size=[5]", "output=here", "overwrite=true")
    stored = pipeline.load("here")
    assert (stored.seed, stored["size"].values.tolist()) == (7, [5])


def test_a_changed_input_file_never_reuses_results(run):
    Path("in.txt").write_text("one")
    run("data=in.txt")
    Path("in.txt").write_text("two")
    with pytest.raises(InputError, match=r"data \(in.txt\) has other contents"):
        run("data=in.txt")


def test_editing_a_users_function_or_what_it_imports_discards_its_results_alone(run):
    Path("mine.py").write_text("from factors import FACTOR\ndef factor(): return FACTOR")
    Path("factors.py").write_text("FACTOR = 10")
    assert run("scheme=[plain,mine:factor]").value.max() == 30.5
    Path("factors.py").write_text("FACTOR = 20")
    run("scheme=[plain,mine:factor]", "size=[1]")
    assert {scheme for _, scheme, _, _ in toy.computed} == {"mine:factor"}
    stored = pipeline.load(STORE).value.sel(flavour="sweet", trial=0)
    np.testing.assert_array_equal(stored, [[1, 20], [2, np.nan], [3, np.nan]])
