"""`help()` on each public name gives an example, which does what it shows."""

import doctest

import numpy as np
import pytest
import xarray as xr

import pipeline


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all examples, so that those which run the same sweep compute it once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize("name", pipeline.__all__)
def test_the_example_of_a_public_name_runs(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {"pipeline": pipeline, "np": np, "xr": xr, "__name__": "__main__"}
    test = doctest.DocTestParser().get_doctest(
        getattr(pipeline, name).__doc__, names, name, None, 0
    )
    assert test.examples
    said = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, out=said.append).failed, "".join(said)
