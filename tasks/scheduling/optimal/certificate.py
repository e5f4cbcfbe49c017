"""A proof that no conflict-free schedule is shorter than a bound, and an independent check of it.

The check works from the definition of SINR, and shares no code with the search that made the proof.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.scheduling.model.checker import needed_sinr
from tasks.scheduling.model.network import Network


class Certificate(NamedTuple):
    """The claim that the `weights` in any conflict-free slot add up to at most `capacity`.

    A schedule must hold all the weight, so it has at least ⌈Σ weights / capacity⌉ slots. For a
    clique, the weights are 0 or 1 and the capacity is 1. `weights` has an integer for each link, or
    for each node of a broadcast schedule.
    """

    weights: Ints
    capacity: int

    @property
    def bound(self) -> int:
        # Python's integers cannot overflow, as those of an array would.
        total = sum(np.asarray(self.weights).tolist())
        return math.ceil(Fraction(total) / int(self.capacity))


def for_whole(certificate: Certificate, part: Ints, demand: Ints) -> Certificate:
    """Extend a certificate for the transmissions in `part` to all transmissions.

    `demand` is `Problem.demand`. Each copy of a transmission gets the weight of the original.
    """
    weights = np.zeros(len(demand), dtype=np.int64)
    weights[part] = certificate.weights
    return Certificate(np.repeat(weights, demand), certificate.capacity)


def verify_links(network: Network, certificate: Certificate, margin_db: float = 0.0) -> bool:
    """Check the proof of a lower bound on link schedules, by an exhaustive search.

    Parameters
    ----------
    network
        The network for which the certificate was made.
    certificate
        The `certificate` of what `best_links` returned. It has a weight for each link.
    margin_db
        The margin over the threshold that the schedules must keep, in dB.

    Returns
    -------
    bool
        True if no conflict-free slot holds more weight than the certificate's `capacity`.

    Examples
    --------
    >>> positions = [(-40, 5), (0, 0), (95, 0), (135, 0)]
    >>> radio = pipeline.Radio(power_mw=10, noise_dbm=-90, threshold_db=20)
    >>> network = pipeline.Network.from_positions(positions, radio)
    >>> solution = pipeline.best_links(network, np.random.default_rng(0))
    >>> pipeline.verify_links(network, solution.certificate)
    True
    """
    if not _well_formed(certificate, network.links):
        return False
    links = np.flatnonzero(certificate.weights)
    tx, rx = network.tx[links, None], network.rx[links, None]
    share_a_node = (tx == tx.T) | (tx == rx.T) | (rx == tx.T) | (rx == rx.T)
    slots = _Slots(network, margin_db, tx[:, 0], links, np.arange(len(links)), share_a_node)
    return slots.none_outweighs(np.take(certificate.weights, links), certificate.capacity)


def verify_broadcast(network: Network, certificate: Certificate, margin_db: float = 0.0) -> bool:
    """Check the proof of a lower bound on broadcast schedules, by an exhaustive search.

    Parameters
    ----------
    network
        The network for which the certificate was made.
    certificate
        The `certificate` of what `best_broadcast` returned. It has a weight for each node.
    margin_db
        The margin over the threshold that the schedules must keep, in dB.

    Returns
    -------
    bool
        True if no conflict-free slot holds more weight than the certificate's `capacity`.

    Examples
    --------
    >>> positions = [(-40, 5), (0, 0), (95, 0), (135, 0)]
    >>> radio = pipeline.Radio(power_mw=10, noise_dbm=-90, threshold_db=20)
    >>> network = pipeline.Network.from_positions(positions, radio)
    >>> solution = pipeline.best_broadcast(network, np.random.default_rng(0))
    >>> pipeline.verify_broadcast(network, solution.certificate)
    True
    """
    if not _well_formed(certificate, network.nodes):
        return False
    nodes = np.flatnonzero(certificate.weights)
    if not np.isin(nodes, network.tx).all():  # A node with no neighbour needs no slot.
        return False
    links = np.flatnonzero(np.isin(network.tx, nodes))
    neighbours = np.eye(network.nodes, dtype=np.bool_)
    neighbours[network.tx, network.rx] = neighbours[network.rx, network.tx] = True
    owner = np.searchsorted(nodes, network.tx[links])
    slots = _Slots(network, margin_db, nodes, links, owner, neighbours[np.ix_(nodes, nodes)])
    return slots.none_outweighs(np.take(certificate.weights, nodes), certificate.capacity)


def _well_formed(certificate: Certificate, count: int) -> bool:
    weights, capacity = np.asarray(certificate.weights), certificate.capacity
    whole = weights.dtype.kind in "iu" and isinstance(capacity, int | np.integer)
    return whole and weights.shape == (count,) and bool((weights >= 0).all() and capacity > 0)


class _Slots:
    """All conflict-free slots of some `senders`, where `links[k]` belongs to sender `owner[k]`."""

    def __init__(
        self,
        network: Network,
        margin_db: float,
        senders: Ints,
        links: Ints,
        owner: Ints,
        exclusive: Bools,
    ) -> None:
        self._owner, self._exclusive = owner, exclusive
        self._signal, self._needed = network.signal[links], needed_sinr(network, margin_db)[links]
        #: Indexed [sender, link]. A sender does not disturb its own links.
        self._interference: Floats = network.snr[np.ix_(senders, network.rx[links])]
        self._interference[owner, np.arange(len(links))] = 0.0

    def none_outweighs(self, weights: Ints, capacity: int) -> bool:
        weights, capacity = weights.astype(object), int(capacity)  # No sum may overflow.
        # Senders are admitted one by one, lightest first. `most[i]` is the weight of the heaviest
        # slot among those admitted up to i, which limits what they can add to a later slot.
        most = np.zeros_like(weights)

        def heaviest(slot: list[int], others: Ints, record: int) -> int:
            weight = int(weights[slot].sum())
            record = max(record, weight)
            if len(others) and weight + most[others[0]] > record:
                others = self._able_to_join(slot, others)
                for k, other in enumerate(others):
                    if weight + min(most[other], weights[others[k:]].sum()) <= record:
                        break
                    record = heaviest([*slot, other], others[k + 1 :], record)
            return record

        order, record = np.argsort(weights), 0
        for k, sender in enumerate(order):
            most[sender] = record = heaviest([sender], order[:k][::-1], record)
            if record > capacity:
                return False
        return True

    def _able_to_join(self, slot: list[int], others: Ints) -> Ints:
        """Those of `others` that could each join `slot` with every SINR as high as it must be."""
        others = others[~self._exclusive[:, slot][others].any(axis=1)]
        noise = 1 + self._interference[slot].sum(axis=0)
        drowned = np.zeros(len(self._exclusive), dtype=np.bool_)
        drowned[self._owner[self._signal / noise < self._needed]] = True
        others = others[~drowned[others]]
        on_air = np.flatnonzero((self._owner[:, None] == slot).any(axis=1))
        sinr = self._signal[on_air] / (noise[on_air] + self._interference[others[:, None], on_air])
        able: Ints = others[(sinr >= self._needed[on_air]).all(axis=1)]
        return able
