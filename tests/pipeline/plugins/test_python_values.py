"""`pipeline.run` with Python's own values and functions."""

import os
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError, TrialsFailed
from pipeline.store.digest import CODE_ROOT
from tasks.core.user_function import UserFunction
from tests.pipeline.compute.cluster.users_cluster import UsersCluster


def in_a_cell(code, **names):
    """What a notebook's cell defines."""
    names["__name__"] = "__main__"
    exec(compile(code, f"<cell {id(names)}>", "exec"), names)
    return names


def spaced(network, rng, step=1):
    return np.arange(network.links) // step


def test_values_give_what_words_give(run):
    words = run("size=[1,3]", "noise=0.1", "salted=true", "trials=2", "output=words")
    values = run(
        output=Path("values"),
        size=np.arange(1, 4, 2),
        noise=np.float32(0.1),
        salted=np.True_,
        trials=2,
    )
    xr.testing.assert_equal(values, words)


def test_a_dict_or_a_radio_is_a_group_of_keys(expt2):
    by_dict = expt2(algorithm="gp", radio={"threshold_db": range(10, 16, 5)})
    assert by_dict.threshold_db.values.tolist() == [10, 15]
    radio = pipeline.Radio(power_mw=15, noise_dbm=-85, threshold_db=10, interference_db=7)
    assert expt2(algorithm="gp", radio=radio).links.equals(
        by_dict.links.sel(threshold_db=10, drop=True)
    )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"trails": 2}, "trails: .* Did you mean trials"),
        ({"trials": 2.5}, "trials: 2.5 is not a whole number"),
        ({"nodes": {30, 40}}, "nodes: a set cannot be a setting"),
        ({"nodes": spaced}, "nodes: it takes no function"),
        ({"algorithm": spaced, "params": {"stop": 2}}, r"params.stop: .* Did you mean step\?"),
        ({"algorithm": spaced, "params": {"step": "far"}}, "params.step: 'far' is not a number"),
        ({"algorithm": spaced, "params": {"step": [1, "a"]}}, "params.step: the list mixes"),
        ({"params": {"step": 2}}, "params.step: no function of yours"),
        ({"algorithm": lambda network: 0}, r"cannot take two arguments.*\(network, rng\)"),
        ({"algorithm": lambda network, rng, k: 0}, "params.k: lambda needs it"),
        ({"algorithm": partial(spaced, step=threading.Lock())}, "cannot be sent to a worker"),
    ],
)
def test_a_mistake_is_named_before_any_work(expt2, values, message):
    with pytest.raises(InputError, match=message):
        expt2(**values)
    assert not Path("outputs").exists()


def test_each_kind_of_callable_gets_a_label_and_its_own_results(expt2):
    class Packer:
        def __call__(self, network, rng):
            return spaced(network, rng, 4)

    cell = in_a_cell("def gp(network, rng): return [0] * network.links")
    steps = [lambda network, rng, n=n: spaced(network, rng, n) for n in (1, 2)]
    results = expt2(algorithm=["gp", cell["gp"], *steps, partial(spaced, step=3), Packer()])
    labels = ["gp", "__main__:gp", "lambda", "lambda_2", "spaced(step=3)", "Packer"]
    assert results.algorithm.values.tolist() == labels
    for label, step in zip(labels[2:], (1, 2, 3, 4), strict=True):
        assert (results.slots.sel(algorithm=label) == np.ceil(results.links / step)).all()
    assert pipeline.rebuild(results, algorithm=cell["gp"]).score.slots == 1
    assert pipeline.rebuild(results, algorithm="lambda").score.slots == results.links[0, 0]


def test_a_function_from_a_file_shares_its_results_with_the_command_line(expt2, calls, monkeypatch):
    Path("mine.py").write_text(
        "STEP = 1\ndef spaced(network, rng): return [n // STEP for n in range(network.links)]"
    )
    by_word = expt2(algorithm="mine:spaced")
    monkeypatch.syspath_prepend(Path.cwd())
    import mine

    try:
        assert UserFunction.of(mine.spaced).digest == UserFunction.read("mine:spaced").digest
        mine.STEP = 100
        assert (expt2(algorithm=mine.spaced).slots == 1).all()
        assert (by_word.slots > 1).all()
    finally:
        del sys.modules["mine"]


CELL = """
import dataclasses, functools
import numba, numpy as np
TABLE, KINDS = np.arange(3), {"a", "b", "c", "d"}
@dataclasses.dataclass
class Rule:
    step: int = 2
@functools.cache
def offset(): return 0
@numba.njit
def compiled(n): return n + 0
def helper(n): return compiled(n) // Rule().step + TABLE[0] + offset() + len(KINDS)
def mine(network, rng): return [helper(n) for n in range(network.links)]
"""


@pytest.mark.parametrize(
    "edit",
    [("= 2", "= 3"), ("arange(3)", "arange(1, 3)"), ("return 0", "return 1"), ("n + 0", "n + 1")],
)
def test_a_cells_digest_follows_all_that_its_function_refers_to(edit):
    def digest(code):
        return UserFunction.of(in_a_cell(code)["mine"]).digest

    assert digest(CELL) == digest(f"# A remark.\nunused = 1\n{CELL}") != digest(CELL.replace(*edit))


def test_and_is_the_same_in_another_session(tmp_path):
    script = (
        f"{CELL}\nfrom tasks.core.user_function import UserFunction as U\nprint(U.of(mine).digest)"
    )
    environment = os.environ | {"PYTHONPATH": str(CODE_ROOT), "PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == UserFunction.of(in_a_cell(CELL)["mine"]).digest


def test_a_cells_function_and_its_helper_file_reach_a_remote_cluster(sweep, tmp_path):
    Path("helper.py").write_text(
        "import numba\n@numba.njit(cache=True)\ndef twice(x): return 2 * x"
    )
    code = "def simulate(rng, load=1.0):\n from helper import twice\n return {'x': twice(load) + K}"
    with UsersCluster(tmp_path / "cluster") as cluster:
        cluster.add_worker("far")
        remote = {"kind": "remote", "address": cluster.address}
        simulate = in_a_cell(code, K=10)["simulate"]
        results = pipeline.run(simulate, params={"load": [1, 2]}, trials=2, cluster=remote)
    assert results.x.values.tolist() == [[12, 12], [14, 14]]


def test_a_failure_says_how_to_replay_it_from_python(expt2):
    with pytest.raises(
        TrialsFailed, match=r"ZeroDivisionError(.|\n)*'stage': 'replay', 'trial': 0"
    ):
        expt2(algorithm=lambda network, rng: 1 / 0)


def test_schedule_site_takes_a_function_and_its_params():
    radio = pipeline.Radio(threshold_db=10)
    line = {"positions_m": [[0, 0], [50, 0], [9000, 0], [9050, 0]], "links": [[0, 1], [2, 3]]}
    assert pipeline.schedule_site(**line, radio=radio, algorithm=spaced).length == 2
    assert (
        pipeline.schedule_site(**line, radio=radio, algorithm=spaced, params={"step": 2}).length
        == 1
    )
    with pytest.raises(InputError, match=r"params.stop: no function"):
        pipeline.schedule_site(**line, radio=radio, algorithm=spaced, params={"stop": 2})
