from pathlib import Path

import pytest

import pipeline
from pipeline import InputError
from pipeline.__main__ import _execute, _parser
from pipeline.config.multirun import resolve_multirun
from pipeline.config.suite import resolve


def values(*words, sweep="expt2", config_dir=None):
    return resolve([f"+sweep={sweep}", *words], config_dir).sweep.values


def test_a_default_resolves():
    assert (
        resolve(["+sweep=expt2", "output=run${seed}-${radio.shadowing_db}"]).folder.name
        == "run0-10"
    )
    assert (
        resolve(["+sweep=thesis", "output=t", "effort=${seed}"]).members[0].sweep.fixed["effort"]
        == 0
    )


def test_a_key_that_names_an_axis_follows_it(run):
    results = run("noise=${size}", "size=[0,2]", "output=tied")
    assert results.base.dims == ("size", "trial")
    assert results.base.sel(size=2).equals(run("noise=2").base.sel(size=2))
    assert (results.base.sel(size=0) == 0).all()
    assert run("noise=${size}", "size=[5]", "output=tied").base.equals(
        run("noise=5", "size=[5]").base
    )
    assert "${size}" in Path("tied/config.yaml").read_text()


def test_a_main_axis_may_follow_another():
    sweep = resolve(["+sweep=gtbr", "rate=[2,3]", "depth=${rate}"]).sweep
    points = [sweep.point(labels) for labels in sweep.points()]
    assert [(point.rate, point.depth) for point in points] == [(2, 2), (3, 3)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["seed=1${nodes}"], "seed: it names nodes, which is a list"),
        (["margin_db=[0.5]", "seed=${margin_db}"], "seed: 0.5 is not a whole number"),
        (["seed=${absent}"], "seed: .*absent"),
        (["nodes=range(1,5,0)"], "nodes: the range never ends"),
        (["margin_db=range(0,inf)"], "margin_db: the range never ends"),
        (["algorithm=glob(x*)"], "algorithm: the glob matches none"),
    ],
)
def test_what_cannot_be_meant_gets_a_message(words, message):
    with pytest.raises(InputError, match=message):
        values(*words)


def test_a_range_counts_in_decimal():
    assert values("margin_db=range(0.1,0.5,0.1)")["margin_db"] == (0.1, 0.2, 0.3, 0.4)
    assert values("margin_db=range(0.1,0.4,0.1)")["margin_db"] == (0.1, 0.2, 0.3)
    assert values("nodes=range(90,60,-10)")["nodes"] == (90, 80, 70)


def test_a_store_with_a_rounded_label_extends(run):
    run("noise=[0.30000000000000004]", "output=out")
    assert len(run("noise=range(0.1,0.5,0.1)", "output=out").noise) == 4
    assert pipeline.load("out").noise.values.tolist() == [0.1, 0.2, 0.30000000000000004, 0.4]


def test_a_glob_matches_choices_and_files():
    assert values("algorithm=glob(*ls,exclude=sgls)")["algorithm"] == ("als", "cfls")
    runs = resolve_multirun(["+sweep=glob(sgls*)"], None)
    assert [run.sweep.name for run in runs] == ["sgls_expt1", "sgls_expt2"]


def test_an_escaped_space_is_a_space():
    assert resolve(["+sweep=expt2", r"output=my\ runs"]).folder == Path("my runs")


def test_optional_defaults_merges_and_keys_to_refer_to(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "defaults: [expt2, optional cluster: absent]\n"
        "quiet: &quiet {noise_dbm: -99, threshold_db: 9}\n"
        "radio: {<<: *quiet, threshold_db: 12}\n"
        "count: 44\nnodes: ${count}\n"
    )
    found = values(sweep="mine", config_dir=tmp_path)
    assert [found[key] for key in ("radio.noise_dbm", "radio.threshold_db", "nodes")] == [
        (-99,),
        (12,),
        (44,),
    ]
    (tmp_path / "mine.yaml").write_text("defaults: [expt2]\nradio: &r {nois_dbm: 1}\nx: *r")
    with pytest.raises(InputError, match=r"line 2: radio.nois_dbm"):
        values(sweep="mine", config_dir=tmp_path)


def test_the_version_is_printed(capsys):
    assert _execute(_parser().parse_args(["--version"])) == 0
    assert capsys.readouterr().out.startswith("wireless-sweeps ")
