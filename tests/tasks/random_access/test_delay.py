"""The delay analysis against the drift analysis, a naive twin and the simulator."""

import math

import numpy as np
import pytest

from tasks.core.errors import SettingError
from tasks.random_access.delay.lag import expected_delay, stable_rate
from tasks.random_access.delay.period import LONGEST, SHARES, period_law
from tasks.random_access.delay.task import DelayAnalysis, DelayParameters
from tasks.random_access.fcfs import WINDOWS
from tasks.random_access.fcfs_chain import period

each_algorithm = pytest.mark.parametrize("algorithm", WINDOWS)


@pytest.mark.parametrize("capture", [False, True])
@pytest.mark.parametrize("load", [0.01, 0.6, 1.4])
def test_a_period_has_the_means_of_the_drift_analysis_and_delivers_what_it_resolves(load, capture):
    law, means = period_law(load, capture), period(load, capture)
    resolved = law.chance.sum(axis=0) @ SHARES
    assert law.chance.sum(axis=1) @ np.arange(LONGEST + 1) == pytest.approx(means.slots, rel=1e-5)
    assert resolved == pytest.approx(1 - means.returned_fraction, rel=1e-4)
    assert law.departures.sum() == pytest.approx(load * resolved, rel=1e-4)


def naive_delay(algorithm, rate, grid=8, lags=400):
    """A dense chain, raised to a high power."""
    lag = 1 + np.arange(lags) / grid
    windows = np.minimum(lag, WINDOWS[algorithm])
    laws = {window: period_law(rate * window, algorithm == "pcfcfs") for window in set(windows)}
    moves, delays, packets = np.zeros((lags, lags)), np.zeros(lags), np.zeros(lags)
    for source, window in enumerate(windows):
        law = laws[window]
        slots, cells = np.nonzero(law.chance > 1e-12)
        chance, length = law.chance[slots, cells], window * SHARES[cells]
        target = np.minimum(source + (slots - length) * grid, lags - 2)
        for nearest in (np.floor(target), np.floor(target) + 1):
            np.add.at(moves[source], nearest.astype(int), chance * (1 - abs(target - nearest)))
        packets[source] = law.departures.sum()
        delays[source] = rate * chance @ (length * (lag[source] - length / 2))
        delays[source] += law.departures @ np.arange(LONGEST + 1)
    share = np.linalg.matrix_power(moves, 512)[0]
    return share @ delays / (share @ packets)


@each_algorithm
def test_the_banded_chain_agrees_with_a_dense_one(algorithm):
    assert expected_delay(algorithm, 0.25) == pytest.approx(naive_delay(algorithm, 0.25), rel=1e-4)


@each_algorithm
def test_a_lone_packet_waits_half_a_slot_and_takes_one(algorithm):
    assert expected_delay(algorithm, 1e-3) == pytest.approx(1.5, abs=3e-3)


@pytest.mark.parametrize(("rate", "trials"), [(0.25, 4), (0.4, 12)])
def test_the_simulator_agrees_within_one_percent(rate, trials):
    outputs = DelayAnalysis().run(DelayParameters(arrival_rate=rate), range(trials))
    means = [outputs[name].mean(axis=1) for name in ("simulated_delay", "delay")]
    np.testing.assert_allclose(*means, rtol=0.01)


def test_results_change_only_with_the_version():
    delays = [expected_delay(algorithm, 0.4) for algorithm in WINDOWS]
    assert (DelayAnalysis.version, delays) == (1, pytest.approx([7.19307479, 4.35304019]))


def test_an_unstable_rate_has_no_finite_delay_and_a_notice():
    task, point = DelayAnalysis(), DelayParameters(arrival_rate=0.5, algorithm=("fcfs",))
    assert expected_delay("fcfs", stable_rate("fcfs")) == math.inf
    assert np.isnan(list(task.run(point, range(1)).values())).all()
    [notice] = task.check(point)
    assert "fcfs is unstable from arrival_rate 0.4871" in notice


def test_a_rate_just_below_the_limit_is_refused():
    with pytest.raises(SettingError, match=r"arrival_rate: 0\.55 .* at most 0\.5462"):
        DelayParameters(arrival_rate=0.55)
