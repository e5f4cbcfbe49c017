"""Queues and policies, straight from their definitions."""

from collections import deque
from itertools import combinations


def is_received(network, link, links):
    others = [other for other in links if other != link]
    ends = {network.tx[link], network.rx[link]}
    if any(network.tx[other] in ends or network.rx[other] in ends for other in others):
        return False
    heard = [network.snr[network.tx[other], network.rx[link]] for other in others]
    if any(power >= network.lock for power in heard):
        return False
    return network.signal[link] / (1 + sum(heard)) >= network.threshold


def is_feasible(network, links):
    return all(is_received(network, link, links) for link in links)


def feasible_sets(network, links):
    for size in range(min(len(links), network.nodes // 2) + 1):
        yield from (each for each in combinations(links, size) if is_feasible(network, each))


def waiting(queues):
    return [link for link, length in enumerate(queues) if length > 0]


def frame(slots, slot, queues):
    return [link for link in waiting(queues) if slots[link] == slot % (max(slots) + 1)]


def lqf(network, queues, given=()):
    links = list(given)
    for link in sorted(waiting(queues), key=lambda link: -queues[link]):
        if link not in links and is_feasible(network, [*links, link]):
            links.append(link)
    return links


def greatest_weight(network, queues):
    sets = feasible_sets(network, waiting(queues))
    return max(sum(queues[link] for link in each) for each in sets)


def csma(network, queues, last_slot, rng):
    turns = []
    for link in waiting(queues):  # Fisher and Yates's shuffle.
        turns.append(link)
        turn = int(rng.random() * len(turns))
        turns[turn], turns[-1] = turns[-1], turns[turn]
    on_air = set(last_slot) & set(turns)
    for link in turns:
        on_air.discard(link)
        if rng.random() >= 1 / (queues[link] + 1) and is_feasible(network, [*on_air, link]):
            on_air.add(link)
    return on_air


def simulate(network, arrivals, choose):
    """The links that sent in each slot, each delivery's (slot, delay), and each slot's backlog."""
    queues, sent, deliveries, backlog = [deque() for _ in range(network.links)], [], [], []
    for slot in range(arrivals.slots):
        lengths = [len(queue) for queue in queues]
        links = sorted(choose(slot, lengths, sent[-1] if sent else []))
        sent.append([link for link in links if lengths[link]])
        for link in sent[-1]:
            if is_received(network, link, sent[-1]):
                deliveries.append((slot, slot - queues[link].popleft()))
        for link in arrivals.link[arrivals.first[slot] : arrivals.first[slot + 1]]:
            queues[link].append(slot)
        backlog.append(sum(map(len, queues)))
    return sent, deliveries, backlog
