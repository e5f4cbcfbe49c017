"""Slow, plain twins of the scheduling kernels, written straight from the thesis's definitions."""

import math
from collections import Counter, deque

import numpy as np


def positions_in_disc(uniforms, radius_m):
    distance, angle = radius_m * np.sqrt(uniforms[:, 0]), 2 * np.pi * uniforms[:, 1]
    return np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])


def snr(positions_m, radio):
    noise_mw, loss = 10 ** (radio.noise_dbm / 10), 10 ** (radio.reference_loss_db / 10)
    points = positions_m.tolist()
    return np.array(
        [
            [
                radio.transmit_mw / loss / math.dist(a, b) ** radio.path_loss_exponent / noise_mw
                if a is not b
                else 0.0
                for b in points
            ]
            for a in points
        ]
    )


def fade(fading, pair):
    bits = (fading.key + pair * 0x9E3779B97F4A7C15) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    bits ^= bits >> 31
    levels = len(fading.rayleigh)
    return float(fading.rayleigh[bits % levels] * fading.shadowing[(bits >> 32) % levels])


def in_range(snr, threshold):
    nodes = range(len(snr))
    return [(t, r) for t in nodes for r in nodes if t != r and snr[t, r] >= threshold]


def links_of(network):
    return list(zip(network.tx.tolist(), network.rx.tolist(), strict=True))


def sinr(network, link, senders, fading=None):
    t, r = link

    def power(u):
        return network.snr[u, r] * (fade(fading, u * network.nodes + r) if fading else 1)

    return power(t) / (1 + sum(power(u) for u in set(senders) - {t}))


def score_links(network, slots, fading=None):
    """The SINR of each link, whether it succeeds, and the spatial reuse."""
    links, sinrs, succeeds = links_of(network), [], []
    for x, link in enumerate(links):
        others = [links[y] for y in np.flatnonzero(slots == slots[x]) if y != x]
        sinrs.append(sinr(network, link, [t for t, _ in others], fading))
        alone = all(set(link).isdisjoint(other) for other in others)
        succeeds.append(alone and sinrs[-1] >= network.threshold)
    return sinrs, succeeds, sum(succeeds) / max(len(set(slots)), 1)


def score_broadcast(network, slots, fading=None):
    links, sinrs, succeeds = links_of(network), [], []
    neighbours = Counter(t for t, _ in links)
    for t, r in links:
        senders = [u for u in neighbours if slots[u] == slots[t]]
        sinrs.append(sinr(network, (t, r), senders, fading))
        succeeds.append(r not in senders and sinrs[-1] >= network.threshold)
    reached = sum(ok / neighbours[t] for ok, (t, _) in zip(succeeds, links, strict=True))
    return sinrs, succeeds, reached / max(len({slots[u] for u in neighbours}), 1)


def physically_compatible(network, links):
    nodes, senders = [node for link in links for node in link], [t for t, _ in links]
    return len(set(nodes)) == len(nodes) and all(
        sinr(network, link, senders) >= network.threshold for link in links
    )


def protocol_compatible(network, links):
    """Whether the last link may join the others."""
    *others, (t, r) = links
    return not any(
        {t, r} & {u, v}
        or max(network.snr[t, v], network.snr[u, r]) >= network.interference_threshold
        for u, v in others
    )


def first_fit(network, order, compatible, groups=None):
    links, slots, first, group = links_of(network), [], 0, None
    slot = [None] * len(links)
    for x in order:
        if groups is not None and groups[x] != group:
            first, group = len(slots), groups[x]
        fitting = (
            s for s in range(first, len(slots)) if compatible(network, [*slots[s], links[x]])
        )
        slot[x] = next(fitting, len(slots))
        if slot[x] == len(slots):
            slots.append([])
        slots[slot[x]].append(links[x])
    return slot


def interference_numbers(network):
    links = links_of(network)
    return [
        sum(not physically_compatible(network, [a, b]) for y, b in enumerate(links) if y != x)
        for x, a in enumerate(links)
    ]


def truncate(order, independent_sets, links_per_slot):
    sizes, numbers, slot = Counter(), {}, [None] * len(order)
    for x in reversed(order):
        piece = independent_sets[x], sizes[independent_sets[x]] // links_per_slot
        slot[x] = numbers.setdefault(piece, len(numbers))
        sizes[independent_sets[x]] += 1
    return slot


def neighbour_lists(network):
    """The undirected graph, with an edge listed as often as its busier direction."""
    counts = Counter(links_of(network))
    nodes = range(network.nodes)
    return [[v for v in nodes for _ in range(max(counts[u, v], counts[v, u]))] for u in nodes]


def smallest_last(network):
    left, by_label = dict(enumerate(neighbour_lists(network))), []
    while left:
        u = min(left, key=lambda u: sum(v in left for v in left[u]))
        by_label.insert(0, u)
        del left[u]
    return by_label


def forests(network, by_label):
    """The links in order, each as (oriented graph, tx, rx), and the number of forests."""
    edges, links, listed, forest = neighbour_lists(network), Counter(links_of(network)), [], 0
    while any(edges):
        parent = {}
        for root in by_label:
            queue = deque([] if root in parent else [root])
            parent.setdefault(root, None)
            while queue:
                u = queue.popleft()
                for v in list(edges[u]):
                    if v not in parent:
                        parent[v] = u
                        queue.append(v)
                        edges[u].remove(v)
                        edges[v].remove(u)
        for inward in (0, 1):
            for v in by_label:
                link = (v, parent[v]) if inward else (parent[v], v)
                if links[link]:
                    links[link] -= 1
                    listed.append((2 * forest + inward, *link))
        forest += 1
    return listed, forest


def sgls(network, starts, graph):
    """The thesis's listing, on the weights of the SINR graph."""
    weight, noise = graph.coschedulability, graph.noise
    slot, colour = [None] * network.links, 0
    for start in starts:
        if slot[start] is not None:
            continue
        slot[start], members = colour, [start]
        for u in range(network.links):
            if slot[u] is None and all(
                sum(weight[i, j] for i in [*members, u] if i != j) > len(members) + noise[j] - 1
                for j in [*members, u]
            ):
                slot[u] = colour
                members.append(u)
        colour += 1
    return slot


def broadcast_colouring(network, order, choose):
    """`choose(network, u, its receivers, {free slot: its senders})` gives a slot, or None."""
    receivers = [[r for t, r in links_of(network) if t == u] for u in range(network.nodes)]
    slot, slots = [-1] * network.nodes, []
    for u in (u for u in order if receivers[u]):
        reach = {u, *receivers[u]}
        free = {
            s: senders
            for s, senders in enumerate(slots)
            if all(reach.isdisjoint({v, *receivers[v]}) for v in senders)
        }
        slot[u] = choose(network, u, receivers[u], free)
        if slot[u] is None:
            slot[u] = len(slots)
            slots.append([])
        slots[slot[u]].append(u)
    return slot


def least_slot(network, u, receivers, free):
    return min(free, default=None)


def best_mean_sinr(network, u, receivers, free):
    means = {s: np.mean([sinr(network, (u, r), free[s]) for r in receivers]) for s in free}
    best = max(means, key=means.get, default=None)
    return best if best is not None and means[best] >= network.threshold else None
