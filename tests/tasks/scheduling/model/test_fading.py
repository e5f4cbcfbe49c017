import numpy as np
import pytest
from scipy import stats

from tasks.scheduling.model.fading import Fading, fade
from tests.tasks.scheduling import naive

PAIRS = range(20_000)


def fades(shadowing_db, seed=0):
    fading = Fading.draw(shadowing_db, np.random.default_rng(seed))
    return np.array([fade(fading, pair) for pair in PAIRS])


def test_fade_matches_its_twin():
    fading = Fading.draw(10.0, np.random.default_rng(0))
    assert [fade(fading, p) for p in range(500)] == [naive.fade(fading, p) for p in range(500)]


@pytest.mark.parametrize("shadowing_db", [0.0, 4.0, 10.0])
def test_fades_are_exponential_times_lognormal(shadowing_db):
    rng = np.random.default_rng(1)
    direct = rng.exponential(size=200_000) * 10 ** rng.normal(0, shadowing_db / 10, 200_000)
    assert stats.ks_2samp(fades(shadowing_db), direct).pvalue > 0.001


def test_neighbouring_pairs_and_separate_draws_are_uncorrelated():
    ours, theirs = np.log(fades(10.0)), np.log(fades(10.0, seed=1))
    noise = 4 / np.sqrt(len(PAIRS))
    assert abs(np.corrcoef(ours[1:], ours[:-1])[0, 1]) < noise
    assert abs(np.corrcoef(ours, theirs)[0, 1]) < noise
