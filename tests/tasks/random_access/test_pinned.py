"""If a figure here changes, stored results are out of date: raise its algorithm's version."""

import pytest

from tasks.random_access import drift_task
from tasks.random_access.radio import Radio
from tasks.random_access.registry import ALGORITHMS
from tasks.random_access.task import RandomAccess
from tasks.random_access.traffic import Deployment
from tests.tasks.random_access.runs import measures

SIMULATED = {
    "aloha": (0.3745, 228.145468, 697.547385, 1.128842),
    "bta": (0.4275, 212.506633, 396.235697, 1.417393),
    "mta": (0.4605, 153.544139, 278.730888, 1.25977),
    "fcfs": (0.4795, 113.49027, 200.48558, 1.26734),
    "pcfcfs": (0.5305, 16.456755, 34.774789, 3.404733),
    "best": (0.5305, 7.821506, 20.33955, 3.919909),
}
ANALYSED = {
    "aloha": 0.270670566,
    "bta": 0.411194894,
    "mta": 0.44787087,
    "fcfs": 0.467606171,
    "pcfcfs": 0.536240211,
    "best": 0.593457256,
}


def test_the_versions_that_these_figures_belong_to():
    for task, raised in ((RandomAccess(), {}), (drift_task.DriftAnalysis(), {"bta": 2, "mta": 2})):
        assert (task.version, task.method_versions) == (1, dict.fromkeys(SIMULATED, 1) | raised)
        assert task.methods(task.parameters(algorithm=("mta",))) == ("mta",)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_simulation(algorithm):
    found = measures(algorithm, trials=4, slots=2000)
    figures = [found[name][3] for name in ("throughput", "delay", "delay_p95", "power_mw")]
    assert figures == pytest.approx(SIMULATED[algorithm], abs=1e-6)


def test_simulation_with_three_levels_in_a_disc_under_a_peak_limit():
    disc = Deployment(distance_m=None, radius_m=100)
    found = measures("pcfcfs", slots=2000, levels=3, radio=Radio(peak_power_mw=2), deployment=disc)
    figures = [found[name].item() for name in ("delay", "power_mw", "overtaking")]
    assert figures == pytest.approx([4.875829, 0.881998, 0.021782], abs=1e-6)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_analysis(algorithm):
    point = drift_task.DriftParameters(load=2, algorithm=(algorithm,))
    [[stable_rate]] = drift_task.DriftAnalysis().run(point, range(1))["stable_rate"]
    assert stable_rate == pytest.approx(ANALYSED[algorithm], abs=1e-9)
