from pathlib import Path

import pytest

from pipeline import InputError
from pipeline.config import files
from pipeline.config.multirun import resolve_multirun
from pipeline.config.suite import resolve


def expt2(*words):
    return resolve(["+sweep=expt2", *words])


def axes(request):
    return {axis.name: axis.labels for axis in request.sweep.axes}


@pytest.mark.parametrize("name", files.options("sweep"))
def test_every_bundled_sweep_resolves_and_describes_itself(name):
    assert all(request.sweep.description for request in resolve([f"+sweep={name}"]).members)


def test_a_list_is_an_axis_named_after_the_last_part_of_its_key():
    request = expt2("radio.threshold_db=[10,15,20]", "nodes=70", "algorithm=gp")
    assert axes(request) == {
        "threshold_db": (10, 15, 20),
        "nodes": (70,),
        "algorithm": ("gp",),
        "channel": ("path_loss", "fading"),
    }


def test_numbers_are_read_as_their_key_needs_them():
    request = expt2("trials=3e2", "nodes=range(70,81,5)", "+seed=1_000")
    assert (request.trials, request.sweep.fixed["seed"]) == (300, 1000)
    assert axes(request)["nodes"] == (70, 75, 80)


def test_a_key_given_later_unsets_the_one_that_it_stands_in_for():
    fixed = expt2("deployment.side_m=900").sweep.fixed
    assert (fixed["deployment.side_m"], fixed["deployment.radius_m"]) == (900, None)


@pytest.mark.parametrize(
    ("words", "folder"),
    [
        (["trials=7", "nodes=[70]", "cluster.workers=1", "radio.threshold_db=15"], "outputs/expt2"),
        (["seed=7", "radio.noise_dbm=-80"], "outputs/expt2_noise_dbm=-80_seed=7"),
        (["radio.threshold_db=[10,20]"], "outputs/expt2_by-threshold_db"),
        (["output=é (a=b), 010"], "é (a=b), 010"),
    ],
)
def test_the_folder_is_named_after_what_the_usual_store_has_no_axis_for(words, folder):
    assert expt2(*words).folder == Path(folder)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("trails=5", r"trails: .*Did you mean trials\?"),
        ("+trails=5", r"trails: .*Did you mean trials\?"),
        ("++radio.treshold_db=5", r"Did you mean radio.threshold_db\?"),
        ("threshold_db=5", r"Did you mean radio.threshold_db\?"),
        ("algorithm=[cfls,gpp]", r"algorithm: 'gpp' is unknown. Did you mean gp\?"),
        ("algorithm=[absent:f]", "algorithm: there is no absent.py"),
        ("trials=0", "trials: 0 is out of range. .*at least 1"),
        ("trials=2.5", "trials: 2.5 is not a whole number"),
        ("trials=[1,2]", "trials: it takes one value"),
        ("nodes=[]", "nodes: the list is empty"),
        ("nodes=[1,000]", "nodes: "),
        ("nodes=70,80", "--multirun"),
        ("seed=010", "seed: '010' is not a number"),
        ("radio.power_mw=nan", "radio.power_mw: 'nan' is not a number"),
        ("overwrite=maybe", "overwrite: .*true or false"),
        ("cluster=slrum", r"Did you mean slurm\?"),
        ("stage=draw", "stage: 'draw' is unknown"),
        ("hydra.run.dir=x", "output= chooses the folder"),
        ("trials", "not key=value"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(word, message):
    with pytest.raises(InputError, match=message):
        expt2(word)


def test_an_unknown_sweep_suggests_the_nearest():
    with pytest.raises(InputError, match=r"Did you mean expt2\?"):
        resolve(["+sweep=exp2"])


@pytest.mark.parametrize(
    ("words", "folders"),
    [
        ([], ["outputs/expt2_seed=1", "outputs/expt2_seed=2"]),
        (["output=both"], ["both/seed=1", "both/seed=2"]),
    ],
)
def test_multirun_gives_each_value_a_run_and_a_folder(words, folders):
    runs = resolve_multirun(["+sweep=expt2", "seed=1,2", "nodes=[70,80]", *words], None)
    assert [str(run.folder) for run in runs] == folders
    assert [axes(run)["nodes"] for run in runs] == [(70, 80)] * 2
