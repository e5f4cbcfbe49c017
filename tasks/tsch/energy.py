"""How long each radio is on, and how long its battery lasts.

Times follow the default timeslot of IEEE 802.15.4 at 2.4 GHz, where a byte takes 32 µs. A radio is
off between the parts of a slot, and a sender with nothing to send does not turn it on.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.tsch.cells import Cells
from tasks.tsch.routing import Routing
from tasks.tsch.settings import Battery, Frame
from tasks.tsch.traffic import Traffic

_BYTE_MS = 0.032
#: The preamble and the length, which go before each frame.
_PREAMBLE_BYTES = 6
_ACK_BYTES, _BEACON_BYTES = 19, 37
#: How long a radio listens for a frame and for an acknowledgement. One that comes, starts half way.
_FRAME_WAIT_MS, _ACK_WAIT_MS = 2.2, 0.4


class RadioTime(NamedTuple):
    """The time that radios spend sending and listening, in milliseconds or as a share."""

    sending: Floats
    listening: Floats

    @property
    def on(self) -> Floats:
        return self.sending + self.listening

    def plus(self, other: "RadioTime") -> "RadioTime":
        return RadioTime(self.sending + other.sending, self.listening + other.listening)

    def charge(self, battery: Battery) -> Floats:
        """The radio's own draw: in mA if the times are shares, and in µC if they are in ms."""
        return self.sending * battery.send_ma + self.listening * battery.listen_ma

    def battery_days(self, battery: Battery) -> Floats:
        """The days that a battery lasts. The times must be shares, and not milliseconds."""
        current_ma = self.charge(battery) + (1 - self.on).clip(min=0) * battery.sleep_ma
        return np.asarray(battery.capacity_mah / current_ma / 24)


def link_time_ms(
    frame: Frame, arrives: Floats, is_acknowledged: Floats, packets: Floats, cells: Floats
) -> tuple[RadioTime, RadioTime]:
    """What links cost their senders and their receivers, when `packets` cross them in `cells`.

    `arrives` and `is_acknowledged` are the chances of one attempt. All arrays are (links,).
    """
    data_ms = _on_air_ms(frame.packet_bytes)
    ack_ms, ack_wait_ms = (_on_air_ms(_ACK_BYTES), _ACK_WAIT_MS) if frame.acks else (0.0, 0.0)
    attempts = np.minimum(packets / is_acknowledged.clip(min=1e-9), cells)
    heard, acknowledged = attempts * arrives, attempts * is_acknowledged
    waits_ms = acknowledged * (ack_wait_ms / 2 + ack_ms) + (attempts - acknowledged) * ack_wait_ms
    # A receiver stays on for a frame that has faded, too, since it cannot tell until the end.
    listens_ms = attempts * (_FRAME_WAIT_MS / 2 + data_ms) + (cells - attempts) * _FRAME_WAIT_MS
    return RadioTime(attempts * data_ms, waits_ms), RadioTime(heard * ack_ms, listens_ms)


def data_time(
    traffic: Traffic, routing: Routing, cells: Cells, flow_slots: Floats, link_slots: Floats
) -> RadioTime:
    """(nodes,): the shares of time that the flows take.

    Parameters
    ----------
    flow_slots, link_slots
        (flows,) and (links,): the slots between two sendings of a flow, and between two frames in
        which the cells of a link are awake.
    """
    link, slot_ms = routing.link_numbers(cells.tx, cells.rx), traffic.frame.slot_ms
    count = np.bincount(link, minlength=routing.links)
    arrives, is_acknowledged = (
        _sums(link, chance.mean(axis=1), routing.links) / count
        for chance in traffic.chances_in(cells)
    )
    made_per_ms = traffic.packets / flow_slots / slot_ms
    packets_per_ms = _sums(routing.hop_link, made_per_ms[routing.hop_flow], routing.links)
    senders, receivers = link_time_ms(
        traffic.frame, arrives, is_acknowledged, packets_per_ms, count / link_slots / slot_ms
    )
    senders = RadioTime(*(_sums(routing.tx, time, routing.nodes) for time in senders))
    receivers = RadioTime(*(_sums(routing.rx, time, routing.nodes) for time in receivers))
    return senders.plus(receivers)


def beacon_time(sent_per_ms: Floats, heard_per_ms: Floats, idle_per_ms: Floats) -> RadioTime:
    """(nodes,): the shares of time for beacons sent and heard, and for empty shared slots."""
    beacon_ms = _on_air_ms(_BEACON_BYTES)
    listening = heard_per_ms * (_FRAME_WAIT_MS / 2 + beacon_ms) + idle_per_ms * _FRAME_WAIT_MS
    return RadioTime(sent_per_ms * beacon_ms, listening)


def _on_air_ms(size_bytes: int) -> float:
    return (_PREAMBLE_BYTES + size_bytes) * _BYTE_MS


def _sums(groups: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(groups, values, size).astype(np.float64)
