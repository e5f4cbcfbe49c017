"""A function is the code that it runs and the files that it reads, wherever they lie."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import pipeline
from pipeline import InputError
from tasks.core.user_function import UserFunction, opened, unload_all
from tests.conftest import LOOPBACK
from tests.pipeline.plugins.test_python_values import in_a_cell

MINE = '''"""Schedulers."""
import json
LIMIT, SPARE = 3, 4
UNUSED = 1
def shared(n): return n + LIMIT
def other(): return json.dumps(UNUSED)
def mine(x):
    total = shared(x) * (2 if x else 1)
    return total
if __name__ == "__main__":
    print(mine(1))
'''


@pytest.fixture
def project(tmp_path, monkeypatch, threads):
    """`pipeline.run` with no report, in a folder that has lib/ and models/ beside it."""
    for name in ("work", "lib", "models"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.syspath_prepend(tmp_path / "lib")
    yield partial(pipeline.run, client=threads, report=False)
    unload_all()


@pytest.fixture
def expt2(project):
    return partial(project, "expt2", nodes=30, trials=3, channel="path_loss")


def digest_in_a_file(code):
    Path("mine.py").write_text(code)
    return UserFunction.read("mine:mine").digest


def digest_in_a_cell(code):
    return UserFunction.of(in_a_cell(code.replace("print", "id"))["mine"]).digest


@pytest.mark.parametrize("digest", [digest_in_a_file, digest_in_a_cell])
def test_only_the_code_that_runs_counts(project, digest):
    for edit in [
        ("def mine(x):", '# A comment.\ndef mine(\n    x,\n):\n    """A docstring."""'),
        ("shared(x) * (2 if x else 1)", "shared(\n  x\n) * (\n  2\n  if x\n  else 1\n)"),
        ("UNUSED = 1", "UNUSED = 2\nimport math\ndef new(): return math.pi"),
        ("json.dumps(UNUSED)", "0"),
        ("mine(1)", "mine(2)"),
    ]:
        assert digest(MINE.replace(*edit)) == digest(MINE), edit
    for edit in [
        ("n + LIMIT", "n - LIMIT"),
        ("= 3,", "= 5,"),
        ("(2 if", "(2.0 if"),
        ("(x):", "(x=0):"),
    ]:
        assert digest(MINE.replace(*edit)) != digest(MINE), edit


@pytest.mark.parametrize(
    "code",
    [
        "def one(): return 1\ndef mine(): return globals()['o' + 'ne']()",
        "ALL = []\n@ALL.append\ndef one(): return 1\ndef mine(): return ALL[0]()",
        "class A: pass\nclass B(A): x = 1\ndef mine(): return A.__subclasses__()[0].x",
        "T = {}\nT.update(x=1)\ndef mine(): return T['x']",
    ],
)
def test_so_does_code_that_is_reached_without_its_name(project, code):
    assert digest_in_a_file(code) != digest_in_a_file(code.replace("1", "2"))


READERS = {
    "a file elsewhere": "return int(open('../models/w.txt').read())",
    "beside a helper": "import helper; return helper.beside()",
    "a thread": "return int(ThreadPoolExecutor(1).submit(W.read_text).result())",
    "an update": "return int(open(W, 'r+').read())",
    "a listing": "return len(list(W.parent.glob('*.npy')))",
    "a helper": "import constant; return constant.VALUE",
    "a computed import": "return importlib.import_module('con' + 'stant').VALUE",
    "a folder added on the way": "sys.path.append('../models'); import far; return far.VALUE",
}
HEAD = """import importlib, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
W = Path("../models/w.txt")
"""


@pytest.mark.parametrize("way", READERS)
def test_an_input_is_tracked_wherever_it_lies(project, way, capsys):
    """The value shows in a middle trial alone, so computing the first trial again cannot tell."""
    Path("../lib/helper.py").write_text(
        "from pathlib import Path\n"
        "def beside(): return int((Path(__file__).parents[1] / 'models/w.txt').read_text())"
    )
    Path("mine.py").write_text(
        f"{HEAD}def value():\n    {READERS[way]}\ndef simulate(rng, k=0): return value() * (k == 1)"
    )
    for value in (1, 2):
        Path("../models/w.txt").write_text(str(value))
        Path(f"../models/{value}.npy").touch()
        for file in ("../lib/constant.py", "../models/far.py"):
            Path(file).write_text(f"VALUE = {value}")
        for _ in range(2):
            results = project("mine:simulate", params={"k": [0, 1, 2]}, trials=1)
            assert results.value.values.ravel().tolist() == [0, value, 0]
        assert capsys.readouterr().err.endswith("nothing to compute\n")


def test_what_another_thread_of_dask_reads_meanwhile_is_not_an_input(tmp_path):
    own, other = tmp_path / "own.txt", tmp_path / "other.txt"
    own.touch()
    other.touch()

    def function():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(own.read_text).result()
        with Client(processes=False, n_workers=1, set_as_default=False, **LOOPBACK) as client:
            client.submit(other.read_text).result()

    opened.forget()
    opened.watched("function", function)
    read = opened.read_by("function", lambda module, name: False)
    opened.forget()
    assert str(own) in read
    assert str(other) not in read


def test_a_file_that_shared_code_keeps_counts_for_all_who_use_that_code(expt2):
    Path("w.txt").write_text("2")
    Path("mine.py").write_text(
        "import functools\n@functools.cache\ndef w(): return int(open('w.txt').read())\n"
        "def a(network, rng): return range(network.links), {'w': w()}\n"
        "def b(network, rng): return range(network.links), {'w': w()}\n"
        "def c(network, rng): return range(network.links)"
    )
    results = expt2(algorithm=["mine:a", "mine:b", "mine:c"])
    assert [f"mine:{name}" in results.files_read for name in "abc"] == [True, True, False]


def test_a_library_on_the_path_is_neither_sent_nor_tracked(project):
    Path("../lib/learner.py").write_text(
        "import threading\nLOCK = threading.Lock()\n"
        "class Model:\n    def __call__(self, rng):\n        with LOCK: return 7"
    )
    Path("../lib/learner-1.0.dist-info").mkdir()
    Path("../lib/learner-1.0.dist-info/RECORD").write_text("learner.py,,\n")
    import learner

    try:
        assert project(learner.Model(), trials=1).value.item() == 7
    finally:
        del sys.modules["learner"]


def test_what_cannot_be_tracked_is_named(project, capsys):
    def simulate(rng):
        import os

        return len(os.environ.get("ABSENT", ""))

    project(simulate, trials=1)
    assert "simulate may read environment variables (environ)" in capsys.readouterr().err
    project(lambda rng, requests=1: requests, trials=1)
    assert "not tracked" not in capsys.readouterr().err


class Model:
    def __init__(self, step):
        self.step = step

    def __call__(self, network, rng):
        return np.arange(network.links) // self.step


def weighted(network, rng, weights):
    return np.arange(network.links) // int(weights.sum())


@pytest.mark.parametrize("make", [Model, lambda n: partial(weighted, weights=np.ones(n))])
def test_two_models_of_one_name_are_told_apart(expt2, make, capsys):
    good, bad = make(2), make(1)
    both = expt2(algorithm=[good, bad])
    first, second = both.algorithm.values.tolist()
    for results in (both, both.slots, pipeline.load("outputs/expt2")):
        assert pipeline.compare(results, good, bad).equals(pipeline.compare(results, first, second))
    assert pipeline.compare(both.slots, good, bad).sel(statistic="mean") < 0
    assert pipeline.rebuild(both, algorithm=bad).score.slots == both.links[0, 0]
    with pytest.raises(InputError, match="is not the function behind any of these results"):
        pipeline.compare(both, make(3), bad)

    capsys.readouterr()
    assert expt2(algorithm=make(1)).equals(both.sel(algorithm=[second]))
    assert capsys.readouterr().err == "expt2: nothing to compute\n"
    third = expt2(algorithm=make(3)).algorithm.item()
    assert pipeline.load("outputs/expt2").drop_sel(algorithm=third).equals(both)


def test_a_report_marks_the_results_of_an_edited_function_that_was_not_run(expt2, capsys, caplog):
    code = "def step(): return 1\ndef own(): return 1\n" + "".join(
        f"def {name}(network, rng): return [n // {helper}() for n in range(network.links)]\n"
        for name, helper in (("a", "step"), ("b", "step"), ("c", "own"))
    )
    Path("mine.py").write_text(code)
    expt2(algorithm=["mine:a", "mine:b", "mine:c"])
    Path("mine.py").write_text(code.replace("step(): return 1", "step(): return 2"))
    expt2(algorithm="mine:a", report=True)
    warning = "The results of mine:b are out of date, since mine.py was edited."
    assert warning in capsys.readouterr().out
    page = Path("outputs/expt2/report/index.html").read_text()
    assert (warning in page, page.count("are out of date")) == (True, 1)
    assert "mine:b (out of date)" in page
    pipeline.load("outputs/expt2")
    assert warning in caplog.text


@pytest.mark.parametrize("release", ["b0e5f18", "a0844c5"])
def test_a_store_of_a_release_is_extended_and_keeps_its_cells(expt2, release, capsys):
    """Each archive has the user's files, and a store of 2 trials that the release made of them."""
    shutil.unpack_archive(Path(__file__).with_name("released") / f"{release}.zip")
    algorithms = ["mine:spaced"]
    if release == "a0844c5" and sys.version_info < (3, 12):  # It hashed bytecode, under 3.11.
        model = in_a_cell(Path("cell.py").read_text())["Model"]
        algorithms += [model(4), model(3)]
    before = pipeline.load("out").load()
    expt2(algorithm=algorithms, output="out")
    said = capsys.readouterr().err
    assert f"computed {len(algorithms)} cell" in said
    assert "mine:spaced are from an earlier release" in said
    assert pipeline.load("out").sel(before.coords).equals(before)
    Path("helper.py").write_text("STEP = 2  # A comment.")
    expt2(algorithm=algorithms, output="out")
    assert capsys.readouterr().err == "expt2: nothing to compute\n"
