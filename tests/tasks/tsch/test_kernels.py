"""The kernels against naive twins, on the same draws."""

from collections import defaultdict, deque
from itertools import pairwise

import numpy as np
import pytest

from tasks.tsch.air import Air
from tasks.tsch.confidence import risk_of
from tasks.tsch.draws import DrawSource, threshold
from tasks.tsch.planner.samples import Samples
from tasks.tsch.planner.sharing import Packer
from tasks.tsch.routes import shortest_routes
from tasks.tsch.routing import MOST_ATTEMPTS, Routing
from tasks.tsch.running import Attempts, RunningNetwork
from tests.tasks.tsch.naive import cell_works, mixed_flows, random_traffic


def routed(seed, nodes=9, side_m=130, flows=5, **frame):
    traffic = random_traffic(seed, nodes, side_m, mixed_flows(seed, nodes, flows), **frame)
    return traffic, Routing.of(traffic, shortest_routes(traffic))


def links_of(routing):
    return list(zip(routing.tx.tolist(), routing.rx.tolist(), strict=True))


def naive_run(traffic, routing, attempts, slots, due, step, draws):
    """One replica: for each flow, the slots that each of its packets took."""
    queues, tries, seen = defaultdict(deque), defaultdict(int), set()
    taken, links = [[] for _ in traffic.flows], links_of(routing)

    def hand_to(node, packet):
        route = routing.routes[packet[0]]
        if sum(len(queue) for (tx, _), queue in queues.items() if tx == node) < routing.buffers:
            queues[node, route[route.index(node) + 1]].append(packet)

    for frame, row in enumerate(draws):
        phase = frame * slots % len(attempts.arrives)
        for f in sorted(range(len(due)), key=lambda f: traffic.flows[f].deadline_ms):
            for copy in range(traffic.flows[f].packets if phase % step[f] == 0 else 0):
                hand_to(traffic.flows[f].source, (f, frame, copy))
        for cell, link in enumerate(links[number] for number in attempts.link):
            if not queues[link]:
                continue
            packet = f, birth, _ = queues[link][0]
            tries[link, packet] += 1
            if row[cell] < attempts.arrives[phase, cell] and (link, packet) not in seen:
                seen.add((link, packet))
                if link[1] == traffic.flows[f].destination:
                    taken[f].append((frame - birth) * slots + attempts.slot[cell] + 1)
                else:
                    hand_to(link[1], packet)
            is_acknowledged = row[cell] < attempts.is_acknowledged[phase, cell]
            if is_acknowledged or tries[link, packet] == MOST_ATTEMPTS:
                queues[link].popleft()
    return taken


