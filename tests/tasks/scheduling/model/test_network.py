import numpy as np
import pytest

from tasks.core.errors import InputError, SettingError
from tasks.scheduling import Network, Radio
from tasks.scheduling.experiment.deployment import Deployment
from tests.tasks.scheduling import naive
from tests.tasks.scheduling.networks import EXPT1, in_disc, measured, on_assorted_networks


@pytest.mark.parametrize("exponent", [2, 3.3, 4])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_snr_follows_the_path_loss_law(exponent, dimensions):
    radio = Radio(power_dbm=3, path_loss_exponent=exponent, reference_loss_db=40)
    positions_m = np.random.default_rng(0).uniform(0, 100, (20, dimensions))
    np.testing.assert_allclose(radio.snr(positions_m), naive.snr(positions_m, radio), rtol=1e-12)


@on_assorted_networks
def test_the_links_are_the_pairs_in_range(network):
    found = Network.from_snr(network.snr, network.threshold)
    assert naive.links_of(found) == naive.in_range(network.snr, network.threshold)


def test_power_is_the_same_in_either_unit():
    assert Radio(power_dbm=20).snr_at_1m == pytest.approx(Radio(power_mw=100).snr_at_1m)
    assert Radio(power_dbm=0).transmit_mw == 1


@pytest.mark.parametrize(
    ("make", "key"),
    [
        (lambda: Radio(power_mw=1, power_dbm=0), "power_dbm"),
        (lambda: Radio(threshold_db=5, interference_db=7), "interference_db"),
        (lambda: Deployment(radius_m=1, side_m=1), "side_m"),
        (Deployment, "radius_m"),
    ],
)
def test_contradictory_settings_are_refused_by_name(make, key):
    with pytest.raises(SettingError, match=f"^{key}: "):
        make()


def test_nodes_at_one_spot_hear_each_other_at_a_finite_level():
    network = Network.from_positions([(5, 5), (5, 5)], EXPT1)
    assert network.links == 2
    assert np.isfinite(network.snr).all()


def test_disc_matches_its_twin_and_is_uniform_by_area():
    positions_m = Deployment(radius_m=700).positions_m(20_000, np.random.default_rng(0))
    twin = naive.positions_in_disc(np.random.default_rng(0).random((20_000, 2)), 700)
    np.testing.assert_allclose(positions_m, twin, atol=1e-9)
    assert np.mean(np.hypot(*positions_m.T) < 350) == pytest.approx(0.25, abs=0.01)


def test_square_is_filled_to_its_sides():
    positions_m = Deployment(side_m=750).positions_m(5000, np.random.default_rng(0))
    assert 0 <= positions_m.min() < 1
    assert 749 < positions_m.max() <= 750


@pytest.mark.parametrize("network", [in_disc(0), measured(0)])
def test_links_are_sorted_and_arrays_are_consistent_and_read_only(network):
    assert naive.links_of(network) == sorted(naive.links_of(network))
    assert (network.heard == network.snr.T).all()
    bearable = network.snr[network.tx, network.rx] / network.threshold - 1
    np.testing.assert_allclose(network.budget + 1, bearable + 1, rtol=1e-8)
    for array in (network.snr, network.heard, network.tx, network.rx, network.budget):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_the_callers_matrix_is_left_alone():
    snr = np.full((2, 2), 50.0)
    Network.from_snr(snr, 10)
    assert snr.flags.writeable
    assert (snr == 50).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"snr": np.ones((2, 3))}, "square"),
        ({"snr": [[0, -70], [-70, 0]]}, "not decibels"),
        ({"snr": [[0, np.nan], [1, 0]]}, "finite"),
        ({"threshold": 0}, "ratios"),
        ({"links": [(0, 2)]}, "from 0 to 1"),
        ({"links": [(1, 1)]}, "different"),
        ({"links": [(0.5, 1)]}, "whole numbers"),
    ],
)
def test_a_malformed_network_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Network.from_snr(**{"snr": np.ones((2, 2)), "threshold": 1} | arguments)


@pytest.mark.parametrize("positions_m", [[1, 2], [(1, 2, 3, 4)], [(0, np.inf)]])
def test_malformed_positions_are_refused(positions_m):
    with pytest.raises(InputError, match="positions_m"):
        Network.from_positions(positions_m, EXPT1)
