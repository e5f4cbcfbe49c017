"""Judges any schedule by the physical interference model. No scheduler shares this logic.

SINR(t → r) = snr[t, r] / (1 + Σ snr[u, r]),  over the slot's other transmitters u.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasks.arrays import Bools, Floats, Ints
from tasks.compiled import kernel
from tasks.errors import InputError
from tasks.scheduling.model.fading import NO_FADING, Fading, fade
from tasks.scheduling.model.network import Network

#: The slot of a node that does not broadcast.
SILENT = -1


class Score(NamedTuple):
    """How a schedule fares. The arrays have an entry for each link of the network."""

    sinr: Floats
    succeeds: Bools
    #: The number of slots in use.
    slots: int
    spatial_reuse: float
    #: Whether every reception succeeds.
    conflict_free: bool


def score_links(network: Network, slots: ArrayLike, fading: Fading = NO_FADING) -> Score:
    """Score a slot for each link. Spatial reuse is successful links over slots (section 2.6).

    A link succeeds if its SINR is at least γc and neither of its nodes has another task then.
    """
    return judge(network, link_slots(network, slots), fading, broadcast=False)[1]


def score_broadcast(network: Network, slots: ArrayLike, fading: Fading = NO_FADING) -> Score:
    """Score a slot for each node, whose neighbours are the receivers of its links.

    A neighbour decodes if its SINR is at least γc and it is not transmitting. Spatial reuse is the
    share of its neighbours that each node reaches, summed over nodes, over slots (section 5.4).
    """
    return judge(network, broadcast_slots(network, slots), fading, broadcast=True)[1]


def judge(network: Network, slots: Ints, fading: Fading, broadcast: bool) -> tuple[Score, Score]:
    """The scores under path loss alone and with `fading`, of slots that are known to be valid."""
    links = network.links
    sinr, succeeds = np.empty((2, links)), np.empty((2, links), np.bool_)
    length, delivered, faded_delivered, failed, faded_failed = _receive(
        network.snr,
        network.tx,
        network.rx,
        network.threshold,
        slots,
        broadcast,
        fading,
        sinr,
        succeeds,
    )
    return (
        Score(sinr[0], succeeds[0], length, delivered / (length or 1), not failed),
        Score(sinr[1], succeeds[1], length, faded_delivered / (length or 1), not faded_failed),
    )


def link_slots(network: Network, schedule: ArrayLike) -> Ints:
    """A scheduler's answer with its slots numbered from 0 without gaps, or an `InputError`."""
    return _as_slots(schedule, "link", np.ones(network.links, dtype=np.bool_))


def broadcast_slots(network: Network, schedule: ArrayLike) -> Ints:
    """The same for broadcast. Nodes without a neighbour are made `SILENT`."""
    return _as_slots(schedule, "node", np.bincount(network.tx, minlength=network.nodes) > 0)


def _as_slots(schedule: ArrayLike, item: str, transmits: Bools) -> Ints:
    count = len(transmits)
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
    for stray in np.flatnonzero(transmits & (given < 0)):
        raise InputError(f"{item} {stray} has slot {given[stray]}. {wanted}")
    slots = np.full(count, SILENT, dtype=np.int64)
    slots[transmits] = np.unique(given[transmits], return_inverse=True)[1]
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
) -> tuple[int, float, float, int, int]:
    """Fill in `sinr` and `succeeds`, [channel, link], and return the totals that `judge` names."""
    nodes, links, faded = len(snr), len(tx), len(fading.rayleigh) > 0
    if len(slot) != (nodes if broadcast else links):
        raise ValueError("A schedule has the wrong length.")
    # The links of slot s are first[s], following[first[s]] and so on, until -1.
    first, following = np.empty(len(slot), np.int64), np.empty(links, np.int64)
    for s in range(len(slot)):
        first[s] = -1
    for x in range(links):
        s = slot[tx[x]] if broadcast else slot[x]
        if not 0 <= s < len(slot):
            raise ValueError("A schedule has a slot out of range.")
        following[x], first[s] = first[s], x

    members, senders = np.empty(links, np.int64), np.empty(nodes + 1, np.int64)
    sends, receives = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    length, delivered, faded_delivered, failed, faded_failed = 0, 0.0, 0.0, 0, 0
    for s in range(len(first)):
        x = first[s]
        if x < 0:
            continue
        length += 1
        size = on_air = 0
        while x >= 0:
            members[size], senders[on_air] = x, tx[x]
            on_air += sends[tx[x]] == 0
            sends[tx[x]] += 1
            receives[rx[x]] += 1
            size, x = size + 1, following[x]

        for i in range(size):
            x = members[i]
            t, r = tx[x], rx[x]
            noise, faded_noise, faded_signal = 1.0, 1.0, 0.0
            for j in range(on_air):
                u = senders[j]
                power = snr[u, r]
                faded_power = power * fade(fading, u * nodes + r) if faded else power
                noise += 0.0 if u == t else power
                faded_noise += 0.0 if u == t else faded_power
                faded_signal += faded_power if u == t else 0.0
            one_task_each = sends[t] + receives[t] + receives[r] == 2
            able = (sends[r] == 0) & (broadcast | one_task_each)
            sinr[0, x], sinr[1, x] = snr[t, r] / noise, faded_signal / faded_noise
            succeeds[0, x] = decoded = able & (sinr[0, x] >= threshold)
            succeeds[1, x] = faded_decoded = able & (sinr[1, x] >= threshold)
            share = 1 / sends[t]  # A broadcast is shared among its receivers.
            delivered += share * decoded
            faded_delivered += share * faded_decoded
            failed += not decoded
            faded_failed += not faded_decoded

        for i in range(size):
            sends[tx[members[i]]] = receives[rx[members[i]]] = 0
    return length, delivered, faded_delivered, failed, faded_failed