@pytest.mark.parametrize("seed", range(4))
def test_the_running_network_equals_its_twin(seed):
    (traffic, routing), rng = routed(seed), np.random.default_rng(seed)
    cells, slots, phases, flows = 10 * routing.links, 10 * routing.links + 1, 4, len(traffic.flows)
    link = rng.integers(routing.links, size=cells)
    arrives = rng.uniform(0.2, 1, (phases, cells))
    # One link is never acknowledged, so that packets run out of attempts and buffers fill up.
    is_acknowledged = arrives * rng.uniform(0.5, 1, arrives.shape) * (link != seed)
    attempts = Attempts(np.arange(cells), link, threshold(arrives), threshold(is_acknowledged))
    due, step = rng.uniform(0.5, 3, flows) * slots, rng.choice([1, 1, 2], flows)
    draws = DrawSource(seed).draw(80, cells, 3)
    network = RunningNetwork(traffic, routing, attempts, slots, due, step, replicas=3)
    network.run(draws[:30])
    network.run(draws[30:])
    for replica in range(3):
        taken = naive_run(traffic, routing, attempts, slots, due, step, draws[:, :, replica])
        on_time = [sum(time <= due[f] for time in taken[f]) for f in range(flows)]
        in_frame = [sum(time <= slots for time in times) for times in taken]
        assert network.tally.on_time[:, replica].tolist() == on_time
        assert network.tally.in_frame[:, replica].tolist() == in_frame
    assert 0 < network.tally.on_time.sum() < 3 * network.tally.made.sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_planners_samples_equal_their_twin(seed):
    (traffic, routing), rng, size = routed(seed), np.random.default_rng(seed), 12
    samples, links = Samples(traffic, routing, size), links_of(routing)
    queues = [defaultdict(deque) for _ in range(size)]
    for f in sorted(range(len(traffic.flows)), key=lambda f: traffic.flows[f].deadline_ms):
        for each in queues:
            each[tuple(routing.routes[f][:2])].extend([f] * traffic.flows[f].packets)
    for link in rng.integers(routing.links, size=4 * routing.links):
        chance, draws = rng.random((1, 3)), DrawSource(int(rng.integers(99))).draw(1, size)
        samples.serve(np.array([link]), chance, draws)
        for s, each in enumerate(queues):
            if each[links[link]] and draws[0, s] + 1 <= 2**16 * chance[0, s // 4]:
                f = each[links[link]].popleft()
                if following := dict(pairwise(pairwise(routing.routes[f]))).get(links[link]):
                    each[following].append(f)
        hops = [(f, hop) for f, route in enumerate(routing.routes) for hop in pairwise(route)]
        waiting = [np.mean([each[hop].count(f) for each in queues]) for f, hop in hops]
        assert samples.waiting == pytest.approx(waiting)
        assert samples.use == pytest.approx([np.mean([bool(q[x]) for q in queues]) for x in links])


def kept_chances(network, links):
    """The part of its chance that each link keeps in a cell, from the formula of docs/tsch.md."""
    kept = np.ones(len(links))
    for k, (tx, rx) in enumerate(links):
        for other_tx, other_rx in links[:k] + links[k + 1 :]:
            for own, heard in (((tx, rx), (other_tx, rx)), ((rx, tx), (other_rx, tx))):
                x, level = network.threshold / network.snr[own], network.snr[heard]
                kept[k] *= (1 - np.exp(-network.lock * (1 / level + x))) / (1 + x * level)
    return kept


@pytest.mark.parametrize("seed", range(3))
def test_the_packer_equals_its_twin(seed):
    traffic, routing = routed(seed, 220, 550, 60, channels=2, reliability=0.9)
    network, links = traffic.network, links_of(routing)
    wanting, cells = np.random.default_rng(seed).permutation(routing.links), [[], []]
    for link in (links[x] for x in wanting):
        if any(set(link) & set(other) for cell in cells for other in cell):
            continue
        losses = [
            np.log(kept_chances(network, cell).prod() / kept.prod()) if cell else -1
            for cell in cells
            for kept in [kept_chances(network, [*cell, link])]
        ]
        for offset in np.argsort(losses, kind="stable"):
            joined = [*cells[offset], link]
            if cell_works(network, joined, True) and kept_chances(network, joined).min() >= 0.8:
                cells[offset] = joined
                break
    placed, offset, kept = Packer(traffic, routing, 0.8).fill(wanting)
    assert len(placed) > 3
    for k, cell in enumerate(cells):
        assert [links[x] for x in placed[offset == k]] == cell
        assert kept[offset == k] == pytest.approx(kept_chances(network, cell))


def test_the_chance_in_a_shared_cell_is_that_of_drawn_fades():
    snr = np.zeros((6, 6))
    snr[[0, 2, 4], 1] = 20, 0.2, 0.1
    chance = Air(snr, 3.0, 0.3).chance_in_cells(np.arange(0, 6, 2), np.arange(1, 6, 2), np.zeros(3))
    own, *others = snr[[0, 2, 4], 1, None] * np.random.default_rng(0).exponential(size=(3, 10**6))
    arrives = (own >= 3 * (1 + sum(others))) & (np.max(others, axis=0) < 0.3)
    assert chance[:, 0] == pytest.approx([arrives.mean(), 0, 0], abs=0.002)


@pytest.mark.parametrize("burst", [1, 8])
def test_the_limits_cover_the_true_risk_also_when_late_packets_come_in_bursts(burst):
    flows, frames, risk = 2000, 800, 0.01
    late = burst * np.random.default_rng(0).binomial(frames // burst, risk, (flows, 64))
    found = risk_of(np.full(flows, frames), frames - late, np.ones(flows, int))
    assert (found.highest < risk).sum() <= 3
    assert (found.lowest > risk).sum() <= 3
    assert np.median(found.highest) < 1.6 * risk
