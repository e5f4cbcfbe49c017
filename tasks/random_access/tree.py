"""The basic and modified tree algorithms, with windowed access."""

import math
from functools import partial

import numpy as np

from tasks.core.compiled import kernel
from tasks.random_access.algorithm import Algorithm, Options, Period
from tasks.random_access.channel import (
    COLLISION,
    IDLE,
    SILENCE,
    Channel,
    first_from,
    receive,
    send_until,
)
from tasks.random_access.poisson import exactly

# More halvings than it takes to separate the two closest arrivals in the longest window.
_DEEPEST = 64
# The default windows, in slots. Each is the best load divided by the stable rate at that load.
_BTA_WINDOW, _MTA_WINDOW = 2.673, 2.708


def _run(channel: Channel, options: Options, modified: bool) -> None:
    _split(channel, options.window or (_MTA_WINDOW if modified else _BTA_WINDOW), modified)


def _period(load: float, modified: bool) -> Period:
    """E[K] = Σ P(n packets) K_n. Every window is resolved whole, so nothing is returned.

    K_0 = K_1 = 1 and K_n = 1 + 2 Σ_i C(n, i) 2^−n K_i. MTA saves a slot if the left set is empty.
    """
    lengths = [1.0, 1.0]
    for packets in range(2, 30 + int(3 * load)):  # More packets are too unlikely to matter.
        one_side = 0.5**packets
        smaller = math.fsum(math.comb(packets, i) * one_side * lengths[i] for i in range(packets))
        saved = one_side if modified else 0.0
        lengths.append((1 + 2 * smaller - saved) / (1 - 2 * one_side))
    return Period(math.fsum(exactly(n, load) * length for n, length in enumerate(lengths)), 0.0)


BTA = Algorithm("BTA", partial(_run, modified=False), partial(_period, modified=False))
MTA = Algorithm("MTA", partial(_run, modified=True), partial(_period, modified=True))


@kernel
def _split(channel: Channel, window: float, modified: bool) -> None:
    """BTA, or MTA if `modified` (Section 6.1). Sets split at the middle of their arrival times.

    Each period resolves all arrivals of one window. The transmitting set arrived in [start, end),
    and the waiting sets follow it in time, so the stack holds only where each of them ends.
    """
    stack = np.empty(_DEEPEST)
    waiting_sets = 0
    start, end = 0.0, min(window, 1.0)
    is_left = False
    first = 0
    for slot in range(1, channel.slots + 1):
        first = first_from(channel, start, first)
        air, _ = send_until(channel, SILENCE, first, end, 0)
        feedback = receive(channel, air, slot)

        if feedback == COLLISION:
            stack[waiting_sets] = end
            waiting_sets += 1
            end, is_left = (start + end) / 2, True
        elif modified and is_left and feedback == IDLE:  # The right set is sure to collide.
            start, end = end, (end + stack[waiting_sets - 1]) / 2
        elif waiting_sets > 0:
            waiting_sets -= 1
            start, end, is_left = end, stack[waiting_sets], False
        else:
            start, end = end, min(end + window, slot + 1.0)
