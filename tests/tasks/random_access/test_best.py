import numpy as np
import pytest

from tasks.random_access.best.analysis import period
from tasks.random_access.best.optimise import optimise
from tasks.random_access.best.policy import POLICY
from tests.tasks.random_access.runs import measures, one_run, run_on, symbols


def test_the_optimiser_finds_the_shipped_policy():
    policy, stable_rate = optimise()
    assert policy == pytest.approx(POLICY, abs=1e-3)
    assert stable_rate == pytest.approx(0.60227, abs=1e-5)


def test_the_shipped_window_is_stable_at_0_602():
    load = 0.602 * POLICY.window
    assert period(load).stable_rate(load) > 0.602


def test_a_packet_left_by_a_capture_goes_at_p2_beside_a_fresh_one():
    arrival = [0.2, 0.8, 1.5]
    assert symbols(run_on("best", arrival, slots=4).feedback) == "cc10"
    assert symbols(run_on("pcfcfs", arrival, slots=4).feedback) == "c110"


@pytest.mark.parametrize("rate", [0.05, 0.58, 1.0])
def test_packets_leave_in_order_and_none_is_skipped(rate):
    run = one_run("best", arrival_rate=rate, slots=200_000)
    delivered = np.count_nonzero(np.isfinite(run.departure))
    assert delivered > 0.98 * min(rate, 0.58) * 200_000
    assert np.all(np.diff(run.departure[:delivered]) >= 1)
    assert np.all(np.isfinite(run.departure[:delivered]))


def test_delay_at_0_58_does_not_grow_with_the_run_as_that_of_pcfcfs_does():
    def growth(algorithm):
        short = measures(algorithm, 40, arrival_rate=0.58, slots=100_000)["delay"].mean()
        return measures(algorithm, 4, arrival_rate=0.58, slots=1_000_000)["delay"].mean() / short

    assert growth("best") == pytest.approx(1, abs=0.15)
    assert growth("pcfcfs") == pytest.approx(10, abs=1)
