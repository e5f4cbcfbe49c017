"""Plans against a separate check of cells, an exact solver, and the binomial distribution."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from tasks.scheduling import Network
from tasks.tsch.bounds import bound_for_routes, bound_from_radios, fewest_cells
from tasks.tsch.cells import Cells
from tasks.tsch.evaluator import Evaluator
from tasks.tsch.planner.search import PLANNERS
from tasks.tsch.route_bound import bound_for_any_routes
from tasks.tsch.routing import LONGEST_QUEUE, Routing
from tasks.tsch.settings import Frame
from tasks.tsch.traffic import Flow, Traffic
from tasks.tsch.verdict import judge
from tests.tasks.tsch.naive import (
    RADIO,
    arrival_slots,
    cell_works,
    cells_of,
    fewest_slots_to_collect,
    mixed_flows,
    random_traffic,
)


def planned(traffic, effort=20, name="best"):
    return PLANNERS[name](traffic, np.random.default_rng(0), effort)


def on_a_line(spacing_m, nodes, flows, **frame):
    network = Network.from_positions([[spacing_m * n, 0] for n in range(nodes)], RADIO)
    return Traffic.unmeasured(network, flows, Frame(acks=True, **frame))


@pytest.mark.parametrize("name", PLANNERS)
@pytest.mark.parametrize("channels", [1, 2, 16])
@pytest.mark.parametrize("mixed", [False, True])
def test_every_packet_arrives_through_cells_that_work(name, channels, mixed):
    flows = mixed and mixed_flows(channels, 70, 30)
    traffic = random_traffic(channels, 70, 380, flows, channels=channels, shared_slots=2)
    plan = planned(traffic, name=name)
    cells = cells_of(plan)
    assert all(cell_works(traffic.network, links, True) for links in cells.values())
    assert plan.slot.min() == 2
    assert plan.channel.max() < channels
    radios = Counter((s, n) for (s, _), links in cells.items() for link in links for n in link)
    assert max(radios.values()) == 1
    arrived = arrival_slots(traffic, plan)
    assert list(map(len, arrived)) == [flow.packets for flow in traffic.flows]
    assert list(map(max, arrived)) == plan.due_slots.tolist()
    for (slot, _), links in cells.items():
        assert len(links) == 1 or (name == "best" and (slot, channels - 1) in cells)
    assert bound_from_radios(traffic) <= bound_for_routes(traffic, plan.routes) <= plan.length
    assert judge(traffic, plan.cells).works.all()


@pytest.mark.parametrize("seed", range(12))
def test_small_cases_agree_with_an_exact_solver(seed):
    traffic = random_traffic(seed, 7, 170, channels=1 + seed % 3)
    shortest = fewest_slots_to_collect(traffic)
    assert bound_from_radios(traffic) <= shortest == planned(traffic, 200).length


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_for_any_routes_is_the_best_of_all_trees(seed):
    traffic = random_traffic(seed, 6, 110, channels=16, reliability=0.99)
    network, sources = traffic.network, [flow.source for flow in traffic.flows]
    busiest = []
    for parents in product(*(network.rx[network.tx == node] for node in sources)):
        parent, load = dict(zip(sources, parents, strict=True)), Counter()
        for node in sources:
            for _ in sources:
                load[node] += 1
                node = parent.get(node, 0)
        if load.pop(0, 0) and max(load.values()) <= len(sources) and _is_tree(parent):
            cells = Counter()
            for node, packets in load.items():
                chance = traffic.chance(np.array([node]), np.array([parent[node]]))[0]
                cells.update(
                    dict.fromkeys(
                        (node, parent[node]), fewest_cells(traffic, packets, chance, chance)
                    )
                )
            busiest.append(max(cells.values()))
    bound = bound_for_any_routes(traffic, 1000)
    assert bound == max(min(busiest), bound_from_radios(traffic))
    assert bound_from_radios(traffic) < bound <= planned(traffic).length


def _is_tree(parent):
    ends = set(parent)
    for _ in parent:
        ends = {parent.get(node, 0) for node in ends}
    return ends == {0}


def test_one_link_gets_just_the_retries_that_it_needs():
    traffic = on_a_line(40, 2, [Flow(1, 0)], reliability=0.999)
    failure = 1 - np.exp(-2 * 10**0.5 / (1e6 / 40**3))
    plan = planned(traffic)
    assert plan.length == bound_from_radios(traffic) == np.ceil(np.log(0.001) / np.log(failure))
    assert 0.999 <= plan.chance[0] <= 1 - failure**plan.length


def test_packets_pool_their_spare_cells():
    one, ten = (planned(on_a_line(25, 2, [Flow(1, 0, n)], reliability=0.999)) for n in (1, 10))
    chance = np.exp(-2 * 10**0.5 / (1e6 / 25**3))
    enough = next(n for n in range(10, 40) if binom.sf(range(10), n, chance).mean() >= 0.999)
    assert enough <= ten.length <= enough + 1 < 10 * one.length


@pytest.mark.parametrize("reliability", [None, 0.9])
def test_a_relay_is_never_sent_more_than_it_can_hold_even_if_nothing_is_lost(reliability):
    # The sink is busy with node 0 for a long time, while node 3 could fill the relay.
    flows = [Flow(0, 1, 110), Flow(3, 1, 110), Flow(4, 1, 110)]
    traffic = on_a_line(40, 5, flows, channels=4, reliability=reliability)
    plan = planned(traffic, effort=0)
    assert plan.chance.min() >= (reliability or 1)
    works = np.ones(len(plan.slot), bool)
    journeys = Evaluator(traffic, Routing.of(traffic, plan.routes), plan.cells, works).journeys()
    assert journeys.longest_queue.max() <= LONGEST_QUEUE


def test_flows_around_a_ring_do_not_wait_for_each_other_for_ever():
    angles = np.arange(7) * 2 * np.pi / 7
    network = Network.from_positions(55 * np.column_stack([np.cos(angles), np.sin(angles)]), RADIO)
    flows = [Flow(node, (node + 3) % 7) for node in range(7)]
    traffic = Traffic.unmeasured(network, flows, Frame(channels=4, acks=True, reliability=0.9))
    plan = planned(traffic)
    assert plan.chance.min() >= 0.9


@pytest.mark.parametrize("reliability", [None, 0.99])
def test_a_deadline_puts_a_flow_first(reliability):
    flows = [Flow(2, 1, 20), Flow(0, 1)]
    loose = planned(on_a_line(20, 3, flows, reliability=reliability))
    flows[1] = Flow(0, 1, 1, 30)
    tight = planned(on_a_line(20, 3, flows, reliability=reliability))
    assert tight.chance[1] >= (reliability or 1)
    assert tight.due_slots[1] < loose.due_slots[1]


def test_the_verdict_finds_a_lock():
    slot, tx, rx = np.array([[0, 1, 0], [0, 3, 4], [1, 2, 1]]).T
    verdict = judge(on_a_line(45, 5, []), Cells(slot, 0 * slot, tx, rx))
    assert verdict.works.tolist() == [False, False, True]


@pytest.mark.optin
def test_collection_on_16_channels_meets_the_bound_on_95_of_100_sites():
    sites = [random_traffic(seed, 60, 300, channels=16) for seed in range(100)]
    assert sum(planned(site, 1000).length == bound_from_radios(site) for site in sites) >= 95
