import numpy as np

from tasks.scheduling.algorithms.bs import bs
from tasks.scheduling.algorithms.mass import mass
from tests.tasks.scheduling import naive
from tests.tasks.scheduling.networks import on_assorted_networks


@on_assorted_networks
def test_bs_takes_the_least_free_slot_in_smallest_last_order(network):
    expected = naive.broadcast_colouring(network, naive.smallest_last(network), naive.least_slot)
    assert bs(network, np.random.default_rng(3)).tolist() == expected


@on_assorted_networks
def test_mass_takes_the_slot_of_best_mean_sinr_in_random_order(network):
    order = np.random.default_rng(3).permutation(network.nodes).tolist()
    expected = naive.broadcast_colouring(network, order, naive.best_mean_sinr)
    assert mass(network, np.random.default_rng(3)).tolist() == expected
