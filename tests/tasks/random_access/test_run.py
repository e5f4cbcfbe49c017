from math import inf

import numpy as np
import pytest

from tasks.random_access.run import Run, measure


def measured(arrival, departure, slots=10):
    power_mw = np.arange(1.0, len(arrival) + 1)
    return measure(Run(np.array(arrival), np.array(departure), power_mw, np.zeros(slots + 1, int)))


def test_means_are_over_delivered_packets_and_throughput_is_over_slots():
    assert measured([0.5, 1.0, 2.0, 9.5], [2, 7, 4, inf]) == pytest.approx(
        {
            "throughput": 0.3,
            "delay": (1.5 + 6 + 2) / 3,
            "delay_p50": 2,
            "delay_p95": 6,
            "delay_p99": 6,
            "power_mw": 2,
            "overtaking": 1 / 3,
            "unstable": 0,
        }
    )


@pytest.mark.parametrize("packets", [1, 20, 100, 101, 999])
def test_percentiles_are_those_of_numpy(packets):
    delay = np.random.default_rng(packets).exponential(size=packets)
    found = measured(np.zeros(packets), delay)
    for percent in (50, 95, 99):
        assert found[f"delay_p{percent}"] == np.percentile(delay, percent, method="inverted_cdf")


@pytest.mark.parametrize(
    ("arrival", "departure", "unstable"),
    [
        ([], [], 0),
        ([0.5], [2], 0),
        ([0.5], [inf], 1),
        ([7.5], [inf], 0),
        ([0.5, 4.5], [2, inf], 1),
        ([0.5, 4.5, 6.5], [2, 6, inf], 0),
        ([0.5, 4.5, 6.5], [2, 7, inf], 1),
    ],
)
def test_a_run_is_unstable_if_packets_wait_all_through_its_second_half(
    arrival, departure, unstable
):
    assert measured(arrival, departure)["unstable"] == unstable
