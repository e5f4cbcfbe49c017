"""`help()` on each public name gives an example, which does what it shows."""

import doctest
import io
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module

import numpy as np
import pytest
import xarray as xr
from tasks.exhibits import Facts, Label

import pipeline
from tasks.aliases import MOVED
from tasks.core.user_function import UserFunction


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all examples, so that those which run the same sweep compute it once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize("name", pipeline.__all__)
def test_the_example_of_a_public_name_runs(name, folder, threads, monkeypatch):
    def without_the_table(*words, run=pipeline.run, **values):
        with redirect_stdout(io.StringIO()):
            return run(*words, client=threads, **values)

    text = getattr(pipeline, name).__doc__
    monkeypatch.setattr(pipeline, "run", without_the_table)
    monkeypatch.chdir(folder)
    names = {"pipeline": pipeline, "np": np, "xr": xr, "__name__": "__main__"}
    test = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert test.examples
    said = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=said.append).failed, "".join(said)


@pytest.mark.parametrize("written", ["exhibits", "report_items"])
def test_a_task_may_write_its_report_items_under_either_name(written):
    def items(self, point, stored):
        return [*getattr(pipeline.Task, written)(self, point, stored), Facts(Label("Coin", 2), [])]

    task = type("Coin", (pipeline.Task,), {written: items, "run": None, "cost": None})()
    assert task.exhibits(None, {}) == task.report_items(None, {}) == [Facts("Coin", [])]


@pytest.mark.parametrize("path", MOVED)
def test_an_import_path_of_an_earlier_release_gives_the_module_that_moved(path):
    assert import_module(path) is import_module(MOVED[path])


def test_a_function_that_uses_a_moved_class_is_known_by_the_hash_that_a_release_stored():
    function = UserFunction.of(partial(max, pipeline.Stream))
    assert function.identity.released_digest == "66757e702600ca13"
