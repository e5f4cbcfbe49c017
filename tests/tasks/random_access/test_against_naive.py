"""Each compiled algorithm gives its naive twin's feedback, departures and powers."""

import math

import numpy as np
import pytest

from tasks.core.streams import Stream
from tasks.random_access.best.policy import POLICY
from tasks.random_access.radio import Radio
from tasks.random_access.traffic import Deployment
from tests.tasks.random_access import naive
from tests.tasks.random_access.runs import one_run, symbols

SLOTS = 800
TWINS = {
    "aloha": lambda world, rate: naive.aloha(world, rate, Stream(0, "aloha").at(0)),
    "bta": lambda world, rate: naive.tree(world, 2.673, modified=False),
    "mta": lambda world, rate: naive.tree(world, 2.708, modified=True),
    "fcfs": lambda world, rate: naive.listing(world, 2.6, power_control=False),
    "pcfcfs": lambda world, rate: naive.listing(world, 2.54, power_control=True),
    "best": lambda world, rate: naive.best(world, POLICY),
}


def assert_same(run, world):
    packets = range(len(run.arrival))
    assert symbols(run.feedback) == world.feedback
    assert run.departure.tolist() == [world.departure.get(p, math.inf) for p in packets]
    assert run.power_mw == pytest.approx([world.spent_mw.get(p, 0) for p in packets], rel=1e-9)


@pytest.mark.parametrize("rate", [0.1, 0.45, 0.9])
@pytest.mark.parametrize("algorithm", TWINS)
def test_at_the_thesis_settings(algorithm, rate):
    run = one_run(algorithm, arrival_rate=rate, slots=SLOTS)
    world = naive.World(run.arrival.tolist(), [100] * len(run.arrival), SLOTS)
    TWINS[algorithm](world, rate)
    assert_same(run, world)


@pytest.mark.parametrize("seed", range(8))
def test_with_any_radio_distance_and_window(seed):
    rng = np.random.default_rng(seed)
    threshold_db, noise_dbm, exponent, distance_m, window = rng.uniform(
        [0, -130, 2, 1, 0.5], [40, -60, 6, 5000, 30]
    )
    radio = Radio(threshold_db=threshold_db, noise_dbm=noise_dbm, path_loss_exponent=exponent)
    deployment = Deployment(distance_m=distance_m)
    run = one_run("pcfcfs", slots=SLOTS, window=window, radio=radio, deployment=deployment)
    world = naive.World(
        run.arrival.tolist(),
        [distance_m] * len(run.arrival),
        SLOTS,
        threshold=10 ** (threshold_db / 10),
        noise_mw=10 ** (noise_dbm / 10),
        exponent=exponent,
    )
    naive.listing(world, window, power_control=True)
    assert_same(run, world)


@pytest.mark.parametrize("cancellation", [False, True])
@pytest.mark.parametrize("peak_mw", [0.6, 5.0, 1e9])
@pytest.mark.parametrize("levels", [2, 3, 5])
def test_with_unequal_distances_a_peak_limit_and_more_levels(levels, peak_mw, cancellation):
    disc = Deployment(distance_m=None, radius_m=100)
    radio = Radio(peak_power_mw=peak_mw, cancellation=cancellation)
    run = one_run("pcfcfs", slots=SLOTS, levels=levels, radio=radio, deployment=disc)
    distances_m = disc.distances_m(len(run.arrival), Stream(0, "users").at(0))
    world = naive.World(run.arrival.tolist(), distances_m.tolist(), SLOTS, peak_mw=peak_mw)
    world.cancellation = cancellation
    naive.many_levels(world, 2.54, levels)
    assert_same(run, world)
