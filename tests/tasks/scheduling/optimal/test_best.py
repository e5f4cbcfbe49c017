"""`best` and its bound, against an exact solver, the checker and the thesis's schedulers."""

import numpy as np
import pytest

from tasks.core.errors import InputError
from tasks.scheduling import Network
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.model.checker import score_broadcast, score_links
from tasks.scheduling.model.problem import SILENT, Problem
from tasks.scheduling.optimal import (
    MAX_TRANSMISSIONS,
    best_broadcast,
    best_links,
    solver,
    verify_broadcast,
    verify_links,
)
from tasks.scheduling.optimal.best import _first_schedule
from tests.tasks.scheduling.networks import EXPT1, in_disc, on_assorted_networks
from tests.tasks.scheduling.optimal import naive
from tests.tasks.scheduling.optimal.networks import (
    HARD,
    any_two_of,
    indoor,
    on_small_cases,
    small_case,
)


def checked(network, broadcast=False, effort=20):
    """A solution whose schedule and certificate have passed their independent checks."""
    best, score, verify = (
        (best_broadcast, score_broadcast, verify_broadcast)
        if broadcast
        else (best_links, score_links, verify_links)
    )
    solution = best(network, np.random.default_rng(0), effort)
    scored = score(network, solution.slots)
    assert scored.conflict_free
    assert scored.slots == solution.length
    assert verify(network, solution.certificate)
    return solution


@on_small_cases
@pytest.mark.parametrize("effort", [0, 0.05, 1])
def test_the_optimum_lies_between_the_bound_and_best(name, effort):
    case = small_case(name)
    solution = checked(case.network, case.broadcast, effort)
    assert 0 < solution.bound <= case.optimum <= solution.length


@on_small_cases
def test_small_networks_are_solved_and_proven(name):
    case = small_case(name)
    solution = checked(case.network, case.broadcast, effort=100)
    assert solution.bound == case.optimum == solution.length


@pytest.mark.parametrize("name", HARD)
def test_the_hard_cases_need_both_the_search_and_the_lp(name):
    case = small_case(name)
    start = _first_schedule(Problem(case.network, case.broadcast), np.random.default_rng(0))
    clique = naive.heaviest_clique(case.constraints.conflicts, np.ones(case.constraints.size))
    assert clique < case.optimum < start.max() + 1


@on_assorted_networks
@pytest.mark.parametrize("effort", [0, 20])
def test_best_is_never_longer_than_gp(network, effort):
    greedy = score_links(network, gp(Problem(network), np.random.default_rng(0)))
    assert checked(network, effort=effort).length <= greedy.slots


@on_assorted_networks
def test_every_neighbour_decodes_and_nodes_with_none_are_silent(network):
    slots = checked(network, broadcast=True).slots
    assert set(np.flatnonzero(slots != SILENT)) == set(network.tx)


def test_the_bound_sees_summed_interference_that_no_clique_does():
    assert checked(any_two_of(9), effort=0).bound == 1
    assert checked(any_two_of(9)).bound == 5


def test_a_hidden_colouring_is_found_by_passing_through_schedules_that_fail(monkeypatch):
    rng, links = np.random.default_rng(0), 300
    colour = np.arange(links) % 22
    edges = np.triu(rng.random((links, links)) < 0.5) & (colour[:, None] != colour)
    snr = np.zeros((2 * links, 2 * links))
    snr[:links, links:] = 1e6 * (edges | edges.T) + 100 * np.eye(links)
    network = Network.from_snr(snr, 10, links=np.arange(2 * links).reshape(2, -1).T)
    assert checked(network, effort=100).length == 22
    monkeypatch.setattr(solver, "MAX_CELLS", 0)
    assert checked(network, effort=100).length > 22


def test_large_demands_are_solved_and_proven():
    solution = checked(indoor(0, most_demand=40), effort=500)
    assert solution.bound == solution.length > 200


def test_the_bound_allows_for_a_slot_exactly_at_the_threshold():
    snr = any_two_of(4).snr.copy()
    snr[snr > 1] = 40
    network = Network.from_snr(snr, 10)
    assert score_links(network, np.zeros(4, dtype=int)).conflict_free
    solution = checked(network)
    assert solution.bound == solution.length == 1


def test_links_right_at_the_threshold_share_a_slot_if_they_do_not_hear_each_other():
    snr = np.zeros((4, 4))
    snr[0, 1] = snr[2, 3] = 10
    assert checked(Network.from_snr(snr, 10)).length == 1


def test_a_link_too_weak_even_alone_gets_a_slot_to_itself():
    snr = np.zeros((6, 6))
    snr[0, 1], snr[2, 3], snr[4, 5] = 5, 100, 100
    network = Network.from_snr(snr, 10, links=[(0, 1), (2, 3), (4, 5)])
    solution = best_links(network, np.random.default_rng(0))
    assert solution.slots[0] != solution.slots[1] == solution.slots[2]
    assert solution.bound == 2


def test_the_search_stops_at_the_bound_whatever_the_effort():
    solution = checked(in_disc(1, nodes=90, radius_m=500, radio=EXPT1), effort=1e9)
    assert solution.length == solution.bound


def test_the_same_generator_gives_the_same_solution():
    network = small_case("links108").network
    first, second = (best_links(network, np.random.default_rng(3), 100) for _ in range(2))
    assert first.certificate.capacity > 1
    np.testing.assert_array_equal(first.slots, second.slots)
    np.testing.assert_array_equal(first.certificate.weights, second.certificate.weights)


def test_too_many_links_are_refused():
    network = Network.from_snr(np.ones((2, 2)), 1, links=[(0, 1)] * (MAX_TRANSMISSIONS + 1))
    with pytest.raises(InputError, match="at most 40,000 links"):
        best_links(network, np.random.default_rng(0))


@pytest.mark.parametrize("effort", [-1, np.nan, np.inf])
def test_a_senseless_effort_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        best_links(any_two_of(2), np.random.default_rng(0), effort)
