import numpy as np
import pytest

from tasks.core.errors import SettingError
from tasks.random_access.radio import Radio
from tasks.random_access.registry import ALGORITHMS
from tasks.random_access.task import RandomAccess, RandomAccessParameters
from tasks.random_access.traffic import Deployment
from tests.tasks.random_access.runs import measures, one_run

DISC = Deployment(distance_m=None, radius_m=100)


def test_a_result_depends_on_neither_the_batch_nor_the_other_algorithms():
    together = RandomAccess().run(
        RandomAccessParameters(algorithm=tuple(ALGORITHMS), slots=500), range(3)
    )
    for row, name in enumerate(ALGORITHMS):
        alone = RandomAccess().run(
            RandomAccessParameters(algorithm=(name,), slots=500), range(2, 3)
        )
        assert {key: values[row, 2] for key, values in together.items()} == {
            key: values.item() for key, values in alone.items()
        }


def test_algorithms_share_arrivals_that_differ_by_trial_and_seed():
    arrival = one_run("fcfs", slots=100).arrival
    assert np.array_equal(arrival, one_run("aloha", slots=100).arrival)
    assert arrival[0] != one_run("fcfs", trial=1, slots=100).arrival[0]
    assert arrival[0] != one_run("fcfs", seed=1, slots=100).arrival[0]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_packet_is_sent_before_it_arrives(algorithm):
    run = one_run(algorithm, arrival_rate=0.2, slots=20_000)
    assert np.all(run.departure >= np.ceil(run.arrival) + 1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_with_no_packets_has_no_delay(algorithm):
    found = measures(algorithm, arrival_rate=0.001, slots=100)
    assert (found["throughput"], found["unstable"]) == (0, 0)
    assert np.isnan(found["delay"])


@pytest.mark.parametrize(
    ("algorithm", "rate", "variable", "expected", "tolerance"),
    [
        ("fcfs", 0.40, "delay", 7.18, 0.02),
        ("fcfs", 0.45, "delay", 17.7, 0.04),
        ("fcfs", 0.40, "power_mw", 0.967, 0.005),
        ("pcfcfs", 0.40, "delay", 4.35, 0.02),
        ("pcfcfs", 0.45, "delay", 6.56, 0.02),
        ("pcfcfs", 0.40, "power_mw", 2.708, 0.005),
    ],
)
def test_figures_of_an_independent_simulator(algorithm, rate, variable, expected, tolerance):
    found = measures(algorithm, 20, arrival_rate=rate)[variable].mean()
    assert found == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_rates_are_marked_unstable_on_the_side_that_the_analysis_says(algorithm):
    loads = np.arange(0.9, 1.7, 0.1)
    limit = max(ALGORITHMS[algorithm].period(load).stable_rate(load) for load in loads)
    assert measures(algorithm, 3, arrival_rate=limit - 0.01)["unstable"].tolist() == [0, 0, 0]
    assert measures(algorithm, 3, arrival_rate=limit + 0.01)["unstable"].tolist() == [1, 1, 1]


def test_unequal_distances_change_the_power_and_nothing_else():
    ring, disc = one_run("best"), one_run("best", deployment=DISC)
    assert np.array_equal(ring.departure, disc.departure)
    # The mean of (d/R)^4 over a disc is 1/3.
    assert disc.power_mw.sum() / ring.power_mw.sum() == pytest.approx(1 / 3, rel=0.02)


def test_a_peak_below_p2_for_all_turns_pcfcfs_into_fcfs():
    capped = one_run("pcfcfs", window=2.6, slots=20_000, radio=Radio(peak_power_mw=3.0))
    plain = one_run("fcfs", slots=20_000)
    assert np.array_equal(capped.departure, plain.departure)
    assert np.array_equal(capped.power_mw, plain.power_mw)


@pytest.mark.parametrize("levels", [2, 4])
def test_a_peak_limit_reorders_packets_but_strands_none(levels):
    settings = {"arrival_rate": 0.45, "slots": 50_000, "levels": levels, "deployment": DISC}
    run = one_run("pcfcfs", radio=Radio(peak_power_mw=0.6), **settings)
    assert np.all(np.isfinite(run.departure[run.arrival < 49_500]))
    assert np.any(np.diff(run.departure[:1000]) < 0)
    assert measures("pcfcfs", **settings)["overtaking"] == 0


@pytest.mark.parametrize("levels", [2, 3, 5])
def test_cancellation_delivers_up_to_one_packet_a_level_in_a_slot(levels):
    radio = Radio(cancellation=True)
    run = one_run("pcfcfs", arrival_rate=0.6, slots=50_000, levels=levels, radio=radio)
    delivered = run.departure[run.arrival < 49_000]
    assert np.all(np.diff(delivered) >= 0)
    assert np.unique(delivered, return_counts=True)[1].max() == levels


def test_each_further_level_buys_throughput_with_power():
    runs = [measures("pcfcfs", arrival_rate=0.75, levels=levels) for levels in range(2, 9)]
    assert np.all(np.diff([run["throughput"].item() for run in runs]) > 0.005)
    assert np.all(np.diff(np.log([run["power_mw"].item() for run in runs])) > np.log(3))
    assert not any(run["overtaking"] for run in runs)


@pytest.mark.parametrize(
    ("algorithm", "peak_mw", "message"),
    [
        ("pcfcfs", 0.5, r"every algorithm needs each user to reach P1, which at 100 m is 0\.501"),
        ("best", 3.0, r"best needs each user to reach P2, which at 100 m is 3\.013.*leave best"),
    ],
)
def test_a_peak_power_that_would_stall_an_algorithm_is_refused(algorithm, peak_mw, message):
    with pytest.raises(SettingError, match=r"radio\.peak_power_mw: " + message):
        RandomAccessParameters(
            algorithm=(algorithm,), radio=Radio(peak_power_mw=peak_mw), deployment=DISC
        )


def test_best_is_refused_a_receiver_that_cancels():
    with pytest.raises(SettingError, match=r"radio\.cancellation: best needs a receiver that"):
        RandomAccessParameters(algorithm=("pcfcfs", "best"), radio=Radio(cancellation=True))


def test_a_peak_of_exactly_p2_is_enough():
    radio = Radio(threshold_db=10, peak_power_mw=11)
    capped = one_run("best", slots=2000, radio=radio)
    assert np.array_equal(capped.departure, one_run("best", slots=2000).departure)


def test_levels_that_no_algorithm_would_use_draw_a_notice():
    assert RandomAccess().check(RandomAccessParameters(algorithm=("best",), levels=3))
    assert not RandomAccess().check(RandomAccessParameters(algorithm=("best", "pcfcfs"), levels=3))


def test_users_must_be_somewhere():
    with pytest.raises(SettingError, match="Give one, or give radius_m"):
        Deployment(distance_m=None)
