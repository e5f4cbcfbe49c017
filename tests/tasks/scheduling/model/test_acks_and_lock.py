"""Acknowledgements and a receiver's lock bind every scheduler that takes the problem."""

from dataclasses import replace

import numpy as np
import pytest

from tasks.scheduling import Network, score_links
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.solve import check, scheduler, solve
from tests.tasks.tsch.naive import RADIO, cell_works


@pytest.mark.parametrize("name", ["gp", "cfls", "sgls", "best"])
@pytest.mark.parametrize(("acks", "lock_db"), [(True, None), (False, -5), (True, -5)])
def test_each_slot_passes_a_separate_check(name, acks, lock_db):
    rng = np.random.default_rng(4)
    network = Network.from_positions(rng.random((30, 2)) * 400, replace(RADIO, lock_db=lock_db))
    found = solve(Problem(network, acks=acks), scheduler(name, False, {"effort": 5}), rng)
    assert not found.failing
    assert (found.bound or 0) <= found.score.slots < network.links
    links = np.column_stack([network.tx, network.rx])
    for slot in range(found.score.slots):
        assert cell_works(network, links[found.slots == slot].tolist(), acks)


def test_the_checker_finds_a_lost_answer_and_a_lock():
    snr = np.zeros((4, 4))
    snr[0, 1] = snr[1, 0] = snr[2, 3] = snr[3, 2] = 100
    snr[3, 0], snr[2, 1] = 50, 2
    network, together = Network.from_snr(snr, 10, links=[(0, 1), (2, 3)]), np.zeros(2, np.int64)
    assert check(Problem(network), together, None).failing == 0
    assert check(Problem(network, acks=True), together, None).failing == 1
    assert score_links(replace(network, lock=2.0), together).succeeds.tolist() == [False, True]
    assert score_links(replace(network, lock=2.1), together).conflict_free
