"""Judges any schedule by the physical interference model. No scheduler shares this logic.

SINR(t → r) = snr[t, r] / (1 + Σ snr[u, r]), over the other transmitters u in its slot and channel.
A reception also fails if the receiver can lock on to one of those: snr[u, r] ≥ `Network.lock`.
"""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.compiled import kernel
from tasks.core.errors import InputError
from tasks.core.units import from_db
from tasks.core.wording import counted
from tasks.scheduling.model.fading import NO_FADING, Fading, Quantiles, fade
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import SILENT, WEAK_LINK_LOSS_DB
from tasks.scheduling.model.ties import TIE, least_reaching

#: Stands for the receiver of a transmission that interferes, but whose reception is not judged.
NOBODY = -1


class Score(NamedTuple):
    """The checker's verdict on a schedule.

    Attributes
    ----------
    sinr, succeeds
        (links,): each link's SINR, as a ratio, and whether it is received.
    slots
        The number of slots in use.
    spatial_reuse
        Successful links, or broadcasts, per slot.
    conflict_free
        Whether every reception succeeds.
    """

    sinr: Floats
    succeeds: Bools
    slots: int
    spatial_reuse: float
    conflict_free: bool


class Scores(NamedTuple):
    """Two scores at once. Entry 0 of each field is under path loss alone, and 1 with fading."""

    sinr: Floats
    succeeds: Bools
    slots: int
    spatial_reuse: tuple[float, float]
    failing: tuple[int, int]

    def one(self, faded: bool) -> Score:
        """The score with fading, or the score without."""
        row = 1 if faded else 0
        return Score(
            sinr=self.sinr[row],
            succeeds=self.succeeds[row],
            slots=self.slots,
            spatial_reuse=self.spatial_reuse[row],
            conflict_free=not self.failing[row],
        )


class Clash(IntEnum):
    """Why a half-duplex radio cannot take part in a reception, whatever its SINR."""

    NONE = 0
    RECEIVER_SENDS = 1
    RECEIVER_BUSY = 2
    SENDER_BUSY = 3


def score_links(network: Network, slots: ArrayLike, fading: Fading = NO_FADING) -> Score:
    """Score a link schedule. Spatial reuse is successful links over slots (section 2.6).

    A link succeeds if its SINR is at least γc and its nodes have no other link in its slot.

    Parameters
    ----------
    network
        The links, and the SNR between all nodes.
    slots
        (links,): the slot of each link, as a whole number from 0.
    fading
        A draw of the channel. By default there is path loss alone.

    Returns
    -------
    Score
        Each link's `sinr`, as a ratio, and whether it `succeeds`; the number of `slots`, the
        `spatial_reuse` and whether the whole is `conflict_free`.

    Examples
    --------
    >>> network = pipeline.Network.from_positions([[0, 0], [50, 0]], pipeline.Radio())
    >>> [pipeline.score_links(network, slots).conflict_free for slots in ([0, 1], [0, 0])]
    [True, False]
    """
    return judge(network, as_slots(network, slots, False), fading, False).one(faded=True)


def score_broadcast(network: Network, slots: ArrayLike, fading: Fading = NO_FADING) -> Score:
    """Score a broadcast schedule, in which a node's neighbours are the receivers of its links.

    A neighbour decodes if its SINR is at least γc and it is not transmitting. Spatial reuse is the
    share of its neighbours that each node reaches, summed over nodes, over slots (section 5.4).

    Parameters
    ----------
    network
        The links, and the SNR between all nodes.
    slots
        (nodes,): the slot of each node, as a whole number from 0. A node without a neighbour stays
        silent.
    fading
        A draw of the channel. By default there is path loss alone.

    Returns
    -------
    Score
        As from `score_links`, with a link for each neighbour of each node.

    Examples
    --------
    >>> network = pipeline.Network.from_positions([[0, 0], [90, 0], [180, 0]], pipeline.Radio())
    >>> pipeline.score_broadcast(network, [0, 1, 0]).succeeds  # The ends collide at the middle.
    array([False,  True,  True, False])
    """
    link_slots = as_slots(network, slots, True)[network.tx]
    return judge(network, link_slots, fading, True).one(faded=True)


def judge(network: Network, slot: Ints, fading: Fading, broadcast: bool) -> Scores:
    """The scores of `slot`, which has a slot for each link, numbered from 0 without gaps."""
    shape = 2, len(slot)
    sinr, succeeds = np.empty(shape), np.empty(shape, np.bool_)
    links = network.heard, network.tx, network.rx, network.threshold, least_reaching(network.lock)
    # Numba takes the fields of `fading` faster than the tuple.
    return Scores(sinr, succeeds, *_receive(*links, slot, broadcast, *fading, sinr, succeeds))


