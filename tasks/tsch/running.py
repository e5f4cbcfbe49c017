"""A network that keeps running, packet by packet and frame after frame.

Each link has one queue, first in first out. A packet stays at its head until it is acknowledged or
has had `MOST_ATTEMPTS`, also from one frame to the next. If only the acknowledgement is lost, the
receiver passes the packet on, and drops the copies that follow. A node whose buffers are full drops
what it makes or receives.

Several replicas of the network run side by side, each with its own fades. They lie along the last
axis of each array, which lets the processor work on many at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.tsch.draws import Draws
from tasks.tsch.routing import MOST_ATTEMPTS, Routing
from tasks.tsch.traffic import Traffic

# Small unsigned types keep the queues in the processor's cache, and make indexing fast.
_Counts = NDArray[np.uint16]
_Numbers = NDArray[np.uint32]

#: A packet is one number of 32 bits. It holds the hop that the packet is at, under `_HOPS`, and the
#: frame in which it was made, modulo `_FRAMES`.
_HOPS, _FRAMES = 2**20, 2**12


class Attempts(NamedTuple):
    """The cells of a frame, by slot, with the chances of an attempt in each.

    A frame's phase is the place in the hopping sequence at which it starts.

    Attributes
    ----------
    slot, link
        (cells,).
    arrives, is_acknowledged
        (phases, cells): the `threshold` for the data to arrive, and for its acknowledgement too.
    """

    slot: Ints
    link: Ints
    arrives: _Numbers
    is_acknowledged: _Numbers


class Tally(NamedTuple):
    """What was counted over some frames.

    Attributes
    ----------
    made
        (flows,): the packets that were made in each replica.
    on_time, in_frame
        (flows, replicas): the packets that arrived in time, and those that did in their own frame.
    slowest
        (flows,): the most slots that a packet took, of those that arrived in their own frame.
    sent
        (cells,): the attempts that the first replica made in each cell.
    longest_queue
        (nodes,): the most packets that a node of the first replica held at once.
    """

    made: Ints
    on_time: Ints
    in_frame: Ints
    slowest: Ints
    sent: Ints
    longest_queue: Ints


class _Flows(NamedTuple):
    order: Ints
    packets: Ints
    phase_step: Ints
    due_slots: Floats
    first_hop: Ints
    hop_link: _Numbers
    hop_flow: Ints
    is_last_hop: NDArray[np.bool_]
    tx: Ints
    rx: Ints


class _Queues(NamedTuple):
    #: (links, places + 1, replicas): a ring of packets, whose number of places is a power of 2. The
    #: unused last row keeps the rings of all links from falling on the same lines of the cache.
    ring: _Numbers
    #: (links, replicas).
    head: _Counts
    size: _Counts
    #: Of the packet at the head: its attempts so far, and 1 if the receiver already has it.
    tries: _Counts
    has_arrived: _Counts
    #: (nodes, replicas): the packets in all of a node's queues.
    held: _Counts


class RunningNetwork:
    """Starts with empty queues, and runs for as many frames as it is asked.

    Parameters
    ----------
    slots
        The length of the slotframe.
    due_slots
        (flows,): a packet is on time if it arrives within this many slots.
    phase_step
        (flows,): a flow sends only in the frames whose phase is a multiple of this.
    """

    def __init__(
        self,
        traffic: Traffic,
        routing: Routing,
        attempts: Attempts,
        slots: int,
        due_slots: Floats,
        phase_step: Ints,
        replicas: int,
    ) -> None:
        self._attempts, self._slots, self._buffers = attempts, slots, routing.buffers
        self._frame = 0
        self._flows = _Flows(
            traffic.sending_order,
            traffic.packets,
            phase_step,
            due_slots,
            routing.first_hop,
            routing.hop_link.astype(np.uint32),
            routing.hop_flow,
            routing.is_last_hop,
            routing.tx,
            routing.rx,
        )
        places = 1 << routing.buffers.bit_length()
        ring = np.zeros((routing.links, places + 1, replicas), dtype=np.uint32)
        head, size, tries, has_arrived = np.zeros((4, routing.links, replicas), dtype=np.uint16)
        held = np.zeros((routing.nodes, replicas), dtype=np.uint16)
        self._queues = _Queues(ring, head, size, tries, has_arrived, held)
        self.tally = self._empty_tally()

    def run(self, draws: Draws, copies: int = 1) -> None:
        """Run some frames, and add them to `tally`. `draws` is (frames, cells, replicas).

        Each flow makes `copies` times its packets.
        """
        flows = self._flows._replace(packets=copies * self._flows.packets)
        limits = self._slots, self._buffers
        _run(flows, self._attempts, self._queues, *limits, self._frame, draws, self.tally)
        self._frame += len(draws)

    def restart_tally(self) -> None:
        self.tally = self._empty_tally()

    def _empty_tally(self) -> Tally:
        flows, (nodes, replicas) = len(self._flows.order), self._queues.held.shape
        made, slowest = np.zeros((2, flows), dtype=np.int64)
        on_time, in_frame = np.zeros((2, flows, replicas), dtype=np.int64)
        sent = np.zeros(len(self._attempts.slot), dtype=np.int64)
        return Tally(made, on_time, in_frame, slowest, sent, np.zeros(nodes, dtype=np.int64))


@kernel
def _run(
    flows: _Flows,
    attempts: Attempts,
    queues: _Queues,
    slots: int,
    buffers: int,
    first_frame: int,
    draws: Draws,
    tally: Tally,
) -> None:
    order, packets, phase_step, due_slots, first_hop, hop_link, hop_flow, is_last_hop, tx, rx = (
        flows
    )
    cell_slot, cell_link, arrives, is_acknowledged = attempts
    ring, head, size, tries, has_arrived, held = queues
    made, on_time, in_frame, slowest, sent, longest_queue = tally
    last_place, replicas = np.uint32(ring.shape[1] - 2), ring.shape[2]
    is_new, leaves = np.empty(replicas, np.uint16), np.empty(replicas, np.uint16)
    with_new = np.empty(replicas + 1, np.uint32)

    for row in range(len(draws)):
        frame = first_frame + row
        phase = frame * slots % len(arrives)
        for flow in order:
            if phase % phase_step[flow] == 0:
                made[flow] += packets[flow]
                link = hop_link[first_hop[flow]]
                source, packet = tx[link], frame % _FRAMES * _HOPS + first_hop[flow]
                for r in range(replicas):
                    for _ in range(min(packets[flow], buffers - held[source, r])):
                        ring[link, (head[link, r] + size[link, r]) & last_place, r] = packet
                        size[link, r] += 1
                        held[source, r] += 1
                longest_queue[source] = max(longest_queue[source], held[source, 0])

        for cell in range(len(cell_link)):
            link = np.uint32(cell_link[cell])
            sender, receiver = np.uint32(tx[link]), np.uint32(rx[link])
            arrival, acknowledgement = arrives[phase, cell], is_acknowledged[phase, cell]
            sent[cell] += size[link, 0] > 0

            # List the replicas in which a packet arrives for the first time. There is no branch
            # on a draw, since the processor could not predict it.
            for r in range(replicas):
                arrived = (size[link, r] > 0) & (draws[row, cell, r] < arrival)
                is_new[r] = arrived & (has_arrived[link, r] == 0)
            count = np.uint64(0)
            for r in range(replicas):
                with_new[count] = r
                count += is_new[r]

            for k in range(count):
                r = with_new[k]
                packet = ring[link, head[link, r], r]
                hop = packet % _HOPS
                if is_last_hop[hop]:
                    flow, age = hop_flow[hop], (frame - packet // _HOPS) % _FRAMES
                    taken = age * slots + cell_slot[cell] + 1
                    on_time[flow, r] += taken <= due_slots[flow]
                    if age == 0:
                        in_frame[flow, r] += 1
                        slowest[flow] = max(slowest[flow], taken)
                elif held[receiver, r] < buffers:
                    onward = hop_link[hop + 1]
                    place = (head[onward, r] + size[onward, r]) & last_place
                    ring[onward, place, r] = packet + 1
                    size[onward, r] += 1
                    held[receiver, r] += 1
            longest_queue[receiver] = max(longest_queue[receiver], held[receiver, 0])

            for r in range(replicas):
                sends = size[link, r] > 0
                tried = tries[link, r] + sends
                is_over = (draws[row, cell, r] < acknowledgement) | (tried == MOST_ATTEMPTS)
                leaves[r] = sends & is_over
                tries[link, r] = 0 if is_over else tried
                has_arrived[link, r] = 0 if is_over else has_arrived[link, r] | is_new[r]
            for r in range(replicas):
                left = size[link, r] - leaves[r]
                size[link, r] = left
                # An empty ring starts again at its first place, so that less memory is touched.
                head[link, r] = (head[link, r] + leaves[r]) & last_place if left > 0 else 0
                held[sender, r] -= leaves[r]
