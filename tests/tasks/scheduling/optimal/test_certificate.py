"""The check of a certificate accepts every true claim and no false one."""

import numpy as np
import pytest

from tasks.scheduling import Network
from tasks.scheduling.optimal import Certificate, verify_broadcast, verify_links
from tests.tasks.scheduling.optimal.networks import any_two_of, on_small_cases, small_case


@on_small_cases
def test_the_heaviest_slot_is_the_least_capacity_accepted(name):
    case, rng = small_case(name), np.random.default_rng(0)
    verify = verify_broadcast if case.broadcast else verify_links
    for _ in range(5):
        weights = rng.integers(0, 20, case.constraints.size)
        heaviest = int((case.slots @ weights).max())
        if case.broadcast:
            weights = np.bincount(
                case.constraints.radios.sender, weights, case.network.nodes
            ).astype(int)
        assert verify(case.network, Certificate(weights, heaviest))
        assert not verify(case.network, Certificate(weights, heaviest - 1))


def test_the_bound_is_rounded_up():
    assert Certificate(np.array([3, 3, 1]), 3).bound == 3
    assert Certificate(np.array([3, 3, 0]), 3).bound == 2


@pytest.mark.parametrize(
    ("weights", "capacity"), [([1, 1], 2), ([1, 1, -1], 2), ([0, 0, 0], 0), ([0.5, 0.5, 0.5], 2)]
)
def test_a_malformed_certificate_is_rejected(weights, capacity):
    assert not verify_links(any_two_of(3), Certificate(np.array(weights), capacity))


def test_a_node_with_no_neighbour_cannot_add_to_a_bound():
    assert verify_broadcast(any_two_of(1), Certificate(np.array([1, 0]), 1))
    assert not verify_broadcast(any_two_of(1), Certificate(np.array([0, 1]), 1))


@pytest.mark.parametrize("kind", [np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint64])
def test_sums_of_weights_do_not_overflow(kind):
    most, network = np.iinfo(kind).max, any_two_of(4)
    weights = np.full(4, most, dtype=kind)
    assert Certificate(weights, kind(most)).bound == 4
    assert not verify_links(network, Certificate(weights, kind(most)))
    assert not verify_links(network, Certificate(weights, 2 * most - 1))
    assert verify_links(network, Certificate(weights, 2 * most))
    by_node = np.append(weights, np.zeros_like(weights))
    assert not verify_broadcast(network, Certificate(by_node, most))


def test_a_certificate_for_a_margin_holds_only_with_that_margin():
    clique = Certificate(np.ones(3, dtype=int), 1)
    assert verify_links(any_two_of(3), clique, margin_db=2)
    assert not verify_links(any_two_of(3), clique)


def test_a_link_too_weak_for_the_margin_is_still_held_to_the_threshold():
    snr = np.zeros((4, 4))
    snr[0, 1], snr[2, 3], snr[2, 1] = 10.1, 100, 0.02
    assert verify_links(Network.from_snr(snr, 10), Certificate(np.ones(2, dtype=int), 1), 3)
