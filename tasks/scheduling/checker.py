"""Judges any schedule by the physical interference model. No scheduler shares this logic.

SINR(t → r) = snr[t, r] / (1 + Σ snr[u, r]),  over the slot's other transmitters u.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasks.arrays import Bools, Floats, Ints
from tasks.compiled import kernel
from tasks.errors import InputError
from tasks.scheduling.fading import NO_FADING, Fading, fade
from tasks.scheduling.network import Network

#: The slot of a node that does not broadcast.
SILENT = -1


class Score(NamedTuple):
    """How a schedule fares. The arrays have an entry for each link of the network."""

    sinr: Floats
    succeeds: Bools
    #: The number of slots in use.
    slots: int
    spatial_reuse: float

    @property
    def conflict_free(self) -> bool:
        return bool(self.succeeds.all())


def score_links(network: Network, slots: Ints, fading: Fading = NO_FADING) -> Score:
    """Score a slot for each link. Spatial reuse is successful links over slots (section 2.6).

    A link succeeds if its SINR is at least γc and neither of its nodes has another task then.
    """
    slots = link_slots(network, slots)
    sinr, succeeds = np.empty(network.links), np.empty(network.links, dtype=np.bool_)
    length = _receive(
        network.snr, network.tx, network.rx, network.threshold, slots, False, fading, sinr, succeeds
    )
    return Score(sinr, succeeds, length, np.count_nonzero(succeeds) / max(length, 1))


def score_broadcast(network: Network, slots: Ints, fading: Fading = NO_FADING) -> Score:
    """Score a slot for each node, whose neighbours are the receivers of its links.

    A neighbour decodes if its SINR is at least γc and it is not transmitting. Spatial reuse is the
    share of its neighbours that each node reaches, summed over nodes, over slots (section 5.4).
    """
    slots = broadcast_slots(network, slots)[network.tx]
    sinr, succeeds = np.empty(network.links), np.empty(network.links, dtype=np.bool_)
    length = _receive(
        network.snr, network.tx, network.rx, network.threshold, slots, True, fading, sinr, succeeds
    )
    reached = (succeeds / np.bincount(network.tx)[network.tx]).sum()
    return Score(sinr, succeeds, length, float(reached) / max(length, 1))


def link_slots(network: Network, schedule: ArrayLike) -> Ints:
    """A scheduler's answer as a new array of slots, or an `InputError` that says what is wrong."""
    return _as_slots(schedule, network.links, "link")


def broadcast_slots(network: Network, schedule: ArrayLike) -> Ints:
    """The same for broadcast. Nodes without a neighbour are made `SILENT`."""
    speaks = np.bincount(network.tx, minlength=network.nodes) > 0
    return _as_slots(schedule, network.nodes, "node", speaks)


def _as_slots(schedule: ArrayLike, count: int, item: str, used: Bools | None = None) -> Ints:
    wanted = f"Return a slot for each {item}: {count} whole numbers, from 0 up."
    try:
        given = np.asarray(schedule)
    except ValueError:
        raise InputError(f"the schedule is a ragged list. {wanted}") from None
    if given.shape != (count,):
        found = f"has shape {given.shape}" if given.ndim else f"is a {type(schedule).__name__}"
        raise InputError(f"the schedule {found}. {wanted}")
    if given.dtype.kind not in "iu" and count:
        raise InputError(f"the schedule holds values of type {given.dtype}. {wanted}")
    slots = given.astype(np.int64)
    if used is not None:
        slots[~used] = 0
    # Read as unsigned, a negative slot is huge, so one pass finds both kinds of stray number.
    if count and slots.view(np.uint64).max() >= count:
        if slots.min() < 0:
            raise InputError(f"{item} {slots.argmin()} has slot {slots.min()}. {wanted}")
        slots = np.unique(slots, return_inverse=True)[1]
    if used is not None:
        slots[~used] = SILENT
    return slots


@kernel
def _receive(
    snr: Floats,
    tx: Ints,
    rx: Ints,
    threshold: float,
    slot: Ints,
    broadcast: bool,
    fading: Fading,
    sinr: Floats,
    succeeds: Bools,
) -> int:
    """Fill in `sinr` and `succeeds` for each link, and return the number of slots in use."""
    nodes, links, faded = len(snr), len(tx), len(fading.rayleigh) > 0
    # The links of slot s are first[s], following[first[s]] and so on, until -1.
    first, following = np.empty(max(nodes, links), np.int64), np.empty(links, np.int64)
    for s in range(len(first)):
        first[s] = -1
    for x in range(links):
        following[x], first[slot[x]] = first[slot[x]], x

    members, senders = np.empty(links, np.int64), np.empty(nodes, np.int64)
    sends, receives = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    length = 0
    for x in first:
        size = on_air = 0
        while x >= 0:
            members[size] = x
            if sends[tx[x]] == 0:
                senders[on_air] = tx[x]
                on_air += 1
            sends[tx[x]] += 1
            receives[rx[x]] += 1
            size, x = size + 1, following[x]
        length += size > 0

        for i in range(size):
            x = members[i]
            t, r = tx[x], rx[x]
            signal, noise = 0.0, 1.0
            for j in range(on_air):
                u = senders[j]
                power = snr[u, r] * fade(fading, u * nodes + r) if faded else snr[u, r]
                signal += power if u == t else 0.0
                noise += 0.0 if u == t else power
            one_task_each = sends[t] + receives[t] + receives[r] == 2
            sinr[x] = signal / noise
            succeeds[x] = (sinr[x] >= threshold) & (sends[r] == 0) & (broadcast | one_task_each)

        for i in range(size):
            sends[tx[members[i]]] = receives[rx[members[i]]] = 0
    return length
