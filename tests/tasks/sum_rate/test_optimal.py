"""The searches, the bound and the proof, against enumeration."""

import os
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import minimize

from pipeline import maximize_sum_rate
from tasks.sum_rate.optimal import clusters, on_off, powers, prices, proof
from tasks.sum_rate.optimal.bound import FREE, OFF, ON, examine
from tasks.sum_rate.problem import Problem
from tasks.sum_rate.rates import noise_at
from tests.tasks.sum_rate import naive
from tests.tasks.sum_rate.problems import awkward, d2d, mixed


def solved(problem, algorithm="best", effort=1000):
    return maximize_sum_rate(problem.snr, algorithm, problem.weights, problem.gap_db, effort)


def all_schedules(problem):
    """Every schedule, and its sum rate. This is `naive.sum_rate` for many schedules at once."""
    links = len(problem.snr)
    schedules = np.arange(2**links)[:, np.newaxis] >> np.arange(links) & 1
    own = problem.snr.diagonal()
    sinr = schedules * own / (1 + schedules @ (problem.snr - np.diag(own)))
    return schedules, np.log1p(sinr / 10 ** (problem.gap_db / 10)) @ problem.weights / np.log(2)


def close_to(value, scale=0):
    return pytest.approx(value, rel=1e-11, abs=1e-11 * scale)


@pytest.mark.parametrize("links", [1, 2, 5, 9, 12])
def test_best_proves_the_optimum_and_is_bounded_at_any_effort(links):
    for problem in mixed(links, count=15):
        optimum = all_schedules(problem)[1].max()
        found = solved(problem)
        assert found.bound == found.sum_rate == close_to(optimum)
        assert naive.sum_rate(problem, found.powers) == close_to(optimum)
        for effort in (0, 0.04):
            assert solved(problem, effort=effort).bound >= optimum * (1 - 1e-11)


@pytest.mark.parametrize("most_open", [0, 3, 1000])
def test_the_proof_finds_the_optimum_with_no_help_from_the_search(most_open, monkeypatch):
    monkeypatch.setattr(proof, "_MOST_OPEN", most_open)
    for problem in mixed(11):
        optimum = all_schedules(problem)[1].max()
        for budget in (0, 3e4, 1e5, 1e9):
            schedule, shortfall = proof.prove(problem.links(), np.zeros(11), budget)
            assert naive.sum_rate(problem, schedule) + shortfall >= optimum * (1 - 1e-11)
        assert shortfall == 0


def test_a_bound_and_its_settled_links_lose_no_schedule_over_the_target():
    rng, settled = np.random.default_rng(0), 0
    for problem in mixed(11):
        schedules, totals = all_schedules(problem)
        for _ in range(5):
            states = rng.choice([OFF, ON, FREE], 11, p=[0.05, 0.2, 0.75]).astype(np.int8)
            agree_before = ((schedules == states) | (states == FREE)).all(axis=1)
            highest, free = totals[agree_before].max(), np.sum(states == FREE)
            _, bound, _, _ = examine(problem.links(), states, 0.9 * highest)
            assert bound >= highest - 1e-11 * totals.max()
            agree_after = ((schedules == states) | (states == FREE)).all(axis=1)
            assert (totals[agree_before & ~agree_after] <= 0.9 * highest * (1 + 1e-11)).all()
            settled += free - np.sum(states == FREE)
    assert settled > 100


def test_prices_are_added_losses_and_never_overcharge_a_set():
    on, rng = np.arange(3), np.random.default_rng(0)
    for problem in mixed(7):
        links, order = problem.links(), rng.permutation(np.arange(3, 7))
        noise = noise_at(links, np.array(naive.on(problem, on)))

        def kept(free, problem=problem):
            return problem.weights[on] @ naive.rates(problem, naive.on(problem, [*on, *free]))[:3]

        charged = prices.added_losses(links, noise, on, order)
        expected = [kept(order[:place]) - kept(order[: place + 1]) for place in range(4)]
        assert charged[order] == close_to(expected, kept([]))
        gains = rng.normal(size=7)
        prices.improve_prices(links, noise, on, order, gains, charged)
        assert order.tolist() == sorted(order, key=lambda link: -gains[link])
        for size in range(1, 5):
            for free in map(list, combinations(order, size)):
                assert charged[free].sum() <= kept([]) * (1 + 1e-12) - kept(free)


