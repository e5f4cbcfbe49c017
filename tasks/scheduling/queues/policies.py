"""The built-in policies. Each chooses only links that have a packet and that fit together."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.queues.air import Air, fits, join, leave, silent_air
from tasks.scheduling.queues.arrivals import Arrivals
from tasks.scheduling.queues.max_weight import Search, heaviest_set, new_search


class Policy(IntEnum):
    """The built-in policies, as numbers that a kernel can take."""

    FRAME = 0
    FRAME_FILL = 1
    LQF = 2
    MAX_WEIGHT = 3
    CSMA = 4


POLICIES = {policy.name.lower(): policy for policy in Policy}
LABELS = {
    "frame": "Frame",
    "frame_fill": "Frame, filled",
    "lqf": "Longest queue first",
    "max_weight": "MaxWeight",
    "csma": "CSMA",
}


class Transmissions(NamedTuple):
    """The slot and the link of each transmission, in the order of time."""

    slot: Ints
    link: Ints
    #: The slots in which MaxWeight's search ran out of steps.
    inexact_slots: int = 0


def transmit(
    policy: Policy,
    constraints: Constraints,
    frame: Ints,
    arrivals: Arrivals,
    steps: int,
    rng: np.random.Generator,
) -> Transmissions:
    """Run a policy. `frame` has the slot of each link, and `steps` limit each slot's search."""
    air = silent_air(constraints)
    in_frame = frame == np.arange(frame.max(initial=0) + 1)[:, None]
    slot, link = np.empty((2, len(arrivals.link)), np.int64)
    search, rank = new_search(constraints, steps), np.arange(constraints.size)
    if policy == Policy.MAX_WEIGHT:
        # Among equal queues, its search prunes best with the most conflicted links first.
        by_conflicts = np.argsort(-constraints.conflicts.sum(axis=1), kind="stable")
        rank[by_conflicts] = np.arange(constraints.size)
    sent, inexact = _transmit(int(policy), air, in_frame, search, rank, arrivals, rng, slot, link)
    return Transmissions(slot[:sent], link[:sent], inexact)


@kernel
def _transmit(
    policy: int,
    air: Air,
    in_frame: Bools,
    search: Search,
    rank: Ints,
    arrivals: Arrivals,
    rng: np.random.Generator,
    sent_slot: Ints,
    sent_link: Ints,
) -> tuple[int, int]:
    """Fill in `sent_slot` and `sent_link`. Return how many there are, and the inexact slots."""
    links = len(air.budget)
    queues, longest_first = np.zeros(links, np.int64), np.arange(links)
    count = sent = inexact = 0
    for slot in range(len(arrivals.first) - 1):
        if policy == Policy.CSMA:
            count = _contend(air, count, queues, rng)
        elif policy == Policy.FRAME:
            count = _follow_frame(air, queues, in_frame[slot % len(in_frame)])
        elif policy == Policy.FRAME_FILL:
            _sort(longest_first, queues, rank)
            count = _follow_frame(air, queues, in_frame[slot % len(in_frame)])
            count = _add_longest_queues(air, count, queues, longest_first)
        elif policy == Policy.LQF:
            _sort(longest_first, queues, rank)
            count = _add_longest_queues(air, 0, queues, longest_first)
        else:
            _sort(longest_first, queues, rank)
            count, is_exact = heaviest_set(
                air.interference, air.budget, queues, longest_first, search, air.sending
            )
            inexact += not is_exact

        for place in range(count):
            link = air.sending[place]
            queues[link] -= 1
            sent_slot[sent], sent_link[sent] = slot, link
            sent += 1
        for packet in range(arrivals.first[slot], arrivals.first[slot + 1]):
            queues[arrivals.link[packet]] += 1
    return sent, inexact


@kernel
def _follow_frame(air: Air, queues: Ints, has_its_turn: Bools) -> int:
    count = 0
    for link in range(len(queues)):
        if has_its_turn[link] and queues[link] > 0:
            count = join(air, count, link)
    return count


@kernel
def _sort(longest_first: Ints, queues: Ints, rank: Ints) -> None:
    """Sort the links by falling queue, in place. Of equal queues, the lower `rank` comes first."""
    # The order of the last slot is nearly right, so sorting by insertion is quick.
    for end in range(1, len(queues)):
        link, place = longest_first[end], end
        while place > 0:
            ahead = longest_first[place - 1]
            if (-queues[ahead], rank[ahead]) < (-queues[link], rank[link]):
                break
            longest_first[place] = ahead
            place -= 1
        longest_first[place] = link


@kernel
def _add_longest_queues(air: Air, count: int, queues: Ints, longest_first: Ints) -> int:
    for link in longest_first:
        if queues[link] == 0:
            break
        if fits(air, count, link):
            count = join(air, count, link)
    return count


@kernel
def _contend(air: Air, count: int, queues: Ints, rng: np.random.Generator) -> int:
    """Links decide one by one, in the random order of their backoffs, whether to be on the air.

    A link with q packets wants to send with the chance q / (q + 1). Until its turn, a link that
    sent in the last slot still holds the channel.
    """
    holds = np.zeros(len(queues), np.bool_)
    for link in air.sending[:count].copy():
        if queues[link] > 0:
            holds[link] = True
        else:
            count = leave(air, count, link)

    turns, contenders = np.zeros(len(queues), np.int64), 0
    for link in range(len(queues)):
        if queues[link] > 0:  # Shuffle: it takes a random turn, whose owner then goes last.
            turn = int(rng.random() * (contenders + 1))
            turns[contenders] = turns[turn]
            turns[turn] = link
            contenders += 1

    for link in turns[:contenders]:
        wants = rng.random() * (queues[link] + 1) >= 1
        if holds[link] and not wants:
            count = leave(air, count, link)
        elif wants and not holds[link] and fits(air, count, link):
            count = join(air, count, link)
    return count
