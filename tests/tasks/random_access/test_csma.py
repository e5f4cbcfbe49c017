"""CSMA/CA: the analysis against known figures, and the simulator against it and a naive twin."""

from collections import Counter

import numpy as np
import pytest

from tasks.core.errors import SettingError
from tasks.random_access.csma.analysis import analyse
from tasks.random_access.csma.cell import FAIR_SHARE, Cell
from tasks.random_access.csma.simulator import simulate
from tasks.random_access.csma.task import Csma, CsmaParameters
from tasks.random_access.radio import Radio


def naive_run(cell, high_chance, busy_slots, rng):
    """Slot by slot, idle ones too, with each packet's SINR worked out in milliwatts."""
    threshold = 10 ** (cell.radio.threshold_db / 10)
    noise_mw, gain = 10 ** (cell.radio.noise_dbm / 10), cell.distance_m**-4
    low_mw = threshold * noise_mw / gain
    windows = [cell.window] * cell.stations
    counters = [int(rng.random() * window) for window in windows]
    time_us, spent_mw, winners = 0.0, 0.0, []
    for _ in range(busy_slots):
        while all(counters):
            counters, time_us = [counter - 1 for counter in counters], time_us + cell.idle_us
        sent_mw = {
            station: low_mw * (1 + threshold * (rng.random() < high_chance))
            for station, counter in enumerate(counters)
            if not counter
        }
        total_mw, before = sum(sent_mw.values()), len(winners)
        for station, power_mw in sent_mw.items():
            sinr = power_mw * gain / (noise_mw + (total_mw - power_mw) * gain)
            windows[station] = min(2 * windows[station], cell.window * 2**cell.doublings)
            if sinr >= threshold * (1 - 1e-9):
                winners.append(station)
                windows[station] = cell.window
            counters[station] = int(rng.random() * windows[station])
        spent_mw += total_mw
        time_us += cell.success_us if len(winners) > before else cell.collision_us
    size = FAIR_SHARE * cell.stations
    stretches = [winners[end - size : end] for end in range(size, len(winners) + 1, size)]
    squares = np.mean([sum(x**2 for x in Counter(each).values()) for each in stretches])
    fairness = size**2 / (cell.stations * squares)
    return len(winners) * cell.payload_us / time_us, fairness, spent_mw / len(winners)


@pytest.mark.parametrize("high_chance", [0.0, 0.4])
@pytest.mark.parametrize("cell", [Cell(stations=1), Cell(), Cell(window=4, doublings=2)])
def test_the_simulator_does_what_its_twin_does(cell, high_chance):
    found = simulate(cell, high_chance, 2000, np.random.default_rng(0))
    assert found == pytest.approx(naive_run(cell, high_chance, 2000, np.random.default_rng(0)))


def test_the_analysis_of_plain_dcf_is_bianchis():
    found = [analyse(Cell(stations=n), 0.0).throughput for n in (2, 3, 10, 50)]
    assert found == pytest.approx([0.8473, 0.8368, 0.7532, 0.5529], abs=5e-5)


@pytest.mark.parametrize("stations", [2, 3, 10, 50])
def test_the_simulator_agrees_with_the_analysis(stations):
    outputs = Csma().run(CsmaParameters(stations=stations), range(1))
    for name, tolerance in (("throughput", 0.02), ("fairness", 0.02), ("power_mw", 0.03)):
        np.testing.assert_allclose(outputs[f"simulated_{name}"], outputs[name], rtol=tolerance)
    plain, controlled = outputs["simulated_throughput"]
    assert outputs["throughput_gain"] == pytest.approx(100 * (controlled / plain - 1), abs=1)
    plain, controlled = outputs["simulated_power_mw"]
    assert outputs["power_factor"] == pytest.approx(controlled / plain, rel=0.02)


def test_everyone_at_the_high_level_gains_nothing_and_pays_for_it():
    outputs = Csma().run(CsmaParameters(high_chance=1.0, busy_slots=2000), range(1))
    assert np.ptp(outputs["simulated_throughput"]) == outputs["throughput_gain"] == 0
    assert outputs["power_factor"] == pytest.approx(1 + 10**0.7)


def test_the_most_crowded_cell_can_be_analysed():
    assert np.isfinite(analyse(Cell(stations=16, window=2, doublings=0), 0.5)).all()


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("stations", {"stations": 17, "window": 2, "doublings": 0}),
        ("payload_us", {"payload_us": 9000.0}),
        ("radio.cancellation", {"radio": Radio(cancellation=True)}),
        ("radio.peak_power_mw", {"radio": Radio(peak_power_mw=1.0)}),
    ],
)
def test_what_the_model_leaves_out_is_refused(key, settings):
    with pytest.raises(SettingError) as refusal:
        CsmaParameters(**settings)
    assert refusal.value.key == key
