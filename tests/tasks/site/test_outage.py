import numpy as np
import pytest

from tasks.scheduling import Network, score_links
from tasks.scheduling.model.fading import Fading
from tasks.site.outage import success_under_fading

SNR = np.random.default_rng(1).uniform(0, 30, (6, 6)) + 300 * np.eye(6, k=1)
NETWORK = Network.from_snr(SNR, 5.0, links=[(0, 1), (1, 2), (2, 3), (4, 5)])
SLOT = np.array([0, 1, 0, 0])


def test_without_shadowing_it_is_the_closed_form_for_rayleigh_fading():
    expected = []
    for tx, rx, slot in zip(NETWORK.tx, NETWORK.rx, SLOT, strict=True):
        others = NETWORK.tx[(slot == SLOT) & (tx != NETWORK.tx)]
        needed = 5 / SNR[tx, rx]
        expected.append(np.exp(-needed) / np.prod(1 + needed * SNR[others, rx]))
    assert success_under_fading(NETWORK, SLOT, 0.0) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("shadowing_db", [4.0, 10.0])
def test_it_agrees_with_the_checker_under_random_fades(shadowing_db):
    rng, draws = np.random.default_rng(2), 10_000
    scores = (score_links(NETWORK, SLOT, Fading.draw(shadowing_db, rng)) for _ in range(draws))
    share = sum(score.succeeds for score in scores) / draws
    assert success_under_fading(NETWORK, SLOT, shadowing_db) == pytest.approx(share, abs=0.015)
