"""The slotted channel. It takes each slot's transmissions, and gives feedback from their SINR.

Slot k is the time [k, k + 1). Users set their power to match their distance, so the channel works
in received power over noise. Power levels count from 0, which is the thesis's P1.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.core.units import from_db
from tasks.random_access.radio import ROUNDING, Radio

IDLE, SUCCESS, CAPTURE, COLLISION = range(4)


class Channel(NamedTuple):
    """The inputs of a run, and the arrays in which it records its results."""

    slots: int
    threshold: float
    cancellation: bool
    #: Received power over noise, for each level.
    level_snr: Floats
    #: For each packet: its arrival time, and the highest level within its user's peak power.
    arrival: Floats
    highest_level: Ints

    #: For each packet: the end of the slot that delivered it, or infinity.
    departure: Floats
    #: For each packet: its received power over noise in its last transmission, and summed over all.
    last_snr: Floats
    spent: Floats
    #: For slots 0 to `slots`: the feedback. Slot 0 is idle, since nothing arrives before it.
    feedback: Ints


def open_channel(
    radio: Radio, levels: int, slots: int, arrival: Floats, unit_mw: Floats
) -> Channel:
    """A channel on which nothing has been sent yet. `unit_mw` is as `Radio.unit_power_mw` gives."""
    packets, level_snr = len(arrival), radio.level_snr(levels)
    highest_level = np.searchsorted(level_snr[1:], radio.highest_snr(unit_mw), "right")
    return Channel(
        slots,
        from_db(radio.threshold_db),
        radio.cancellation,
        level_snr,
        arrival,
        np.full(packets, highest_level, dtype=np.int64),
        departure=np.full(packets, np.inf),
        last_snr=np.zeros(packets),
        spent=np.zeros(packets),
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
    snr = channel.level_snr[min(level, channel.highest_level[packet])]
    channel.last_snr[packet] = snr
    channel.spent[packet] += snr
    return _joined(air, packet, snr)


@kernel
def receive(channel: Channel, air: Air, slot: int) -> int:
    """End the slot. The strongest packet departs if it can be decoded."""
    if air.signal == 0:
        feedback = IDLE
    elif not _decodes(air, channel.threshold):
        feedback = COLLISION
    else:
        feedback = SUCCESS if air.interference == 0 else CAPTURE
        channel.departure[air.strongest] = slot + 1
    channel.feedback[slot] = feedback
    return feedback


@kernel
def cancel(channel: Channel, packets: Ints, slot: int) -> int:
    """After a capture among these packets: subtract each decoded packet, and try again.

    The slot's feedback becomes a success if all are decoded, and a collision if any is left.
    """
    while True:
        air = SILENCE
        for packet in packets:
            if channel.departure[packet] == np.inf:
                air = _joined(air, packet, channel.last_snr[packet])
        if not _decodes(air, channel.threshold):
            feedback = SUCCESS if air.signal == 0 else COLLISION
            channel.feedback[slot] = feedback
            return feedback
        channel.departure[air.strongest] = slot + 1


@kernel
def first_from(channel: Channel, time: float, packet: int) -> int:
    """The first packet that arrived at `time` or later. The search starts at `packet`."""
    while packet < len(channel.arrival) and channel.arrival[packet] < time:
        packet += 1
    return packet


@kernel
def send_until(channel: Channel, air: Air, packet: int, end: float, level: int) -> tuple[Air, int]:
    """Send the waiting packets that arrived before `end`, starting at `packet`.

    Returns the slot's new `Air`, and the first packet that arrived at `end` or later.
    """
    while packet < len(channel.arrival) and channel.arrival[packet] < end:
        if channel.departure[packet] == np.inf:
            air = send(channel, air, packet, level)
        packet += 1
    return air, packet


@kernel
def _joined(air: Air, packet: int, snr: float) -> Air:
    if snr > air.signal:
        return Air(packet, snr, air.interference + air.signal)
    return Air(air.strongest, air.signal, air.interference + snr)


@kernel
def _decodes(air: Air, threshold: float) -> bool:
    """S / (1 + I) ≥ γ, as in Section 7.1."""
    return air.signal * (1 + ROUNDING) >= threshold * (1 + air.interference)
