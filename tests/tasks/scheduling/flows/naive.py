"""A packet-level replay, a check of cells and an exact solver. They share nothing with planners."""

from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np

from tasks.scheduling import Network, Radio
from tasks.scheduling.flows.routes import routable
from tasks.scheduling.flows.traffic import Flow, Frame, Traffic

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
    return routable(Traffic(network, flows, Frame(**{"acks": True} | frame), margin_db))


def cells_of(plan):
    """The links of each (slot, channel), in order."""
    cells = defaultdict(list)
    for slot, channel, tx, rx in sorted(np.column_stack(plan[1:5]).tolist()):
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


def delivered(traffic, plan, frames, rng, fading=True):
    """For each flow, the share of frames in which its least lucky packet arrives when it is due.

    All frames run side by side. Each link of a cell is on the air, with a packet or without.
    """
    snr, every = traffic.network.snr, np.arange(frames)
    needed = traffic.network.threshold * 10 ** (traffic.margin_db / 10)
    by_deadline = sorted(range(len(traffic.flows)), key=lambda f: traffic.flows[f].deadline_ms)
    flow_of = [f for f in by_deadline for _ in range(traffic.flows[f].packets)]
    after = [dict(pairwise([*pairwise(plan.routes[f]), None])) for f in flow_of]
    sizes = {link: sum(link in path for path in after) for path in after for link in path}
    queue = {link: np.zeros((frames, size), np.int16) for link, size in sizes.items()}
    head, tail = ({link: np.zeros(frames, int) for link in sizes} for _ in range(2))

    def push(link, rows, packets):
        queue[link][rows, tail[link][rows]] = packets
        tail[link][rows] += 1

    def heard(tx, rx, senders):
        power = {u: snr[u, rx] * rng.exponential(size=frames) for u in senders}
        return power.pop(tx) >= needed * (1 + sum(power.values()))

    for packet, f in enumerate(flow_of):
        push(tuple(plan.routes[f][:2]), every, packet)
    arrived = np.zeros(len(flow_of))
    for (slot, _), links in cells_of(plan).items():
        for link in links:
            crosses = head[link] < tail[link]
            if fading:
                crosses &= heard(*link, [tx for tx, _ in links])
            if fading and traffic.frame.acks:
                crosses &= heard(*link[::-1], [rx for _, rx in links])
            rows = every[crosses]
            packets = queue[link][rows, head[link][rows]]
            head[link][rows] += 1
            for packet in np.unique(packets):
                if onward := after[packet][link]:
                    push(onward, rows[packets == packet], packet)
                elif slot < plan.due_slots[flow_of[packet]]:
                    arrived[packet] += np.sum(packets == packet)
    return np.array([arrived[np.equal(flow_of, f)].min() for f in range(len(plan.routes))]) / frames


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
