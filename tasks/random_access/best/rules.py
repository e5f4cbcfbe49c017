"""The rules of `best`, which every user can follow from the feedback and its own arrival time.

All packets that arrived before `start` are delivered. The state says what the feedback has
revealed about later ones, up to the times `middle` and `end`:

    FRESH        nothing
    LONE         exactly one packet before middle
    SOME         one or more before end
    CROWD        two or more before end
    COLLIDED     a collision, with those before middle at P2 and the rest up to end at P1
    LONE_SOME    exactly one before middle, and one or more from there to end
    LONE_CROWD   exactly one before middle, and two or more from there to end

A slot sends [start, high_end) at P2 and [high_end, low_end) at P1. Only the earliest packet can be
decoded, so packets leave in the order of their arrival.
"""

import numpy as np

from tasks.core.compiled import kernel
from tasks.random_access.algorithm import Algorithm, Options
from tasks.random_access.best.analysis import period
from tasks.random_access.best.policy import POLICY, Policy
from tasks.random_access.channel import (
    CAPTURE,
    COLLISION,
    SILENCE,
    Channel,
    first_from,
    receive,
    send_until,
)

FRESH, LONE, SOME, CROWD, COLLIDED, LONE_SOME, LONE_CROWD = range(7)
_NEVER = -1  # This feedback cannot occur in this state.

# fmt: off
_NEXT_STATE = np.array([
    # idle    success  capture    collision
    [FRESH,   FRESH,   LONE,      COLLIDED],    # FRESH
    [_NEVER,  FRESH,   LONE,      LONE_CROWD],  # LONE
    [_NEVER,  FRESH,   LONE,      COLLIDED],    # SOME
    [CROWD,   SOME,    LONE,      COLLIDED],    # CROWD
    [CROWD,   CROWD,   LONE,      COLLIDED],    # COLLIDED
    [_NEVER,  SOME,    LONE,      LONE_CROWD],  # LONE_SOME
    [_NEVER,  CROWD,   LONE_SOME, LONE_CROWD],  # LONE_CROWD
])
# fmt: on


def _run(channel: Channel, options: Options) -> None:
    _split(channel, POLICY._replace(window=options.window or POLICY.window))


BEST = Algorithm("Best found", _run, period, counts_packets=True)


@kernel
def _split(channel: Channel, policy: Policy) -> None:
    state = FRESH
    start = middle = end = 0.0
    first = 0
    for slot in range(1, channel.slots + 1):
        if state == FRESH:
            low_end = min(start + policy.window, slot)
            high_end = start + policy.fresh_high * (low_end - start)
        elif state == LONE:
            high_end, low_end = middle, min(middle + policy.behind_lone * policy.window, slot)
        elif state == SOME:
            high_end, low_end = end, min(end + policy.behind_some * policy.window, slot)
        elif state == CROWD:
            low_end = start + policy.crowd_sent * (end - start)
            high_end = start + policy.crowd_high * (low_end - start)
        elif state == COLLIDED:
            high_end, low_end = start + policy.collided_high * (middle - start), middle
        elif state == LONE_SOME:
            high_end, low_end = middle, middle + policy.some_sent * (end - middle)
        else:
            high_end, low_end = middle, middle + policy.crowd_sent_behind_lone * (end - middle)

        first = first_from(channel, start, first)
        air, packet = send_until(channel, SILENCE, first, high_end, 1)
        air, _ = send_until(channel, air, packet, low_end, 0)
        feedback = receive(channel, air, slot)

        state = _NEXT_STATE[state, feedback]
        if feedback == COLLISION:
            middle, end = high_end, low_end
        elif feedback == CAPTURE:
            start, middle = high_end, low_end
        else:
            start = low_end
