import numpy as np
from scipy.stats import kstest

from tasks.random_access.traffic import Deployment, poisson_arrivals


def test_gaps_are_exponential_and_fill_the_run():
    times = poisson_arrivals(0.4, 50_000, np.random.default_rng(1))
    assert kstest(np.diff(times), "expon", args=(0, 1 / 0.4)).pvalue > 0.01
    assert 49_950 < times[-1] < 50_000


def test_a_longer_run_begins_as_a_shorter_one():
    short, long = (poisson_arrivals(0.5, slots, np.random.default_rng(1)) for slots in (100, 900))
    assert np.array_equal(short, long[long < 100])


def test_users_are_uniform_over_the_area_of_the_disc():
    disc = Deployment(distance_m=None, radius_m=80)
    distances_m = disc.distances_m(20_000, np.random.default_rng(1))
    assert kstest((distances_m / 80) ** 2, "uniform").pvalue > 0.01
