"""The worked examples of chapters 2, 4 and 5, with the thesis's small errors corrected."""

import numpy as np
import pytest

from tasks.core.units import to_db
from tasks.scheduling import score_broadcast, score_links, sinr_graph
from tasks.scheduling.algorithms.bs import bs
from tasks.scheduling.algorithms.cfls import cfls
from tasks.scheduling.algorithms.protocol import protocol_first_fit
from tasks.scheduling.algorithms.sgls import fill_slots
from tasks.scheduling.model.problem import Problem
from tests.tasks.scheduling.networks import EXPT1, EXPT2, SIX_NODES, example, numbered_links

RNG = np.random.default_rng(0)
FOUR_NODES = example(SIX_NODES[:4])


def both_ways(*pairs):
    return sorted([*pairs, *((b, a) for a, b in pairs)])


def slots_of(network, frame):
    slot = {link: s for s, links in enumerate(frame) for link in links}
    return [slot[link] for link in numbered_links(network)]


@pytest.mark.parametrize(("radio", "ranges_m"), [(EXPT1, [100, 177.8]), (EXPT2, [110.7, 175.4])])
def test_communication_and_interference_ranges(radio, ranges_m):
    found = [radio.range_m(radio.threshold), radio.range_m(radio.interference_threshold)]
    assert found == pytest.approx(ranges_m, abs=0.05)


def test_six_nodes_have_fourteen_communication_edges():
    expected = both_ways((1, 2), (1, 5), (1, 6), (2, 5), (2, 6), (2, 3), (3, 4))
    assert numbered_links(example(SIX_NODES)) == expected


def test_six_nodes_have_two_more_interfering_pairs_than_printed():
    network = example(SIX_NODES)
    tier = (network.snr >= network.interference_threshold) & (network.snr < network.threshold)
    printed, missing = [(1, 4), (2, 4), (3, 6), (4, 6), (5, 6)], [(1, 3), (3, 5)]
    assert [tuple(pair) for pair in np.argwhere(tier) + 1] == both_ways(*printed, *missing)


def test_five_links_of_the_eight_slot_illustration_succeed():
    network = example(SIX_NODES)
    frame = [
        [(1, 2)],
        [(3, 4), (5, 1), (2, 6)],
        [(3, 2)],
        [(4, 3), (6, 2), (1, 5)],
        [(2, 5), (6, 1)],
        [(2, 1)],
        [(1, 6), (5, 2)],
        [(2, 3)],
    ]
    score = score_links(network, slots_of(network, frame))
    assert (score.succeeds.sum(), score.slots, score.spatial_reuse) == (5, 8, 0.625)


def test_protocol_model_lets_interference_add_up():
    positions_m = [(x, 0) for x in (-360, -450, 90, 0, 360, 450)]
    network = example(positions_m, [(1, 2), (3, 4), (5, 6)])
    score = score_links(network, protocol_first_fit(network, np.arange(3)))
    assert score.slots == 1
    assert to_db(score.sinr) == pytest.approx([21.26, 18.42, 19.74], abs=0.01)
    assert score.succeeds.tolist() == [True, False, False]


def test_protocol_model_separates_links_that_could_share_a_slot():
    network = example([(x, 0) for x in (0, 50, 220, 170)], [(1, 2), (3, 4)])
    apart = score_links(network, protocol_first_fit(network, np.arange(2)))
    together = score_links(network, cfls(Problem(network), RNG))
    assert (apart.slots, together.slots) == (2, 1)
    assert to_db(apart.sinr) == pytest.approx([32.04] * 2, abs=0.01)
    assert to_db(together.sinr) == pytest.approx([20.91] * 2, abs=0.01)


def test_weights_of_the_sinr_graph():
    printed = {
        ((1, 2), (3, 4)): (0.2725, 0.7275),
        ((3, 4), (1, 2)): (3.2420, 0),
        ((2, 1), (3, 4)): (0.7707, 0.2293),
        ((3, 4), (2, 1)): (0.7928, 0.2072),
        ((2, 1), (4, 3)): (3.1430, 0),
        ((4, 3), (2, 1)): (0.2811, 0.7189),
        ((4, 3), (1, 2)): (0.7950, 0.2050),
        ((1, 2), (4, 3)): (0.7686, 0.2314),
    }
    links, graph = numbered_links(FOUR_NODES), sinr_graph(FOUR_NODES)
    expected = np.array([[printed.get((i, j), (1, 0)) for j in links] for i in links])
    assert graph.interference == pytest.approx(expected[..., 0], abs=1e-4)
    assert graph.coschedulability == pytest.approx(expected[..., 1], abs=1e-4)
    assert graph.noise == pytest.approx(np.repeat([0.0264, 0.8145, 0.0256], 2), abs=1e-4)


def test_sgls_follows_the_thesis_given_its_random_choices():
    links = numbered_links(FOUR_NODES)
    starts = [links.index(link) for link in [(1, 2), (2, 3), (3, 4), (3, 2), (2, 1), (4, 3)]]
    slots = fill_slots(Problem(FOUR_NODES), np.array(starts))
    frame = [[(1, 2), (4, 3)], [(2, 3)], [(3, 4), (2, 1)], [(3, 2)]]
    assert slots.tolist() == slots_of(FOUR_NODES, frame)
    score = score_links(FOUR_NODES, slots)
    assert score.spatial_reuse == 1.5
    assert to_db(score.sinr[[0, 5, 1, 4]]) == pytest.approx([20.85, 21, 20.87, 20.99], abs=0.01)


def test_bs_needs_the_five_slots_of_the_broadcast_illustration():
    network = example(SIX_NODES)
    assert score_broadcast(network, bs(network, RNG)).slots == 5


def test_protocol_model_lets_broadcasts_drown_each_other():
    positions_m = [(x, 0) for x in (0, -80, 90, 280, 200, 370)]
    network = example(positions_m, [(1, 2), (1, 3), (4, 5), (4, 6)])
    score = score_broadcast(network, bs(network, RNG))
    # The thesis prints 12.42 dB for the second receiver.
    assert to_db(score.sinr) == pytest.approx([21.85, 12.45, 15.27, 19.97], abs=0.01)
    assert (score.slots, score.spatial_reuse) == (1, 0.5)
