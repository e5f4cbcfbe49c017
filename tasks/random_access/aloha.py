"""Slotted ALOHA, stabilised by Rivest's pseudo-Bayesian estimate of the backlog."""

import math

import numpy as np

from tasks.core.compiled import kernel
from tasks.random_access.algorithm import Algorithm, Options, Period
from tasks.random_access.channel import (
    COLLISION,
    SILENCE,
    SUCCESS,
    Channel,
    first_from,
    receive,
    send,
)


def _run(channel: Channel, options: Options) -> None:
    _contend(channel, options.arrival_rate, options.rng)


def _period(load: float) -> Period:
    """One slot with `load` attempts on average. Those that collide return, so ζ = G exp(−G)."""
    return Period(1.0, -math.expm1(-load))


ALOHA = Algorithm("Slotted ALOHA", _run, _period)


@kernel
def _contend(channel: Channel, arrival_rate: float, rng: np.random.Generator) -> None:
    """Every waiting packet is sent with probability min(1, 1/n), where n estimates their number.

    n becomes n + λ + 1/(e − 2) after a collision, and otherwise max(λ, n + λ − 1).
    """
    waiting = np.empty(len(channel.arrival), dtype=np.int64)
    backlog = arrived = 0
    estimate = arrival_rate
    for slot in range(1, channel.slots + 1):
        for packet in range(arrived, first_from(channel, float(slot), arrived)):
            waiting[backlog] = packet
            backlog += 1
            arrived += 1

        # Skip a geometric number of packets from one sender to the next. That takes one draw for
        # each sender, and not one for each waiting packet.
        mean_skip = -1 / math.log1p(-1 / estimate) if estimate > 1 else 0.0
        air, last_sender = SILENCE, 0
        place = int(mean_skip * rng.standard_exponential())
        while place < backlog:
            air, last_sender = send(channel, air, waiting[place], 0), place
            place += 1 + int(mean_skip * rng.standard_exponential())
        feedback = receive(channel, air, slot)

        if feedback == SUCCESS:
            backlog -= 1
            waiting[last_sender] = waiting[backlog]
        if feedback == COLLISION:
            estimate += arrival_rate + 1 / (math.e - 2)
        else:
            estimate = max(arrival_rate, estimate + arrival_rate - 1)
