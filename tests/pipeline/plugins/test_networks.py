"""A fixed test set of the user's own networks."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pipeline
from pipeline import InputError
from pipeline.report.curves import plots_of
from pipeline.report.grid import Grid

RADIO = pipeline.Radio(power_mw=15, noise_dbm=-85, threshold_db=15, interference_db=7)


def network(nodes, seed):
    return pipeline.Network.from_positions(
        np.random.default_rng(seed).random((nodes, 2)) * 400, RADIO
    )


def one_each(network, rng):
    return range(network.links)


@pytest.fixture
def run(sweep):
    return partial(sweep, "expt2", algorithm=["gp", one_each], report=False)


def test_trial_i_takes_the_ith_network_and_intervals_are_paired_over_them(run):
    networks = [network(nodes, seed) for seed, nodes in enumerate([10, 25, 15, 20])]
    networks[2] = networks[2].only(networks[2].tx < 5)
    results = run(networks=networks)
    assert results.slots.dims == ("algorithm", "trial")
    assert results.links.values.tolist() == [each.links for each in networks]
    paired = stats.ttest_rel(*results.slots.values).confidence_interval()
    interval = pipeline.compare(results.slots, "gp", one_each).sel(statistic=["ci_low", "ci_high"])
    assert interval.values == pytest.approx(paired)
    rebuilt = pipeline.rebuild(results, trial=1, algorithm="gp")
    np.testing.assert_array_equal(rebuilt.network.snr, networks[1].snr)
    assert {"slots", "spatial_reuse"} <= {plot.curves.name for plot in plots_of(Grid(results))}
    assert run(networks=networks[::-1]).links.values.tolist() == results.links.values[::-1].tolist()


def test_a_stack_of_snrs_takes_its_thresholds_from_the_radio(run):
    stack = np.stack([network(15, seed).snr for seed in range(3)])
    np.save("set.npy", stack)
    results = run("networks=set.npy", radio={"threshold_db": [10, 20]}, output="out")
    expected = [(stack >= ratio).sum(axis=(1, 2)).tolist() for ratio in (10, 100)]
    assert results.links.values.tolist() == expected
    assert run(networks=stack, trials=2, radio={"threshold_db": 10}).links.size == 2
    Path("set.npy").unlink()
    assert not pipeline.rebuild("out", trial=2, threshold_db=10, algorithm="gp").slot_map.to_scale
    np.save("set.npy", 2 * stack)
    with pytest.raises(InputError, match=r"networks \(set.npy\) has other contents"):
        run("networks=set.npy", radio={"threshold_db": [10, 20]}, output="out")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trials": 3}, "trials: there are 2 networks"),
        ({"nodes": 50}, "nodes: it has no effect beside networks"),
        ({"networks": []}, "networks: there is no network"),
        ({"networks": [np.ones((2, 3))]}, "networks: network 0 is not a square matrix"),
        ({"networks": [np.eye(2), -np.ones((2, 2))]}, "network 1 .* Give ratios, not decibels"),
        ({"networks": __file__}, "networks: .* is not a .npy file"),
    ],
)
def test_a_mistake_is_named(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(**{"networks": np.ones((2, 3, 3))} | keys)
