"""GreedyPhysical (Brar, Blough and Santi), one-way, as section 3.2 describes it."""

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import Problem


def gp(problem: Problem, rng: np.random.Generator) -> Ints:
    """First fit under SINR, by decreasing interference number. Ties keep the order of links."""
    network = problem.network
    order = np.empty(network.links, np.int64)
    _by_interference_number(network.heard, network.tx, network.rx, problem.budget, order)
    return first_fit(problem.constraints, order)


@kernel
def _by_interference_number(heard: Floats, tx: Ints, rx: Ints, budget: Floats, order: Ints) -> None:
    """Fill in `order` with the links by falling interference number, using a counting sort.

    `place` first counts the links that have each number, and then says where the next one goes.
    """
    numbers, place = interference_numbers(heard, tx, rx, budget), np.zeros(len(tx) + 1, np.int64)
    for number in numbers:
        place[number] += 1
    listed = 0
    for number in range(len(tx), -1, -1):
        place[number], listed = listed, listed + place[number]
    for x, number in enumerate(numbers):
        order[place[number]] = x
        place[number] += 1


@kernel
def interference_numbers(heard: Floats, tx: Ints, rx: Ints, budget: Floats) -> Ints:
    """For each link, how many others cannot share a slot with it even if the two are alone.

    They are counted by transmitter, in O(links · nodes) steps and not O(links²). Say that node u
    spoils link x if x fails while u transmits. If u spoils x, then x conflicts with every link of
    u. If not, x conflicts only with those links of u that tx[x] spoils.
    """
    nodes, links = len(heard), len(tx)
    sends, spoiled = np.zeros(nodes, np.int64), np.zeros((nodes, nodes), np.int32)
    for y in range(links):  # spoiled[u, v] counts the links of u that v spoils.
        t, r, bearable = tx[y], rx[y], budget[y]
        sends[t] += 1
        for v in range(nodes):
            spoiled[t, v] += heard[r, v] > bearable
        for v in (t, r):
            spoiled[t, v] += heard[r, v] <= bearable

    numbers, spoiled_by_t = np.empty(links, np.int64), np.empty(nodes, np.int64)
    for x in range(links):
        t, r, bearable = tx[x], rx[x], budget[x]
        if x == 0 or t != tx[x - 1]:
            for u in range(nodes):
                spoiled_by_t[u] = spoiled[u, t]
        conflicts = -1  # The count below includes x itself.
        for u in range(nodes):
            every, some = sends[u], spoiled_by_t[u]
            conflicts += every if heard[r, u] > bearable else some
        for u in (t, r):
            conflicts += 0 if heard[r, u] > bearable else sends[u] - spoiled_by_t[u]
        numbers[x] = conflicts

    # With a threshold below 0 dB, two links into one receiver may each bear the other's power. They
    # still conflict, so add those pairs. `last` and `previous` chain the links into each node.
    last, previous = np.zeros(nodes, np.int64), np.empty(links, np.int64)
    for u in range(nodes):
        last[u] = -1
    for x in range(links):
        r = rx[x]
        y = previous[x] = last[r]
        last[r] = x
        while y >= 0:
            bearing = (heard[r, tx[y]] <= budget[x]) & (heard[r, tx[x]] <= budget[y])
            if bearing & (tx[x] != tx[y]):
                numbers[x] += 1
                numbers[y] += 1
            y = previous[y]
    return numbers
