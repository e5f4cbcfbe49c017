"""The plan as firmware for Contiki-NG: its settings, its schedule, a module and an example."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tasks.core.report_items import Document
from tasks.tsch.delivery import Delivery
from tasks.tsch.exports.addresses import mote_numbers, own_addresses
from tasks.tsch.exports.source import filled
from tasks.tsch.installation import Installation
from tasks.tsch.routing import LONGEST_QUEUE, MOST_ATTEMPTS
from tasks.tsch.timetable import MOST_SLOTS
from tasks.tsch.traffic import Traffic

#: Contiki-NG counts the cells to one neighbour in 8 bits.
_MOST_CELLS = 255
#: Besides its next hops, a node's table holds its time source, two queues for broadcasts and
#: beacons, and a few strangers whose beacons it happens to hear.
_OTHER_NEIGHBOURS = 6
#: A node leaves the network when its parent is silent for so long that fading would explain the
#: silence only with this chance. In the first minutes it leaves sooner, since the parent may not
#: have joined yet.
_DOUBT_AT_FIRST, _DOUBT_LATER = 1e-2, 1e-9
#: The bytes of an entry in each table of Contiki-NG on a 32-bit processor.
_CELL_BYTES, _SLOTFRAME_BYTES, _BUFFER_BYTES, _SENDER_BYTES = 29, 21, 197, 16
_NEIGHBOUR_BYTES, _RING_PLACE_BYTES = 27, 4


class _Sizes(NamedTuple):
    """The entries that each table needs, on the node that needs the most."""

    cells: int
    slotframes: int
    neighbours: int
    senders: int
    destinations: int
    buffers: int
    ring: int

    @property
    def ram_bytes(self) -> int:
        return (
            self.cells * _CELL_BYTES
            + self.slotframes * _SLOTFRAME_BYTES
            + self.neighbours * (_NEIGHBOUR_BYTES + self.ring * _RING_PLACE_BYTES)
            + self.senders * _SENDER_BYTES
            + self.buffers * _BUFFER_BYTES
        )


def summary(installation: Installation, delivery: Delivery) -> str:
    """What the export is like, or why there is none."""
    if obstacle := _obstacle(delivery):
        return f"no export, since {obstacle}"
    has_addresses = own_addresses(installation, delivery.clocks.members.tolist())
    addresses = "the nodes' own addresses" if has_addresses else "Cooja's addresses"
    ram_kb = _sizes(installation.traffic, delivery).ram_bytes / 1000
    told = f"firmware with {addresses}, whose tables take {ram_kb:.1f} kB of a node's RAM"
    if not installation.traffic.frame.acks:
        told += "; the stack acknowledges every packet, so set frame.acks=true"
    if delivery.routing.buffers > LONGEST_QUEUE:
        told += f"; a node makes so many packets that they may not fit a queue of {LONGEST_QUEUE}"
    if (cells := _most_cells_on_a_link(delivery)) > _MOST_CELLS:
        told += f"; a link has {cells:,} cells, so widen the stack's 8-bit counts of them"
    return told


def documents(installation: Installation, delivery: Delivery) -> Iterator[Document]:
    """The files of the firmware. In them, the nodes that take part are numbered from 0."""
    if _obstacle(delivery):
        return
    traffic, plan, clocks = installation.traffic, delivery.plan, delivery.clocks
    timetable, members, sizes = clocks.timetable, clocks.members.tolist(), _sizes(traffic, delivery)
    number = {node: place for place, node in enumerate(members)}
    beacon_ms = clocks.interval_slots * traffic.frame.slot_ms
    beacons_missed = math.log(1 - min(max(clocks.least_chance, 0.05), 0.9))
    yield filled(
        "contiki_conf.h",
        sizes=sizes,
        hopping=map(int, timetable.hopping.channels),
        slot_ms=traffic.frame.slot_ms,
        most_attempts=MOST_ATTEMPTS,
        # A new beacon must be waiting whenever the node's slot for one comes.
        beacon_ms=max(round(min(np.diff(clocks.beacon_slots)) * traffic.frame.slot_ms), 100),
        silence_s=max(math.ceil(math.log(_DOUBT_LATER) / beacons_missed * beacon_ms / 1000), 60),
        depth=int(clocks.depth.max()),
        hops=max(map(len, plan.routes)),
    )

    slotframes, slotframe = np.unique(delivery.cell_every, return_inverse=True)
    ends = np.searchsorted(clocks.members, [plan.tx, plan.rx])
    yield filled(
        "contiki_schedule.c",
        sizes=sizes,
        slots=timetable.slots,
        channels=len(timetable.hopping.channels),
        shared_slots=traffic.frame.shared_slots,
        slotframes=(slotframes * timetable.slots).tolist(),
        clocks=clocks,
        most_cells=_most_cells_on_a_link(delivery),
        addresses=own_addresses(installation, members),
        motes=mote_numbers(installation, members),
        ids=[installation.ids[node] for node in members],
        time_tree=[
            (number.get(clocks.parent[n], number[n]), clocks.depth[n], clocks.offset[n], int(sends))
            for n, sends in zip(members, clocks.has_children[members], strict=True)
        ],
        cells=np.column_stack([plan.slot, plan.channel, *ends, slotframe]).tolist(),
        hops=sorted(tuple(number[node] for node in hop) for hop in _next_hops(delivery)),
    )

    order = traffic.sending_order.tolist()
    flows = [
        (number[route[0]], number[route[-1]], traffic.packets[flow], timetable.flow_every[flow])
        for flow, route in zip(order, (plan.routes[flow] for flow in order), strict=True)
    ]
    yield filled(
        "contiki_network.h",
        slots=timetable.slots,
        flows=[delivery.flows[flow] for flow in order],
        packet_bytes=traffic.frame.packet_bytes,
    )
    yield filled(
        "contiki_network.c",
        flows=flows,
        shared_slots=traffic.frame.shared_slots,
        patience_s=max(
            math.ceil(math.log(_DOUBT_AT_FIRST) / beacons_missed * beacon_ms / 1000), 10
        ),
    )
    yield filled("contiki_example.c")


def _obstacle(delivery: Delivery) -> str:
    if not delivery.clocks.timetable.hopping.is_standard:
        return "its radios have only the channels 11 to 26"
    if delivery.clocks.slots > MOST_SLOTS:
        return f"its slotframes have at most {MOST_SLOTS:,} slots"
    return ""


def _sizes(traffic: Traffic, delivery: Delivery) -> _Sizes:
    routing, clocks = delivery.routing, delivery.clocks
    shared_cells = len(clocks.beacon_slots) + max(traffic.frame.shared_slots - 1, 0)
    return _Sizes(
        cells=max(node.cells for node in delivery.nodes) + shared_cells,
        # One is for beacons, and one for the other shared slots.
        slotframes=len(np.unique(clocks.timetable.link_every)) + 2,
        neighbours=int(np.bincount(routing.tx).max()) + _OTHER_NEIGHBOURS,
        senders=int(np.bincount(routing.rx).max()) + 1,
        destinations=int(np.bincount([node for node, _, _ in _next_hops(delivery)]).max()),
        buffers=routing.buffers + 1,  # One holds the next beacon.
        ring=1 << min(routing.buffers, LONGEST_QUEUE).bit_length(),
    )


def _next_hops(delivery: Delivery) -> set[tuple[int, int, int]]:
    """The routing table, as rows of (node, destination, next hop)."""
    return {(tx, route[-1], rx) for route in delivery.plan.routes for tx, rx in pairwise(route)}


def _most_cells_on_a_link(delivery: Delivery) -> int:
    link = delivery.routing.link_numbers(delivery.plan.tx, delivery.plan.rx)
    return int(np.bincount(link).max())
