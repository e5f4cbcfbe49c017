"""Named variants, None and tuples as values, and keys that advance together."""

import shlex
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline import InputError, TrialsFailed

MINE = """
def spaced(network, rng, step=1):
    return [n // step for n in range(network.links)]

def simulate(rng, w=(1, 1), depth=None, size=1):
    assert size > 0
    return {"seen": repr((w, depth, size))}
"""


@pytest.fixture
def sweep(sweep):
    Path("mine.py").write_text(MINE)
    return partial(sweep, report=False)


@pytest.fixture
def simulate(sweep):
    return partial(sweep, "mine:simulate", trials=1)


def spaced(network, rng, step=1):
    return np.arange(network.links) // step


def seen(results):
    return results.seen.values.ravel().tolist()


def test_a_dict_names_functions_and_built_ins(expt2, capsys):
    variants = {"gp": "gp", "exact": "best", "ours": spaced, "lr=0.1": partial(spaced, step=2)}
    results = expt2(algorithm=variants | {"file": "mine:spaced"}, effort=1, output="out")
    assert results.algorithm.values.tolist() == [*variants, "file"]
    slots, plain = results.slots, expt2(algorithm="best", effort=1)
    assert (slots.sel(algorithm="lr=0.1") == np.ceil(results.links / 2)).all()
    assert (slots.sel(algorithm="exact") == plain.slots).all()
    assert results.slots_bound.equals(plain.slots_bound)
    assert pipeline.compare(slots, spaced, "gp").equals(pipeline.compare(slots, "ours", "gp"))
    for name in ("exact", "ours", "file"):
        rebuilt = pipeline.rebuild(results, algorithm=name)
        assert rebuilt.score.slots == slots.sel(algorithm=name, trial=0)
    with pytest.raises(InputError, match="algorithm=exact stands for best there and for cfls"):
        expt2(algorithm={"exact": "cfls"}, effort=1, output="out")


def test_the_command_line_and_a_saved_config_take_names_too(sweep, capsys):
    keys = ("nodes=30", "trials=2", "channel=path_loss")
    first = sweep("expt2", *keys, "algorithm={old:gp,new:mine:spaced}", "output=out")
    assert first.algorithm.values.tolist() == ["old", "new"]
    assert sweep("config", "output=out", config_dir="out").equals(first)
    assert capsys.readouterr().err.endswith("nothing to compute\n")


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ({"gp": spaced}, "gp is the name of a built-in"),
        ({"a": "gp", "b": "gp"}, "gp has two names"),
        ({"a": "pg"}, "'pg' is unknown"),
        ({"path_loss": spaced}, "path_loss is also a value of channel"),
    ],
)
def test_a_name_that_would_mislead_is_refused(expt2, algorithm, message):
    with pytest.raises(InputError, match=f"algorithm: {message}"):
        expt2(algorithm=algorithm)


def test_a_tuple_is_one_value_where_the_default_is_a_tuple(simulate, capsys):
    assert seen(simulate(params={"w": (1, 2)})) == ["((1, 2), None, 1)"]
    assert seen(simulate("params.w=(1,2.5)")) == ["((1, 2.5), None, 1)"]
    assert simulate(params={"size": (1, 2)})["size"].values.tolist() == [1, 2]
    assert "a list is an axis" not in capsys.readouterr().err
    assert simulate(params={"w": [1, 2]}).w.values.tolist() == [1, 2]
    assert "is given one number of params.w at a time" in capsys.readouterr().err


def test_none_and_tuples_lie_on_axes_under_their_texts(simulate, sweep, capsys):
    results = simulate(params={"w": [(1, 2), (3, "a")], "depth": [None, 2]}, output="out")
    assert results.sel(w="(3, 'a')", depth="None").seen.item() == "((3, 'a'), None, 1)"
    assert results.sel(w="(1, 2)", depth="2").seen.item() == "((1, 2), 2, 1)"
    assert pipeline.compare(results, 2, None, dim="depth").seen.notnull().any()
    assert sweep("config", "output=out", config_dir="out").equals(results)
    more = simulate(params={"w": [(1, 2)], "depth": [2, 5]}, output="out")
    assert seen(more) == ["((1, 2), 2, 1)", "((1, 2), 5, 1)"]
    assert "computed 1 cell in" in capsys.readouterr().err.splitlines()[-1]


def test_values_of_a_parameter_may_have_names(simulate):
    results = simulate(params={"w": {"flat": (1, 1), "steep": (1, 9)}})
    assert results.seen.sel(w="steep").item() == "((1, 9), None, 1)"


def test_none_may_be_one_of_the_values_of_an_optional_key(expt2):
    results = expt2(algorithm="tgsa", links_per_slot=[None, 1])
    xr.testing.assert_equal(results.sel(links_per_slot="None", drop=True), expt2(algorithm="tgsa"))
    assert (results.slots == results.links).sel(links_per_slot="1").all()


def test_keys_that_advance_together_are_one_dimension(expt2, sweep, capsys):
    def run(nodes, radii, **keys):
        keys |= {"together": ["nodes", "deployment.radius_m"], "algorithm": "gp", "output": "out"}
        return expt2(nodes=nodes, deployment={"radius_m": radii}, **keys)

    run([40, 20], [400, 200])
    results = run([20, 30, 40], [200, 200, 400])
    assert "computed 3 cells" in capsys.readouterr().err.splitlines()[-1]
    assert results.slots.dims == ("nodes", "algorithm", "trial")
    assert results.radius_m.values.tolist() == [200, 200, 400]
    alone = expt2(nodes=40, deployment={"radius_m": 400}, algorithm="gp")
    np.testing.assert_array_equal(results.links.sel(nodes=[40]), alone.links)
    assert pipeline.rebuild(results.sel(nodes=40)).network.links == alone.links[0, 0]
    assert sweep("config", "output=out", config_dir="out").equals(results)
    with pytest.raises(InputError, match=r"at nodes=20, deployment.radius_m is 200 there and 300"):
        run([20], [300])


def test_a_failed_trial_of_keys_in_step_is_replayed_alone(simulate, capsys):
    words = ("params.depth=[1,2]", "params.size=[1,0]", "together=[params.depth,params.size]")
    with pytest.raises(TrialsFailed) as failure:
        simulate(*words)
    replay = shlex.split(str(failure.value).splitlines()[-1])
    with pytest.raises(RuntimeError, match="trial 0 failed"):
        simulate(*replay[replay.index("task=mine:simulate") + 1 :])
    assert capsys.readouterr().out.endswith("\ndepth=2 trial=0\n")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"together": ["nodes"]}, "it names one key"),
        ({"together": ["nodes", "radius_m"]}, "Did you mean deployment.radius_m"),
        ({"together": ["nodes", "seed"], "seed": [1, 2]}, "nodes has 1 value and seed has 2"),
        ({"together": ["seed", "nodes"], "seed": [1, 1], "nodes": [5, 6]}, "seed repeats a value"),
        ({"together": ["nodes", "algorithm"]}, "every algorithm is run at each point"),
    ],
)
def test_keys_that_cannot_advance_together_are_refused(expt2, keys, message):
    with pytest.raises(InputError, match=f"together: .*{message}"):
        expt2(**keys)