def test_a_clusters_tables_and_best_subset_equal_enumeration():
    members, rng = np.array([4, 0, 3, 1, 5]), np.random.default_rng(0)
    subsets = [[members[m] for m in range(5) if number >> m & 1] for number in range(32)]
    for problem in mixed(6):
        links, noise = problem.links(), np.ones(6)
        totals = clusters.subset_rates(links, noise, members)
        assert totals == close_to([naive.sum_rate(problem, naive.on(problem, s)) for s in subsets])
        charged, gains = rng.random(6) * totals.max() / 3, np.zeros(6)
        earned = np.array(
            [total - charged[s].sum() for total, s in zip(totals, subsets, strict=True)]
        )
        assert clusters.best_subset(totals, members, charged, gains) == close_to(earned.max())
        for link in members:
            has = np.array([link in subset for subset in subsets])
            assert gains[link] == close_to(earned[has].max() - earned[~has].max(), totals.max())
        losses = clusters.pair_losses(links, noise, members)
        for a, b in product(range(5), repeat=2):
            alone, both = (
                naive.rates(problem, naive.on(problem, members[each]))[members[a]]
                for each in ([a], [a, b])
            )
            assert losses[a, b] == close_to(problem.weights[members[a]] * (alone - both), alone)


def test_links_in_conflict_share_a_cluster():
    group = np.random.default_rng(0).permutation(24) // clusters.CLUSTER_SIZE
    order = clusters.in_clusters(np.equal.outer(group, group) * 1.0, 3.0 - group)
    assert sorted(order) == list(range(24))
    assert group[order].tolist() == sorted(group)


def test_a_climb_equals_its_twin():
    rng = np.random.default_rng(0)
    for problem in d2d(10, links=9, side_m=200, weights="random"):
        schedule, held = rng.integers(2, size=9) * 1.0, int(rng.integers(-1, 9))
        expected = naive.climb(problem, schedule.tolist(), held)
        total, _ = on_off.climb(problem.links(), schedule, held)
        assert (schedule.tolist(), total) == (expected, close_to(naive.sum_rate(problem, expected)))


def test_a_sweep_of_powers_equals_its_twin():
    rng = np.random.default_rng(0)
    for problem in d2d(10, links=6, side_m=200, weights="random"):
        start, links = rng.random(6), problem.links()
        expected = naive.priced_sweep(problem, start, held=2)
        powers.sweep(links, start, noise_at(links, start), 2)
        assert start == pytest.approx(expected, rel=1e-6)


def test_best_power_is_never_below_its_starts_nor_above_its_bound():
    for problem in mixed(8):
        found = solved(problem, "best_power")
        starts = max(solved(problem, name).sum_rate for name in ("best", "wmmse"))
        assert starts * (1 - 1e-12) <= found.sum_rate <= found.bound * (1 + 1e-12)
        assert 0 <= found.powers.min() <= found.powers.max() <= 1


def test_best_power_equals_a_polished_grid_and_can_beat_the_on_off_bound():
    gains, rng = [], np.random.default_rng(0)
    for _ in range(8):
        snr = 10 ** (rng.uniform(-1, 2, (3, 3)) + np.diag([3, 2, 1]))
        problem = Problem(snr, rng.random(3), 0.0)
        grid = product([0, 1e-3, 1e-2, 0.1, 0.3, 1], repeat=3)
        start = max(grid, key=lambda each: naive.sum_rate(problem, each))
        polished = minimize(lambda x, p=problem: -naive.sum_rate(p, x), start, bounds=[(0, 1)] * 3)
        found = solved(problem, "best_power").sum_rate
        assert found >= -polished.fun - 1e-6
        gains.append(found - solved(problem).bound)
    assert max(gains) > 0.01


def test_more_effort_lowers_the_bound_until_it_is_met():
    [problem] = d2d(1, links=36)
    found = [solved(problem, effort=effort) for effort in (0, 1, 3, 1000)]
    bounds = [each.bound for each in found]
    assert bounds[0] > bounds[1] > bounds[2] > bounds[3] == found[3].sum_rate


def test_links_that_do_not_count_are_off_and_cost_no_search():
    problem = awkward(1, 60)
    weights = np.where(np.arange(60) < 5, 1.0, 0.0)
    found = maximize_sum_rate(problem.snr, weights=weights, effort=5)
    assert found.bound == found.sum_rate > 0
    assert not found.powers[5:].any()


@pytest.mark.optin
@pytest.mark.parametrize("links", [5, 10, 15, 20])
def test_best_power_reaches_published_global_optima(links):
    """The file has `snr`, [channel, tx, rx], and `optimum_K` for the first K links of each."""
    if not (path := os.environ.get("SUM_RATE_OPTIMA")):
        pytest.skip("set SUM_RATE_OPTIMA to a .npz file of optima")
    optima = np.load(path)
    found = maximize_sum_rate(optima["snr"][:, :links, :links], "best_power")
    np.testing.assert_allclose(found.sum_rate, optima[f"optimum_{links}"], rtol=0, atol=0.01)
