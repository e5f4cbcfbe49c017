"""The slotted channel: it takes each slot's transmissions, and answers from their SINR.

Slot k is the time [k, k + 1). Users set their power to match their distance, so the channel works
in received power over noise. Power levels count from 0, which is the thesis's P1.
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.compiled import kernel
from tasks.random_access.radio import ROUNDING

IDLE, SUCCESS, CAPTURE, COLLISION = range(4)


class Channel(NamedTuple):
    """What a run is given, and what it writes as it goes."""

    slots: int
    threshold: float
    #: Received power over noise, for each level.
    level_snr: Floats
    #: For each packet: its arrival time, and the highest level within its user's peak power.
    arrival: Floats
    highest_level: Ints

    #: For each packet: the end of the slot that delivered it, or infinity; and its received power
    #: over noise, summed over all its transmissions.
    departure: Floats
    spent: Floats
    #: For slots 0 to `slots`: the feedback. Slot 0 is idle, since nothing arrives before it.
    feedback: Ints


def open_channel(
    slots: int, threshold: float, level_snr: Floats, arrival: Floats, highest_level: Ints
) -> Channel:
    """A channel on which nothing has been sent yet."""
    return Channel(
        slots,
        threshold,
        level_snr,
        arrival,
        highest_level,
        departure=np.full(len(arrival), np.inf),
        spent=np.zeros(len(arrival)),
        feedback=np.full(slots + 1, IDLE, dtype=np.int64),
    )


class Air(NamedTuple):
    """The packets sent so far in a slot: the strongest, its power, and the sum of the others'."""

    strongest: int
    signal: float
    interference: float


SILENCE = Air(-1, 0.0, 0.0)


@kernel
def send(channel: Channel, air: Air, packet: int, level: int) -> Air:
    """Add a packet to the slot, at `level` or else the highest that its user can reach."""
    power = channel.level_snr[min(level, channel.highest_level[packet])]
    channel.spent[packet] += power
    if power > air.signal:
        return Air(packet, power, air.interference + air.signal)
    return Air(air.strongest, air.signal, air.interference + power)


@kernel
def receive(channel: Channel, air: Air, slot: int) -> int:
    """End the slot. The strongest packet departs if S / (1 + I) ≥ γ (Section 7.1)."""
    if air.signal == 0:
        feedback = IDLE
    elif air.signal * (1 + ROUNDING) < channel.threshold * (1 + air.interference):
        feedback = COLLISION
    else:
        feedback = SUCCESS if air.interference == 0 else CAPTURE
        channel.departure[air.strongest] = slot + 1
    channel.feedback[slot] = feedback
    return feedback


@kernel
def first_from(channel: Channel, time: float, packet: int) -> int:
    """The first packet that arrived at `time` or later, searching on from `packet`."""
    while packet < len(channel.arrival) and channel.arrival[packet] < time:
        packet += 1
    return packet


@kernel
def send_until(channel: Channel, air: Air, packet: int, end: float, level: int) -> tuple[Air, int]:
    """Send each waiting packet from `packet` on that arrived before `end`. Also gives the next."""
    while packet < len(channel.arrival) and channel.arrival[packet] < end:
        if channel.departure[packet] == np.inf:
            air = send(channel, air, packet, level)
        packet += 1
    return air, packet