def judge_cells(
    network: Network, tx: Ints, rx: Ints, slot: Ints, channel: Ints, broadcast: bool
) -> tuple[Floats, Bools, Ints]:
    """The SINR, the success and the `Clash` of any receptions, on any slots and channels.

    Interference stays within a channel, but a busy radio is busy on all channels. A row with
    `NOBODY` as `rx` interferes like the others, and its own results mean nothing.
    """
    slot, channel = (np.unique(numbers, return_inverse=True)[1] for numbers in (slot, channel))
    cell = np.unique(slot * len(slot) + channel, return_inverse=True)[1]
    rows = replace(network, tx=tx.copy(), rx=rx.copy())
    score = judge(rows, cell, NO_FADING, broadcast).one(faded=False)

    # Number each pair of a slot and a node, and count the different tasks that it sends and
    # receives. A task is a row or, in a broadcast, a channel.
    task = channel if broadcast else np.arange(len(slot))
    sender, receiver = (slot * (network.nodes + 1) + ends for ends in (tx, rx))
    radios, radio = np.unique(np.append(sender, receiver), return_inverse=True)
    sender, receiver = np.split(radio, 2)

    def tasks_by_radio(radio_of_row: Ints) -> Ints:
        distinct = np.unique(radio_of_row * len(slot) + task)
        return np.bincount(distinct // max(len(slot), 1), minlength=len(radios))

    sends, receives = tasks_by_radio(sender), tasks_by_radio(receiver)
    sender_is_busy = sends[sender] > 1 if broadcast else sends[sender] + receives[sender] > 1
    clash = np.select(
        [sends[receiver] > 0, receives[receiver] > 1, sender_is_busy],
        [Clash.RECEIVER_SENDS, Clash.RECEIVER_BUSY, Clash.SENDER_BUSY],
        Clash.NONE,
    )
    return score.sinr, score.succeeds & (clash == Clash.NONE), clash


def needed_sinr(network: Network, margin_db: float) -> Floats:
    """The least SINR at which each link counts as keeping a margin, as `Problem` defines it."""
    alone, raised = network.signal, network.threshold * from_db(margin_db)
    nearly_alone = (alone * from_db(-WEAK_LINK_LOSS_DB)).clip(min=network.threshold)
    return np.where(alone >= least_reaching(raised), raised, nearly_alone) * (1 - TIE)


def keeps_margin(network: Network, score: Score, margin_db: float) -> Bools:
    """Whether each link succeeds with the SINR that the margin asks of it."""
    return score.succeeds & (score.sinr >= needed_sinr(network, margin_db))


def as_slots(network: Network, schedule: ArrayLike, broadcast: bool) -> Ints:
    """A scheduler's answer with its slots numbered from 0 without gaps, or an `InputError`.

    In a broadcast, nodes without a neighbour are made `SILENT`.
    """
    item, transmits = "link", np.ones(network.links, dtype=np.bool_)
    if broadcast:
        item, transmits = "node", np.bincount(network.tx, minlength=network.nodes) > 0
    count = len(transmits)
    wanted = f"Return a slot for each {item}: {counted(count, 'whole number')}, from 0 up."
    try:
        given = np.asarray(schedule)
    except ValueError:
        raise InputError(f"the schedule is a ragged list. {wanted}") from None
    if given.shape != (count,):
        found = f"has shape {given.shape}" if given.ndim else f"is a {type(schedule).__name__}"
        raise InputError(f"the schedule {found}. {wanted}")
    if given.dtype.kind not in "iu" and count:
        raise InputError(f"the schedule holds values of type {given.dtype}. {wanted}")
    negative = np.flatnonzero(transmits & (given < 0))
    if len(negative):
        raise InputError(f"{item} {negative[0]} has slot {given[negative[0]]}. {wanted}")
    slots = np.full(count, SILENT, dtype=np.int64)
    slots[transmits] = np.unique(given[transmits], return_inverse=True)[1]
    return slots


@kernel
def _receive(
    heard: Floats,
    tx: Ints,
    rx: Ints,
    threshold: float,
    lock: float,
    slot: Ints,
    broadcast: bool,
    key: int,
    rayleigh: Quantiles,
    shadowing: Quantiles,
    sinr: Floats,
    succeeds: Bools,
) -> tuple[int, tuple[float, float], tuple[int, int]]:
    """Fill in `sinr` and `succeeds`, and return the other fields of `Scores`."""
    fading, least = Fading(key, rayleigh, shadowing), threshold * (1 - TIE)
    nodes, links, faded = len(heard), len(tx), len(rayleigh) > 0
    if len(slot) != links:
        raise ValueError("A schedule has the wrong length.")
    # The links of slot s are first[s], following[first[s]] and so on, until -1.
    first, following = np.empty(links, np.int64), np.empty(links, np.int64)
    for s in range(links):
        first[s] = -1
    for x in range(links):
        if not 0 <= slot[x] < links:
            raise ValueError("A schedule has a slot out of range.")
        following[x], first[slot[x]] = first[slot[x]], x

    members, senders = np.empty(links, np.int64), np.empty(nodes + 1, np.int64)
    # The last entries are those of `NOBODY`.
    sends, receives = np.zeros(nodes + 1, np.int64), np.zeros(nodes + 1, np.int64)
    length, delivered, faded_delivered, failed, faded_failed = 0, 0.0, 0.0, 0, 0
    for s in range(links):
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
            own_fade = fade(fading, t * nodes + r) if faded else 1.0
            noise, faded_noise, loudest = 1.0, 1.0, 0.0
            for j in range(on_air):
                u = senders[j]
                if u != t:
                    factor = fade(fading, u * nodes + r) if faded else 1.0
                    noise += heard[r, u]
                    faded_noise += heard[r, u] * factor
                    loudest = max(loudest, heard[r, u])
            one_task_each = sends[t] + receives[t] + receives[r] == 2
            able = (sends[r] == 0) & (broadcast | one_task_each) & (loudest < lock)
            sinr[0, x], sinr[1, x] = heard[r, t] / noise, heard[r, t] * own_fade / faded_noise
            succeeds[0, x] = decoded = able & (sinr[0, x] >= least)
            succeeds[1, x] = faded_decoded = able & (sinr[1, x] >= least)
            share = 1 / sends[t]  # A broadcast is shared among its receivers.
            delivered += share * decoded
            faded_delivered += share * faded_decoded
            failed += not decoded
            faded_failed += not faded_decoded

        for i in range(size):
            sends[tx[members[i]]] = receives[rx[members[i]]] = 0
    spatial_reuse = delivered / max(length, 1), faded_delivered / max(length, 1)
    return length, spatial_reuse, (failed, faded_failed)
