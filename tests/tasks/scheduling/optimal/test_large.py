"""The methods for large networks, against their twins and on networks small enough to solve."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from tasks.scheduling import Network
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal import best_links, large, verify_links
from tasks.scheduling.optimal.conflict_index import ConflictIndex, mark_conflicts
from tasks.scheduling.optimal.least_share import least_share, weakest_first
from tasks.scheduling.optimal.search import place_waiting
from tasks.scheduling.solve import check
from tests.tasks.scheduling.networks import on_assorted_networks
from tests.tasks.scheduling.optimal import naive
from tests.tasks.scheduling.optimal.networks import any_two_of, indoor, on_small_cases, small_case
from tests.tasks.scheduling.optimal.scattered import slots_of_weakest_first, uniform
from tests.tasks.scheduling.optimal.test_best import checked

best = import_module("tasks.scheduling.optimal.best")


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(best, "_MOST_FOR_ALL_METHODS", 0)


@on_small_cases
def test_least_share_chooses_the_slots_of_its_twin(name):
    case = small_case(name)
    order = weakest_first(case.constraints)
    expected = naive.least_share(case.transmissions, order)
    slot = least_share(case.constraints, order, len(expected))
    assert [set(np.flatnonzero(slot == s)) for s in range(len(expected))] == [*map(set, expected)]
    assert least_share(case.constraints, order, len(expected) - 1) is None


@on_small_cases
def test_the_index_finds_the_pairs_that_fail_together(name):
    case = small_case(name)
    index, row = ConflictIndex.of(case.constraints), np.ones(case.constraints.size, bool)
    for u, expected in enumerate(case.transmissions.conflicts()):
        mark_conflicts(index, case.constraints.interference, u, row)
        np.testing.assert_array_equal(row, expected)


@on_small_cases
def test_the_search_makes_the_same_moves_with_the_index_as_with_the_table(name):
    case = small_case(name)
    constraints, length, found = case.constraints, case.optimum + 1, []
    for conflicts in (constraints.conflicts, ConflictIndex.of(constraints)):
        slot, weight = np.full(constraints.size, length), np.ones(constraints.size)
        rng = np.random.default_rng(1)
        place_waiting(constraints.interference, conflicts, slot, length, weight, 10**9, rng)
        found.append(slot)
    np.testing.assert_array_equal(*found)


@on_small_cases
@pytest.mark.parametrize("effort", [0, 5])
def test_the_optimum_lies_between_the_bound_and_the_schedule(name, effort, all_are_large):
    case = small_case(name)
    solution = checked(case.network, case.broadcast, effort)
    assert 0 < solution.bound <= case.optimum <= solution.length


def test_copies_of_a_link_count_in_the_bound(all_are_large):
    solution = checked(indoor(0, most_demand=40), effort=5)
    assert solution.length >= solution.bound > 200


def test_the_bound_of_a_neighbourhood_adds_up_interference(all_are_large):
    """One link conflicts with nine, of which any two can share a slot, and no three."""
    snr = np.pad(any_two_of(9).snr, (0, 2))
    snr[18, 19], snr[18, :18] = 100, 1e6
    links = [*zip(any_two_of(9).tx, any_two_of(9).rx, strict=True), *[(18, 19)] * 3]
    network = Network.from_snr(snr, 10, links=links)
    assert checked(network, effort=0).bound == 3 + 1
    assert checked(network, effort=20).bound > 3 + 1


@pytest.mark.parametrize("rule", [{"margin_db": 3}, {"acks": True}, {}])
def test_margins_acknowledgements_and_the_lock_are_obeyed(rule, all_are_large):
    problem = Problem(replace(uniform(60), lock=1.0), **rule)
    solution = best.best(problem, np.random.default_rng(0), effort=5, widen=True)
    assert check(problem, solution.slots, solution.bound).failing == 0
    assert solution.bound <= solution.length <= gp(problem, None).max() + 1


@on_assorted_networks
def test_best_is_never_longer_than_weakest_first(network):
    assert checked(network, effort=0).length <= slots_of_weakest_first(network)


def test_a_large_network_is_solved_with_no_table_of_all_pairs():
    problem = Problem(network := uniform(1000))
    solution = best.best(problem, np.random.default_rng(0), effort=50)
    assert "conflicts" not in vars(problem.constraints)
    assert check(problem, solution.slots, solution.bound).failing == 0
    assert verify_links(network, solution.certificate)
    assert solution.length < 0.9 * slots_of_weakest_first(network)
    assert solution.length < 1.7 * solution.bound


def test_the_search_gets_more_steps_in_proportion_only_past_a_size(all_are_large, monkeypatch):
    network, given = uniform(60), []

    def note_steps(constraints, index, slot, bound, steps, rng):
        given.append(steps)
        return slot

    monkeypatch.setattr(large, "_shortened", note_steps)
    for size in (network.links, 2 * network.links, network.links / 2):
        monkeypatch.setattr(large, "_MOST_FOR_PLAIN_EFFORT", size)
        best_links(network, np.random.default_rng(0), effort=5)
    plain, smaller, twice_as_large = given
    assert 0 < plain == smaller == twice_as_large / 2


@pytest.mark.optin
def test_five_thousand_nodes_take_far_fewer_slots_than_by_weakest_first():
    network = uniform(5000)
    solution = best_links(network, np.random.default_rng(0))
    assert solution.length < 0.75 * slots_of_weakest_first(network)
    assert verify_links(network, solution.certificate)
