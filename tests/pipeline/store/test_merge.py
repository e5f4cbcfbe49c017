import shutil
from pathlib import Path

import pytest
import xarray as xr

import pipeline
from pipeline import InputError
from tests.pipeline import toy


def test_parts_merge_into_the_whole_which_a_run_goes_on_with(run):
    Path("in.txt").write_text("one")
    same = ("noise=1", "data=in.txt")
    whole = run(*same, "scheme=[plain,rich]", "output=whole")
    run(*same, "size=[3,1]", "scheme=[plain]", "output=a")
    run(*same, "size=[1,2]", "scheme=[plain,rich]", "output=b")
    run(*same, "size=[3]", "scheme=[rich]", "trials=2", "output=c")
    merged = pipeline.merge(["a", "b", shutil.make_archive("c", "zip", "c")], output="all")
    assert merged.cells_done == merged.cells_total == whole.cells_total - 4
    xr.testing.assert_equal(run(*same, "scheme=[plain,rich]", "output=all"), whole)
    assert len(toy.computed) == 4
    xr.testing.assert_equal(pipeline.merge(["a", "whole"], output="a"), whole)


def test_searches_merge_with_what_joins_their_parts(run):
    for top in (3, 70):
        run(f"top=[{top}]", f"output=top{top}", sweep="search")
    assert pipeline.merge(["top70", "top3"], "both").total.values.tolist() == [5, 111895]


@pytest.mark.parametrize(
    ("words", "message"),
    [(["seed=1"], "seed is 0 and 1"), (["noise=[0,1]"], "the axes are"), ([], "mine:f has other")],
)
def test_other_settings_or_code_are_refused(run, words, message):
    for name, number, more in (("a", 1, []), ("b", 1 if words else 2, words)):
        Path("mine.py").write_text(f"def f(): return {number}")
        run("scheme=[mine:f]", *more, f"output={name}")
    with pytest.raises(InputError, match=message):
        pipeline.merge(["a", "b"], "both")
    assert not Path("both/results.zarr").exists()


def test_so_are_cells_that_disagree_and_other_versions_of_a_method_in_use(run, monkeypatch):
    run("output=a")
    run("scheme=[plain]", "output=plain")
    monkeypatch.setitem(toy.SCHEMES, "double", 5)
    run("output=b")
    before = pipeline.load("a").compute()
    with pytest.raises(InputError, match=r"disagrees .* on value, at size=1"):
        pipeline.merge(["a", "b"], "a")
    assert pipeline.load("a").equals(before)
    monkeypatch.setitem(toy.Toy.method_versions, "double", 2)
    run("output=b")
    with pytest.raises(InputError, match="double is at version 1 and 2"):
        pipeline.merge(["a", "b"], "both")
    assert '"double": 2' in pipeline.merge(["plain", "b"], "both").method_versions


def test_a_store_in_the_way_is_kept(run):
    for name in "ab":
        run(f"output={name}")
    with pytest.raises(InputError, match="output: b holds results"):
        pipeline.merge(["a"], "b")
