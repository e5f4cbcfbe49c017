"""The core against the checker and a naive twin: ties, margins and further rules."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pytest

from tasks.core.arrays import read_only
from tasks.core.units import from_db
from tasks.scheduling import Network, score_links
from tasks.scheduling.model.constraints import Constraints, Interference
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import SILENT, Problem
from tasks.scheduling.optimal import verify_broadcast, verify_links
from tasks.scheduling.optimal.best import best
from tasks.scheduling.registry import ALGORITHMS
from tasks.scheduling.solve import check, scheduler, solve
from tests.tasks.scheduling.networks import in_disc
from tests.tasks.scheduling.optimal import naive
from tests.tasks.scheduling.optimal.networks import indoor

OPTIONS = {"effort": 20, "links_per_slot": 3}
PHYSICAL = ["gp", "cfls", "sgls", "best"]
# The networks here have one-way links, which the distributed scheduler refuses.
EVERY = [
    (name, broadcast)
    for broadcast, names in ALGORITHMS.items()
    for name in names
    if name != "distributed"
]


def solved(problem, name):
    return solve(problem, scheduler(name, problem.broadcast, OPTIONS), np.random.default_rng(0))


def full_of_ties(seed, margin_db):
    """Whole decibels over a floor for each node, and sums that leave links exactly at a limit."""
    rng = np.random.default_rng(seed)
    threshold_db, floor_db = int(rng.integers(-3, 12)), rng.integers(-8, 8, 12)
    levels_db = threshold_db + rng.choice([0, 1, margin_db, margin_db + 7], (12, 12))
    heard = rng.random((12, 12)) < 0.1
    snr = from_db(1.0 * levels_db + floor_db) * from_db(-1.0 * floor_db) * heard
    snr += from_db(rng.integers(-20, -5, (12, 12)) * 1.0) * (rng.random((12, 12)) < 0.1) * ~heard
    tx, rx = rng.permutation(12).reshape(2, 6)
    snr[tx, rx] = 0
    borne = (snr[np.ix_(tx, rx)] * (rng.random((6, 1)) < 0.7)).sum(axis=0)
    snr[tx, rx] = from_db(threshold_db + margin_db) * (1 + borne)
    heard[tx, rx] = True
    np.fill_diagonal(heard, False)
    network = Network.from_snr(snr, from_db(threshold_db))
    assert set(zip(*heard.nonzero(), strict=True)) <= set(zip(network.tx, network.rx, strict=True))
    return Network.from_snr(snr, network.threshold, links=np.argwhere(heard)[:13])


@pytest.mark.parametrize("broadcast", [False, True])
@pytest.mark.parametrize("margin_db", [0, 3])
def test_the_core_and_the_checker_agree_on_every_small_slot_with_many_ties(broadcast, margin_db):
    for seed in range(15):
        problem = Problem(full_of_ties(seed, margin_db), broadcast, margin_db)
        twin = naive.Transmissions(problem.network, broadcast, margin_db)
        np.testing.assert_array_equal(problem.constraints.conflicts, twin.conflicts())
        for members in [*combinations(range(len(twin)), 2), *combinations(range(len(twin)), 3)]:
            members = np.array(members)
            slot = np.arange(len(twin))
            slot[members] = members[0]
            slots = problem.spread(np.unique(slot, return_inverse=True)[1])
            packed = first_fit(problem.constraints.only(members), np.arange(len(members)))
            passes = not check(problem, slots, None).failing
            assert passes == (not packed.any()) == twin.feasible(members), (seed, members)


@pytest.mark.parametrize("broadcast", [False, True])
@pytest.mark.parametrize("margin_db", [0, 3])
def test_best_and_its_bound_are_exact_with_many_ties(broadcast, margin_db):
    verify = verify_broadcast if broadcast else verify_links
    for seed in range(15):
        problem = Problem(full_of_ties(seed, margin_db), broadcast, margin_db)
        solution = best(problem, np.random.default_rng(0), effort=20, widen=seed % 2)
        twin = naive.Transmissions(problem.network, broadcast, margin_db)
        assert solution.bound == solution.length == naive.optimum(twin.slots()), seed
        assert not check(problem, solution.slots, None).failing
        assert verify(problem.network, solution.certificate, margin_db)


@pytest.mark.parametrize(("name", "broadcast"), [pair for pair in EVERY if pair[0] != "tgsa"])
def test_links_that_hear_no_other_share_one_slot_exactly_on_the_margin(name, broadcast):
    for threshold_db, margin_db in np.ndindex(12, 7):
        snr = np.zeros((8, 8))
        snr[range(4), range(4, 8)] = from_db(float(threshold_db + margin_db))
        problem = Problem(Network.from_snr(snr, from_db(threshold_db)), broadcast, margin_db)
        found = solved(problem, name)
        assert not problem.weak.any()
        assert (found.score.slots, found.failing, found.bound or 1) == (1, 0, 1)


@pytest.mark.parametrize(("shortfall", "links"), [(1e-13, 1), (1e-7, 0)])
def test_only_rounding_is_forgiven(shortfall, links):
    snr = [[0, 10 * (1 - shortfall)], [0, 0]]
    assert Network.from_snr(snr, 10).links == links
    assert score_links(Network.from_snr(snr, 10, links=[(0, 1)]), [0]).succeeds.sum() == links


def test_an_interferer_exactly_at_the_interference_threshold_is_an_edge():
    snr = np.zeros((4, 4))
    snr[0, 1], snr[2, 3], snr[0, 3] = 1000, 1000, np.nextafter(2, 0)
    assert solved(Problem(Network.from_snr(snr, 10, 2)), "als_reuse").score.slots == 2


@pytest.mark.parametrize(("name", "broadcast"), EVERY)
@pytest.mark.parametrize(
    ("alone_db", "loss_db", "length"), [(1.7, 0.09, 1), (1.7, 0.11, 2), (0.05, 0.06, 2)]
)
def test_a_link_too_weak_for_the_margin_shares_a_slot_if_that_costs_almost_nothing(
    name, broadcast, alone_db, loss_db, length
):
    snr = np.zeros((4, 4))
    snr[0, 1], snr[2, 3], snr[2, 1] = 10 * from_db(alone_db), 1000, from_db(loss_db) - 1
    problem = Problem(Network.from_snr(snr, 10), broadcast, margin_db=3)
    found = solved(problem, name)
    assert (found.score.slots, found.failing, found.bound or length) == (length, 0, length)
    together = problem.spread(np.zeros(2, dtype=np.int64))
    assert check(problem, together, None).failing == length - 1


@pytest.mark.parametrize(("name", "broadcast"), [*((n, False) for n in PHYSICAL), ("best", True)])
def test_each_link_keeps_the_margin_or_nearly_all_that_it_has(name, broadcast):
    network = in_disc(0, nodes=80, radius_m=900)
    found = solved(Problem(network, broadcast, 3.0), name)
    weak = network.signal < network.threshold * 10**0.3
    least = np.where(weak, network.signal / 10**0.01, network.threshold * 10**0.3)
    assert (found.score.sinr >= least).all()
    assert found.score.conflict_free
    assert (np.bincount(found.link_slots)[found.link_slots[weak]] > 1).any()


def test_weak_links_are_added_to_a_graph_based_schedule_and_spoil_nothing():
    problem = Problem(in_disc(0, nodes=80, radius_m=900), margin_db=3.0)
    found, raised = solved(problem, "als"), problem.raised_network
    planned = ALGORITHMS[False]["als"].schedule(raised, None)
    assert (found.slots[~problem.weak] == planned).all()
    assert found.failing == np.count_nonzero(~score_links(raised, planned).succeeds) > 0


def test_first_fit_keeps_what_is_given_and_fills_around_it():
    network = indoor(3)
    twin, given = naive.Transmissions(network), np.full(network.links, SILENT)
    given[[30, 5]] = 70, 1
    slot = first_fit(Problem(network).constraints, np.arange(network.links), given)
    members = {70: [30], 1: [5]}
    for u in np.flatnonzero(given == SILENT):
        s = next(s for s in range(71) if twin.feasible([*members.get(s, []), u]))
        members.setdefault(s, []).append(u)
        assert slot[u] == s
    assert slot[[30, 5]].tolist() == [70, 1]


@dataclass(frozen=True, eq=False)
class Answered(Problem):
    """A further rule: all receivers of a slot then answer at once, and that must succeed too."""

    @cached_property
    def constraints(self):
        network, snr = self.network, self.network.snr
        tx, rx, links = network.tx, network.rx, np.arange(network.links)
        power = np.hstack([snr[tx], snr[rx]])
        probe = np.column_stack([rx, network.nodes + tx]).ravel()
        budget = np.column_stack([snr[tx, rx], snr[rx, tx]]).ravel() / network.threshold - 1
        limits = links, 2 * np.arange(network.links + 1), probe, budget, power, power.T.copy()
        return Constraints(super().constraints.radios, Interference(*map(read_only, limits)))


@pytest.mark.parametrize("name", PHYSICAL)
def test_a_rule_that_is_added_to_the_problem_binds_every_physical_algorithm(name):
    network = indoor(1, nodes=30, links=30, threshold=5.0)
    network = network.only(network.snr[network.rx, network.tx] > network.threshold)
    twin = naive.Transmissions(network)
    reverse = naive.Transmissions(network)
    reverse.all = [(r, [t]) for t, [r] in twin.all]
    forward = twin.feasible
    twin.feasible = lambda members: forward(members) and reverse.feasible(members)

    def works(found):
        return all(twin.feasible(np.flatnonzero(found.slots == s)) for s in set(found.slots))

    found = solved(Answered(network), name)
    assert works(found)
    assert not works(solved(Problem(network), name))
    assert name != "best" or found.bound == found.score.slots == naive.optimum(twin.slots())
