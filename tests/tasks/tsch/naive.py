"""A frame without fading, a check of cells and an exact solver. No planner shares their code."""

from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np

from tasks.scheduling import Network, Radio
from tasks.tsch.routes import routable
from tasks.tsch.settings import Frame
from tasks.tsch.traffic import Flow, Traffic

RADIO = Radio(
    power_dbm=0,
    noise_dbm=-100,
    threshold_db=5,
    path_loss_exponent=3,
    reference_loss_db=40,
    lock_db=-5,
)


def random_traffic(seed, nodes, side_m, flows=None, radio=RADIO, margin_db=0.0, **frame):
    """By default, collection at a central node 0."""
    positions = np.random.default_rng(seed).random((nodes, 2)) * side_m
    positions[0] = side_m / 2
    flows = flows or [Flow(node, 0) for node in range(1, nodes)]
    network = Network.from_positions(positions, radio)
    return routable(Traffic.unmeasured(network, flows, Frame(**{"acks": True} | frame), margin_db))


def mixed_flows(seed, nodes, count=10):
    rng = np.random.default_rng(seed)
    ends = (rng.choice(nodes, 2, replace=False).tolist() for _ in range(count))
    return [Flow(*e, int(rng.integers(1, 4)), rng.choice([np.inf, np.inf, 400])) for e in ends]


def cells_of(plan):
    """The links of each (slot, channel), in order."""
    cells = defaultdict(list)
    for slot, channel, tx, rx in sorted(np.column_stack(plan.cells).tolist()):
        cells[slot, channel].append((tx, rx))
    return cells


def cell_works(network, links, acks):
    for phase in [links, [link[::-1] for link in links]][: 1 + acks]:
        for tx, rx in phase:
            others = [network.snr[other, rx] for other, _ in phase if other != tx]
            if network.snr[tx, rx] < network.threshold * (1 + sum(others)) * (1 - 1e-9):
                return False
            if max(others, default=0) >= network.lock:
                return False
    return True


def arrival_slots(traffic, plan):
    """For each flow, the slots after which each of its packets arrives, if nothing fades."""
    queues, arrived = defaultdict(list), [[] for _ in traffic.flows]
    for f in sorted(range(len(traffic.flows)), key=lambda f: traffic.flows[f].deadline_ms):
        queues[tuple(plan.routes[f][:2])] += [f] * traffic.flows[f].packets
    for (slot, _), links in cells_of(plan).items():
        for link in (link for link in links if queues[link]):
            f = queues[link].pop(0)
            if following := dict(pairwise(pairwise(plan.routes[f]))).get(link):
                queues[following].append(f)
            else:
                arrived[f].append(slot + 1)
    return arrived


def fewest_slots_to_collect(traffic):
    """Breadth first over the packets that each node holds, with every route and set of cells."""
    network, frame = traffic.network, traffic.frame
    links = [link for link in zip(network.tx, network.rx, strict=True) if link[0] != 0]

    def fits(left, channels):
        if len(left) <= channels:
            return True
        shares = (c for n in range(len(left)) for c in combinations(left[1:], n))
        return channels > 0 and any(
            cell_works(network, [left[0], *others], frame.acks)
            and fits([link for link in left[1:] if link not in others], channels - 1)
            for others in shares
        )

    slots = [
        chosen
        for size in range(1, network.nodes // 2 + 1)
        for chosen in combinations(links, size)
        if len({node for link in chosen for node in link}) == 2 * size
        and fits(list(chosen), frame.channels)
    ]
    states, length = {tuple(sorted(flow.source for flow in traffic.flows))}, 0
    while () not in states:
        following = set()
        for state, chosen in ((s, c) for s in states for c in slots):
            if all(tx in state for tx, _ in chosen):
                held = [*state, *(rx for _, rx in chosen if rx)]
                for tx, _ in chosen:
                    held.remove(tx)
                following.add(tuple(sorted(held)))
        states, length = following, length + 1
    return length
