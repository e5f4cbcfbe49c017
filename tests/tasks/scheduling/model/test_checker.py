import numpy as np
import pytest

from tasks.core.errors import InputError
from tasks.scheduling import Network, score_broadcast, score_links
from tasks.scheduling.model.checker import NOBODY, judge_cells
from tasks.scheduling.model.fading import NO_FADING, Fading
from tests.tasks.scheduling import naive
from tests.tasks.scheduling.networks import on_assorted_networks

PAIR = Network.from_snr([[0, 10, 0], [10, 0, 0], [0, 0, 0]], threshold=10)


@on_assorted_networks
@pytest.mark.parametrize("faded", [False, True])
@pytest.mark.parametrize("broadcast", [False, True])
def test_random_schedules_score_as_the_definitions_say(network, faded, broadcast):
    rng = np.random.default_rng(1)
    count = network.nodes if broadcast else network.links
    slots = 2 * rng.integers(0, count // 3 + 1, count)
    fading = Fading.draw(10.0, rng) if faded else None
    checker = score_broadcast if broadcast else score_links
    twin = naive.score_broadcast if broadcast else naive.score_links

    score = checker(network, slots, fading or NO_FADING)
    sinr, succeeds, spatial_reuse = twin(network, slots, fading)
    np.testing.assert_allclose(score.sinr, sinr, rtol=1e-12)
    assert score.succeeds.tolist() == succeeds
    assert score.spatial_reuse == pytest.approx(spatial_reuse)
    assert score.conflict_free == all(succeeds)


def test_a_link_exactly_at_the_threshold_succeeds():
    assert score_links(PAIR, [0, 1]).conflict_free


def test_a_node_cannot_transmit_and_receive_at_once():
    assert score_links(PAIR, [0, 0]).spatial_reuse == 0
    assert score_broadcast(PAIR, [0, 0, 0]).spatial_reuse == 0


def test_only_slots_in_use_count():
    assert score_links(PAIR, [7, 10**15]).slots == 2


@pytest.mark.parametrize("slot_of_lone_node", [-1, 0, 2, 99])
def test_a_node_without_a_neighbour_is_silent_whatever_its_slot(slot_of_lone_node):
    score = score_broadcast(PAIR, [0, 1, slot_of_lone_node])
    assert (score.slots, score.spatial_reuse) == (2, 1)


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (None, "is a NoneType"),
        ({0: 0, 1: 1}, "is a dict"),
        ([0], r"shape \(1,\)"),
        ([[0], [0, 1]], "ragged"),
        ([0.0, 1.5], "float64"),
        ([0, None], "object"),
        ([0, -1], "link 1 has slot -1"),
    ],
)
def test_a_malformed_schedule_is_refused_with_its_cause(schedule, cause):
    with pytest.raises(InputError, match=f"{cause}.* a slot for each link: 2 whole numbers"):
        score_links(PAIR, schedule)


@on_assorted_networks
@pytest.mark.parametrize("broadcast", [False, True])
def test_cells_on_several_channels_are_judged_as_the_definitions_say(network, broadcast):
    rng = np.random.default_rng(2)
    tx, rx = network.tx, np.where(rng.random(network.links) < 0.1, NOBODY, network.rx)
    slot, channel = 7 * rng.integers(0, len(tx) // 4 + 1, len(tx)), rng.integers(0, 3, len(tx))
    sinr, succeeds, _ = judge_cells(network, tx, rx, slot, channel, broadcast)
    for x in np.flatnonzero(rx != NOBODY):
        others = [y for y in np.flatnonzero(slot == slot[x]) if y != x]
        on_air = {tx[y] for y in others if channel[y] == channel[x]}
        expected = naive.sinr(network, (tx[x], rx[x]), on_air | {tx[x]})
        if broadcast:
            retuned = [y for y in others if channel[y] != channel[x]]
            free = rx[x] not in tx[others] and rx[x] not in rx[retuned] and tx[x] not in tx[retuned]
        else:
            free = {tx[x], rx[x]}.isdisjoint([*tx[others], *rx[others]])
        assert sinr[x] == pytest.approx(expected)
        assert succeeds[x] == (free and expected >= network.threshold)
