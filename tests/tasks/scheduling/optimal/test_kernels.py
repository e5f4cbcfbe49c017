"""Each compiled kernel against its naive twin."""

from itertools import islice

import numpy as np
import pytest

from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal import Certificate, verify_links
from tasks.scheduling.optimal.clique import heavy_clique
from tasks.scheduling.optimal.greedy import filled
from tasks.scheduling.optimal.pricing import EXHAUSTIVE, heavy_slots
from tasks.scheduling.optimal.search import heaviest_slots, place_waiting
from tasks.scheduling.optimal.tabu import repair
from tests.tasks.scheduling.networks import measured
from tests.tasks.scheduling.optimal import naive
from tests.tasks.scheduling.optimal.networks import on_small_cases, small_case

PLENTY = 10**9


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@on_small_cases
def test_conflicts_are_the_pairs_that_fail_together(name):
    case = small_case(name)
    np.testing.assert_array_equal(case.constraints.conflicts, case.transmissions.conflicts())


def test_conflicts_are_mirrored_across_strips():
    network = measured(0)
    assert network.links > 64
    expected = naive.Transmissions(network).conflicts()
    np.testing.assert_array_equal(Problem(network).constraints.conflicts, expected)


@on_small_cases
def test_filling_a_part_of_the_problem_takes_whatever_fits(name, rng):
    case = small_case(name)
    kept = rng.permutation(case.constraints.size)[3:]
    slots, extras = rng.random((4, len(kept))) < 0.1, rng.permutation(len(kept))
    for row, slot in enumerate(filled(case.constraints.only(kept), slots, extras)):
        candidates = [*np.flatnonzero(slots[row]), *np.roll(extras, -(row * len(kept) // 4))]
        assert set(kept[slot]) == set(case.transmissions.fill(kept[candidates]))


@on_small_cases
def test_the_search_makes_the_moves_of_its_twin(name, rng):
    case = small_case(name)
    length, weight = case.optimum + 1, 1 + rng.random(case.constraints.size)
    start = heaviest_slots(
        first_fit(case.constraints, rng.permutation(len(weight))), weight, length
    )
    start[::2] = length
    slot, expected_weight = start.copy(), weight.copy()
    place_waiting(
        case.constraints.interference,
        case.constraints.conflicts,
        slot,
        length,
        weight,
        PLENTY,
        np.random.default_rng(1),
    )
    naive.place_waiting(
        case.transmissions, start, length, expected_weight, np.random.default_rng(1)
    )
    np.testing.assert_array_equal(slot, start)
    np.testing.assert_array_equal(weight, expected_weight)


@on_small_cases
def test_a_hopeless_search_stops_on_time_with_feasible_slots(name, rng):
    case = small_case(name)
    slot, length, steps = np.full(case.constraints.size, 2), 2, 100_000
    spent = place_waiting(
        case.constraints.interference,
        case.constraints.conflicts,
        slot,
        length,
        np.ones(len(slot)),
        steps,
        rng,
    )
    assert steps <= spent < 1.05 * steps
    assert all(case.transmissions.feasible(np.flatnonzero(slot == s)) for s in range(length))


@on_small_cases
@pytest.mark.parametrize("spare", [-3, 0])
def test_the_tabu_search_makes_the_moves_of_its_twin(name, spare, rng):
    case = small_case(name)
    constraints, length = case.constraints, max(case.optimum + spare, 2)
    slot = rng.integers(0, length + 1, constraints.size)
    expected, ours, theirs = slot.copy(), np.random.default_rng(1), np.random.default_rng(1)
    left, _ = repair(constraints.interference, constraints.conflicts, slot, length, 10**5, ours)
    for violations in islice(naive.repair(case.transmissions, expected, length, theirs), 1000):
        if theirs.bit_generator.state == ours.bit_generator.state:
            assert left == violations
            break
    np.testing.assert_array_equal(slot, expected)
    members = [np.flatnonzero(slot == s) for s in range(length)]
    assert (left == 0) == all(map(case.transmissions.feasible, members))


@on_small_cases
def test_some_seed_leads_to_the_heaviest_clique(name, rng):
    conflicts = small_case(name).constraints.conflicts
    demand = rng.integers(0, 4, len(conflicts)) * (rng.random(len(conflicts)) < 0.7)
    cliques = [
        heavy_clique(conflicts, demand, seed, PLENTY, 0, rng) for seed in np.argwhere(demand)
    ]
    assert all(naive.is_clique(conflicts, clique) for clique in cliques)
    assert max(demand[clique].sum() for clique in cliques) == naive.heaviest_clique(
        conflicts, demand
    )


@on_small_cases
@pytest.mark.parametrize("breadth", [0, 3, 30, EXHAUSTIVE])
def test_pricing_finds_heavy_feasible_slots_and_is_right_when_it_says_exact(name, breadth, rng):
    case = small_case(name)
    for _ in range(20):
        weight = rng.integers(0, 30, case.constraints.size)
        heaviest = (case.slots @ weight).max()
        above = int(rng.integers(heaviest // 2, heaviest + 2))
        pricing = heavy_slots(case.constraints, weight, above, breadth, PLENTY, rng)
        assert pricing.exact or breadth != EXHAUSTIVE
        assert pricing.heaviest == heaviest if pricing.exact else pricing.heaviest <= heaviest
        assert (pricing.slots @ weight).max(initial=above) == max(pricing.heaviest, above)
        assert (pricing.slots @ weight > above).all()
        assert all(case.transmissions.feasible(np.flatnonzero(slot)) for slot in pricing.slots)


def test_pricing_is_exact_over_more_transmissions_than_a_word_has_bits(rng):
    network = measured(0)
    constraints, weight = Problem(network).constraints, rng.integers(1, 30, network.links)
    weight[66:] = 0
    heaviest = heavy_slots(constraints, weight, 0, EXHAUSTIVE, PLENTY, rng).heaviest
    assert verify_links(network, Certificate(weight, heaviest))
    assert not verify_links(network, Certificate(weight, heaviest - 1))


def test_pricing_that_runs_out_of_steps_is_not_exact(rng):
    constraints = small_case("links0").constraints
    weight = np.arange(constraints.size)
    assert not heavy_slots(constraints, weight, 0, EXHAUSTIVE, 50, rng).exact
