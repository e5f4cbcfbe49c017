"""The links that are on the air in one slot, and whether another may join them.

The caller keeps `count`, the number of those links. They are `Air.sending[:count]`.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints


class Air(NamedTuple):
    """The state of the channel in one slot. The arrays have an entry for each link."""

    #: [u, v]: what link u adds at the receiver of link v. It is infinite if the two conflict.
    interference: Floats
    #: The interference that each link can bear.
    budget: Floats
    sending: Ints
    #: What is left of the budget of each link that is sending.
    room: Floats


def silent_air(constraints: Constraints) -> Air:
    """The channel with no link sending. `constraints` must have one limit for each link."""
    limits = constraints.interference
    interference = limits.power[np.ix_(limits.emitter, limits.probe)]
    interference[constraints.conflicts] = np.inf
    links = constraints.size
    return Air(interference, limits.budget.copy(), np.zeros(links, np.int64), np.zeros(links))


@kernel
def fits(air: Air, count: int, link: int) -> bool:
    """Whether `link` would be received, and would leave all that are sending received too."""
    room = air.budget[link]
    for place in range(count):
        other = air.sending[place]
        if air.interference[link, other] > air.room[other]:
            return False
        room -= air.interference[other, link]
    return bool(room >= 0)


@kernel
def join(air: Air, count: int, link: int) -> int:
    """Put `link` on the air, and return the new count."""
    air.room[link] = air.budget[link]
    for place in range(count):
        other = air.sending[place]
        air.room[other] -= air.interference[link, other]
        air.room[link] -= air.interference[other, link]
    air.sending[count] = link
    return count + 1


@kernel
def leave(air: Air, count: int, link: int) -> int:
    """Take `link` off the air, and return the new count."""
    staying = 0
    # The others join again, so that rounding errors do not build up from slot to slot.
    for place in range(count):
        if air.sending[place] != link:
            staying = join(air, staying, air.sending[place])
    return staying
