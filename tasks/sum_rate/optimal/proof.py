"""Branch and bound over on/off schedules."""

import heapq
import math
from itertools import count

import numpy as np

from tasks.core.arrays import Floats
from tasks.sum_rate.optimal.bound import FREE, OFF, ON, States, examine
from tasks.sum_rate.optimal.on_off import NO_LINK
from tasks.sum_rate.problem import Links
from tasks.sum_rate.rates import noise_at, sum_rate

#: Sum rates within this share of each other count as equal, since rounding cannot tell them apart.
_TOLERANCE = 1e-12
#: Beyond this many open branches the search goes depth first, which needs no more memory.
_MOST_OPEN = 300_000


def prove(links: Links, powers: Floats, budget: float) -> tuple[Floats, float]:
    """Search for a better schedule than `powers`, until none can exist or the steps are spent.

    Returns the best schedule, and by how much the optimum may exceed it: 0 if it is proven. The
    branch with the highest bound goes first, so that more steps give a tighter bound.
    """
    best = sum_rate(links, powers, noise_at(links, powers))
    root = np.where(links.signal * links.weights > 0, FREE, OFF).astype(np.int8)
    # A branch is a tuple: minus its bound, a number that breaks ties, and the states of the links.
    serial = count()
    heap: list[tuple[float, int, States]] = []
    stack = [(-math.inf, next(serial), root)]
    steps = 0
    while (stack or heap) and (steps < budget or steps == 0):  # The root is always examined.
        minus_bound, _, states = stack.pop() if stack else heapq.heappop(heap)
        target = best * (1 + _TOLERANCE)
        if -minus_bound <= target:
            continue
        earlier = states.copy()
        total, bound, link, taken = examine(links, states, target)
        steps += taken
        if total > best:
            powers, best = (earlier == ON).astype(np.float64), total
        if bound <= best * (1 + _TOLERANCE):
            continue
        for branch in _branches(states, link):
            entry = (max(minus_bound, -bound), next(serial), branch)
            if len(heap) < _MOST_OPEN:
                heapq.heappush(heap, entry)
            else:
                stack.append(entry)
    highest = max((-minus_bound for minus_bound, _, _ in (*stack, *heap[:1])), default=best)
    return powers, highest - best if highest > best * (1 + _TOLERANCE) else 0.0


def _branches(states: States, link: int) -> list[States]:
    if link == NO_LINK:
        return [states]
    with_link = states.copy()
    states[link], with_link[link] = OFF, ON
    return [states, with_link]
