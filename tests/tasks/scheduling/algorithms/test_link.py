import numpy as np
import pytest

from tasks.core.errors import InputError
from tasks.scheduling import Network, Radio, physical_first_fit, score_links, sinr_graph
from tasks.scheduling.algorithms.als import als, als_reuse
from tasks.scheduling.algorithms.cfls import cfls
from tasks.scheduling.algorithms.forests import forests, smallest_last_forests
from tasks.scheduling.algorithms.gp import gp, interference_numbers
from tasks.scheduling.algorithms.graph import smallest_last, undirected
from tasks.scheduling.algorithms.sgls import sgls
from tasks.scheduling.algorithms.tgsa import default_links_per_slot, tgsa
from tasks.scheduling.experiment.deployment import Deployment
from tasks.scheduling.model.problem import Problem
from tests.tasks.scheduling import naive
from tests.tasks.scheduling.networks import EXPT1, EXPT2, in_disc, on_assorted_networks


def rng():
    return np.random.default_rng(3)


@on_assorted_networks
def test_labels_are_smallest_last(network):
    graph = undirected(network.nodes, network.tx, network.rx)
    assert smallest_last(graph).tolist() == naive.smallest_last(network)


@on_assorted_networks
def test_forests_are_those_of_successive_searches(network):
    by_label = rng().permutation(network.nodes)
    order, oriented_graph, total = forests(network, by_label)
    listed = [(oriented_graph[x], network.tx[x], network.rx[x]) for x in order]
    assert (listed, total) == naive.forests(network, by_label.tolist())
    assert sorted(order) == list(range(network.links))


@on_assorted_networks
def test_als_takes_fresh_slots_and_als_reuse_does_not(network):
    order, oriented_graph, _ = smallest_last_forests(network)
    fresh = naive.first_fit(network, order, naive.protocol_compatible, oriented_graph)
    assert als(network, rng()).tolist() == fresh
    reused = naive.first_fit(network, order, naive.protocol_compatible)
    assert als_reuse(network, rng()).tolist() == reused


@on_assorted_networks
@pytest.mark.parametrize("links_per_slot", [1, 2, 100])
def test_tgsa_cuts_independent_sets(network, links_per_slot):
    order = rng().permutation(network.links)
    independent_sets = naive.first_fit(network, order, naive.protocol_compatible)
    expected = naive.truncate(order, independent_sets, links_per_slot)
    assert tgsa(network, rng(), links_per_slot).tolist() == expected


@on_assorted_networks
def test_gp_is_first_fit_by_decreasing_interference_number(network):
    numbers = naive.interference_numbers(network)
    found = interference_numbers(network.heard, network.tx, network.rx, network.budget)
    assert found.tolist() == numbers
    order = sorted(range(network.links), key=lambda x: -numbers[x])
    assert gp(Problem(network), rng()).tolist() == naive.first_fit(
        network, order, naive.physically_compatible
    )


@on_assorted_networks
def test_cfls_is_first_fit_along_forests(network):
    order = forests(network, rng().permutation(network.nodes)).order
    expected = naive.first_fit(network, order, naive.physically_compatible)
    assert cfls(Problem(network), rng()).tolist() == expected


@on_assorted_networks
def test_sgls_equals_the_listing_on_the_weights(network):
    expected = naive.sgls(network, rng().permutation(network.links), sinr_graph(network))
    assert sgls(Problem(network), rng()).tolist() == expected


@pytest.mark.parametrize("algorithm", [gp, cfls, sgls])
class TestPhysicalSchedulers:
    def test_are_conflict_free_on_large_networks(self, algorithm):
        for seed in range(10):
            network = in_disc(seed, nodes=300, radius_m=1000)
            assert score_links(network, algorithm(Problem(network), rng())).conflict_free

    def test_are_conflict_free_where_rounding_decides(self, algorithm):
        for seed in range(200):
            snr = np.random.default_rng(seed).uniform(0.1, 1, (8, 8))
            tx, rx = np.arange(4), np.arange(4, 8)
            snr[tx, rx] = 0
            snr[tx, rx] = 3.3 * (1 + snr[np.ix_(tx, rx)].sum(axis=0))  # All four just fit.
            network = Network.from_snr(snr, 3.3, links=np.column_stack([tx, rx]))
            assert score_links(network, algorithm(Problem(network), rng())).conflict_free

    def test_leave_a_link_that_is_too_weak_by_itself(self, algorithm):
        snr = np.zeros((6, 6))
        snr[0, 1], snr[2, 3], snr[4, 5] = 50, 5, 50
        slots = algorithm(Problem(Network.from_snr(snr, 10, links=[(0, 1), (2, 3), (4, 5)])), rng())
        assert slots[0] == slots[2] != slots[1]


@pytest.mark.parametrize("order", [[0], [0, 0], [0, 2], [-1, 0], [[0, 1]]])
def test_first_fit_refuses_an_order_that_is_not_of_all_links(order):
    with pytest.raises(InputError, match="each of the links 0 to 1 once"):
        physical_first_fit(Network.from_snr(np.ones((2, 2)), 1), order)


def test_tgsa_limit_in_the_two_experiments():
    assert default_links_per_slot(EXPT1, Deployment(radius_m=500).area_m2) == 3
    assert default_links_per_slot(EXPT2, Deployment(radius_m=700).area_m2) == 10


@pytest.mark.parametrize("exponent", [2, 3, 5])
def test_tgsa_limit_agrees_with_sampled_interferers(exponent):
    radio = Radio(threshold_db=0, interference_db=-20, path_loss_exponent=exponent)
    inner_m = radio.range_m(radio.interference_threshold)
    distances_m = inner_m * np.sqrt(np.linspace(1, 9, 100_000))
    bearable = radio.snr_at_1m / (radio.range_m(1) / np.sqrt(2)) ** exponent - 1
    expected = 1 + bearable / np.mean(radio.snr_at_1m / distances_m**exponent)
    found = default_links_per_slot(radio, Deployment(radius_m=3 * inner_m).area_m2)
    assert found == pytest.approx(expected, abs=1)
