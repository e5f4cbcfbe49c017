import math

import numpy as np
import pytest
from scipy import stats

from tasks.core.errors import InputError
from tasks.sum_rate import channels
from tasks.sum_rate.parameters import D2dParameters, InterferenceChannelParameters
from tests.tasks.sum_rate import naive


def test_a_receiver_lies_inside_at_its_distance_and_clear_of_all_transmitters():
    tx_m, rx_m = channels.draw_layout(400, 60, 2, 30, np.random.default_rng(0))
    distances_m = np.linalg.norm(tx_m[:, np.newaxis] - rx_m, axis=2)
    assert 0 <= rx_m.min() < rx_m.max() <= 60
    assert 2 <= distances_m.diagonal().min() < distances_m.diagonal().max() <= 30
    assert distances_m.min() > 1


def test_lengths_are_uniform_far_from_the_edges():
    tx_m, rx_m = channels.draw_layout(1000, 1e6, 2, 65, np.random.default_rng(0))
    assert stats.kstest(np.hypot(*(tx_m - rx_m).T), stats.uniform(2, 63).cdf).pvalue > 0.01


def test_the_snr_follows_the_loss_in_decibels():
    point = D2dParameters(links=12, longest_m=150)
    tx_m, rx_m = point.layout(3)
    expected = [
        [naive.d2d_snr(math.dist(tx_m[tx], rx_m[rx]), tx == rx) for rx in range(12)]
        for tx in range(12)
    ]
    np.testing.assert_allclose(point.problem(3).snr, expected, rtol=1e-12)


def test_fading_multiplies_the_gains_of_the_same_layout():
    plain, faded = (D2dParameters(links=200, fading=each).problem(0).snr for each in (False, True))
    fades_db = 10 * np.log10(faded / plain)
    # In decibels, Rayleigh fading has a mean of −2.51 and a standard deviation of 5.57.
    assert (fades_db.mean(), fades_db.std()) == pytest.approx(
        (-2.51, math.hypot(5.57, 8)), abs=0.15
    )


def test_gaussian_gains_are_exponential_and_random_weights_uniform():
    problem = InterferenceChannelParameters(links=100, snr_db=10, weights="random").problem(0)
    assert stats.kstest(problem.snr.ravel(), stats.expon(scale=10).cdf).pvalue > 0.01
    assert stats.kstest(problem.weights, "uniform").pvalue > 0.01


def test_a_square_with_no_place_for_a_receiver_is_refused():
    with pytest.raises(InputError, match="side_m: a square of 4 m has no place"):
        channels.draw_layout(40, 4, 2, 3, np.random.default_rng(0))
