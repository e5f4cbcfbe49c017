"""The queues of a frame in the making: which links could use a cell, and which packets are safe.

Each link has one queue, first in first out, so its packets pool its spare cells. A packet is
*promised* a link once it is known how many more cells clear the queue up to it, but for a share of
its risk. After those cells it counts as across. Its chance is one less the risks of its hops.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise

import networkx as nx
import numpy as np

from tasks.arrays import Floats, Ints
from tasks.scheduling.flows.backlog import added, after_cell, cells_to_clear
from tasks.scheduling.flows.traffic import Route, Traffic


@dataclass(eq=False, slots=True)
class Packet:
    flow: int
    path: Sequence["Queue"]
    #: The risk that it may still take.
    risk: float
    #: The slots within which it is due, if it is to be hurried.
    deadline: float
    hop: int = 0


@dataclass(eq=False, slots=True)
class Queue:
    """One link. `to_cross` and `if_served` are tails, as in `backlog`, now and after a cell."""

    chance: float
    packets: int = 0
    #: The packets that it gets from each link before it, and the links that it feeds.
    feeders: Counter["Queue"] = field(default_factory=Counter)
    fed: list["Queue"] = field(default_factory=list)
    cells: int = 0
    #: The packets that count as come and as across, and the most that can really be across.
    come: int = 0
    across: int = 0
    most_across: int = 0
    waiting: list[Packet] = field(default_factory=list)
    #: By the value of `cells` at which they are across.
    promised: dict[int, list[Packet]] = field(default_factory=dict)
    to_cross: Floats = field(default_factory=lambda: np.empty(0))
    if_served: Floats | None = None
    #: The next cell finds a packet with at least this chance.
    use: float = 0.0
    #: The last slot in which the most hurried of its packets should cross.
    latest: float = np.inf

    @property
    def cannot_have_come(self) -> int:
        return sum(max(count - link.most_across, 0) for link, count in self.feeders.items())

    def take(self, packet: Packet) -> None:
        self.waiting.append(packet)
        self.come += 1


class Queues:
    """The queues of the links in use, in the order of `Traffic.loads`.

    Parameters
    ----------
    chances
        (links,): the least chance of an attempt in any cell of the link.
    hurried
        The flows that do not wait to pool their spare cells with packets yet to come.
    last_share
        How many times the risk of another hop a packet takes on its last.
    """

    def __init__(
        self,
        traffic: Traffic,
        routes: Sequence[Route],
        chances: Floats,
        hurried: Collection[int],
        last_share: float,
    ) -> None:
        tx, rx, _ = traffic.loads(routes)
        self.links = [Queue(chance) for chance in chances.tolist()]
        self.link_of = link_of = dict(
            zip(zip(tx.tolist(), rx.tolist(), strict=True), self.links, strict=True)
        )
        self._fades, self._last_share = traffic.frame.reliability is not None, last_share
        self._risk, self._hurries = 1 - (traffic.frame.reliability or 1.0), bool(hurried)
        self.chance, self.due_slots = np.ones(len(routes)), np.zeros(len(routes), np.int64)
        # A source queues its packets by deadline.
        for flow in np.argsort(traffic.deadline_slots, kind="stable").tolist():
            path, packets = (
                [link_of[e] for e in pairwise(routes[flow])],
                traffic.flows[flow].packets,
            )
            deadline = traffic.deadline_slots[flow] if flow in hurried else np.inf
            for _ in range(packets):
                path[0].take(Packet(flow, path, self._risk, deadline))
            for link in path:
                link.packets += packets
            for before, link in pairwise(path):
                link.feeders[before] += packets
        feeding = nx.DiGraph((link, before) for link in self.links for before in link.feeders)
        for link, before in feeding.edges:
            before.fed.append(link)
        # Where traffic only merges, the links that feed a queue share no cause of delay.
        self._merges_only = not feeding or nx.is_branching(feeding)
        for link in self.links:
            link.to_cross = np.ones(link.packets if self._fades else 0)
            self._review(link)

    def is_ready(self, link: Queue, least_use: float) -> bool:
        """Whether a cell would likely find a packet, or keep a promise that cannot wait."""
        if link.promised and (not self._fades or link.latest < np.inf or link.come == link.packets):
            return True
        if self._fades and link.use < least_use:
            self.forecast(link)
        return link.use >= least_use

    def serve(self, link: Queue, slot: int) -> None:
        """Give the link a cell in this slot."""
        if self._fades:
            link.to_cross, link.use = self.forecast(link), 0.0
        link.cells += 1
        link.most_across = min(link.most_across + 1, link.packets - link.cannot_have_come)
        for packet in link.promised.pop(link.cells, ()):
            link.across += 1
            packet.hop += 1
            if packet.hop < len(packet.path):
                packet.path[packet.hop].take(packet)
            else:
                chance = 1 - (self._risk - packet.risk)
                self.chance[packet.flow] = min(self.chance[packet.flow], chance)
                self.due_slots[packet.flow] = slot + 1
        if link.across == link.packets:
            # It gets no more cells, so what it has failed to send will burden no other queue.
            link.to_cross, link.most_across = np.empty(0), link.packets
        for changed in (link, *link.fed):
            self._review(changed)

    def unblock(self, link: Queue) -> bool:
        """For links that wait for each other in a ring: stop pooling, and say if there is work."""
        if link.waiting and not link.promised:
            self._promise(link, link.waiting)
        return bool(link.promised)

    def forecast(self, link: Queue) -> Floats:
        """The tail of the packets that would have yet to cross after one more cell."""
        if link.if_served is None:
            to_come = link.to_cross[:0]
            for before, count in link.feeders.items():
                if len(more := before.to_cross[:count]):
                    to_come = added(to_come, more, self._merges_only) if len(to_come) else more
            link.if_served, link.use = after_cell(link.to_cross, to_come, link.chance)
        return link.if_served

    def _review(self, link: Queue) -> None:
        link.if_served = None
        if not self._fades:
            for turn, packet in enumerate(link.waiting, link.come - len(link.waiting) + 1):
                link.promised[turn] = [packet]
            link.waiting = []
        elif link.waiting and link.come == link.packets:
            self._promise(link, link.waiting)
        elif self._hurries and (hurried := [p for p in link.waiting if p.deadline < np.inf]):
            self._promise(link, hurried)
        if self._hurries:
            packets = chain.from_iterable(link.promised.values())
            link.latest = min((p.deadline - len(p.path) + p.hop for p in packets), default=np.inf)

    def _promise(self, link: Queue, packets: Sequence[Packet]) -> None:
        queue = link.to_cross[link.cannot_have_come :]
        shares = [
            p.risk / (left - 1 + self._last_share if (left := len(p.path) - p.hop) > 1 else 1)
            for p in packets
        ]
        cells, risk = cells_to_clear(queue, link.chance, min(shares))
        for packet in packets:
            packet.risk -= risk
        link.promised.setdefault(link.cells + max(cells, 1), []).extend(packets)
        promised = set(packets)
        link.waiting = [packet for packet in link.waiting if packet not in promised]


def chances_in(
    traffic: Traffic, routes: Sequence[Route], tx: Ints, rx: Ints, attempts: Floats
) -> Floats:
    """(flows,): the least chance of arriving through given cells, by slot, each with its chance."""
    queues = Queues(traffic, routes, np.ones(len(traffic.loads(routes)[0])), (), 1.0)
    cells = list(zip(tx.tolist(), rx.tolist(), strict=True))
    left, risk = Counter(cells), {}
    for ends, chance in zip(cells, attempts.tolist(), strict=True):
        if link := queues.link_of.get(ends):
            link.chance, link.if_served = chance, None
            link.to_cross = queues.forecast(link)
            left[ends] -= 1
            if not left[ends]:
                risk[ends], link.to_cross = link.to_cross.max(initial=0), np.empty(0)
    return np.array([max(1 - sum(map(risk.__getitem__, pairwise(r))), 0) for r in routes])
