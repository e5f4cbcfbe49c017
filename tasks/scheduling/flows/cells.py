"""Cells for given routes, slot after slot: the links of the busiest radios go first."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Ints, read_only
from tasks.scheduling.flows.queues import Queues
from tasks.scheduling.flows.routes import estimated_cells, surprise_of
from tasks.scheduling.flows.traffic import Plan, Route, Traffic
from tasks.scheduling.model.constraints import Constraints
from tasks.scheduling.model.packing import place
from tasks.scheduling.model.problem import SILENT

#: Interference adds at most this to a link's `fade_exponent`.
_MOST_ADDED_EXPONENT = 0.25


class Tactics(NamedTuple):
    """The choices that a search varies.

    Attributes
    ----------
    hurried
        The flows whose links go before all others, by their deadlines.
    reuse
        Whether links may share a cell.
    interference
        Under fading, the interference over noise that a link's retries allow for.
    least_use
        Under fading, a link waits until a cell would find a packet with this chance.
    last_share
        As in `Queues`.
    depth_weight, jitter
        A link's priority is the work left to its two radios, plus this weight of the cells that its
        packets need further on, plus a random number up to `jitter`.
    """

    hurried: frozenset[int] = frozenset()
    reuse: bool = True
    interference: float = 0.0
    least_use: float = 0.9
    last_share: float = 1.0
    depth_weight: float = 1.0
    jitter: float = 0.0


def fill_frame(
    traffic: Traffic, routes: Sequence[Route], tactics: Tactics, rng: np.random.Generator
) -> Plan:
    """A frame that carries every flow along its route."""
    tx, rx, load = traffic.loads(routes)
    exponent, constraints = traffic.fade_exponent(tx, rx), traffic.problem(tx, rx).constraints
    if traffic.frame.reliability is not None:
        allowed = np.minimum(tactics.interference, _MOST_ADDED_EXPONENT / exponent)
        allowed[constraints.conflicts.all(axis=1)] = 0  # These never share a cell.
        constraints, exponent = _capped(constraints, allowed), exponent * (1 + allowed)
    queues = Queues(traffic, routes, np.exp(-exponent), tactics.hurried, tactics.last_share)
    links, nodes, surprise = queues.links, traffic.network.nodes, surprise_of(traffic)
    needed = np.array(
        [estimated_cells(n, x, surprise) for n, x in zip(load.tolist(), exponent, strict=True)]
    )
    bias = tactics.depth_weight * _cells_further_on(routes, tx, rx, needed - load + 1)
    bias += tactics.jitter * rng.random(len(tx))
    packer = _Packer(constraints, traffic.frame.channels, tactics.reuse)

    rows: list[tuple[int, int, int]] = []
    slot, unfinished = traffic.frame.shared_slots, list(range(len(links)))
    while unfinished := [x for x in unfinished if links[x].across < links[x].packets]:
        ready = [x for x in unfinished if queues.is_ready(links[x], tactics.least_use)]
        ready = ready or [x for x in unfinished if queues.unblock(links[x])]
        work = np.bincount(tx, needed, nodes) + np.bincount(rx, needed, nodes)
        priority = (work[tx] + work[rx] + bias)[ready]
        order = np.lexsort((-priority, np.array([links[x].latest for x in ready])))
        cells = packer.slot([ready[k] for k in order.tolist()])
        for x, channel in cells.items():
            queues.serve(links[x], slot)
            rows.append((slot, channel, x))
            needed[x] = max(needed[x] - 1, 1) * (links[x].across < links[x].packets)
        slot += 1
    slots, channels, link = np.array(sorted(rows), dtype=np.int64).reshape(-1, 3).T
    return Plan(routes, slots, channels, tx[link], rx[link], queues.chance, queues.due_slots)


class _Packer:
    """Fills one slot. Its channels are what `place` knows as slots."""

    def __init__(self, constraints: Constraints, channels: int, reuse: bool) -> None:
        radios = constraints.radios
        self._ends = list(zip(radios.sender.tolist(), radios.receiver.tolist(), strict=True))
        self._constraints, self._channels, self._reuse = constraints, channels, reuse

    def slot(self, wanting: list[int]) -> dict[int, int]:
        """The channel of each link that gets one. A cell is shared only when none is free."""
        offered = self._apart(wanting, {})
        cells = dict(zip(offered, range(self._channels), strict=False))
        offered, constraints = offered[self._channels :], self._constraints
        while offered and self._reuse:
            channel = np.full(constraints.size, SILENT)
            channel[list(cells)] = list(cells.values())
            order = np.array([*cells, *offered])
            place(constraints.radios, constraints.interference, order, self._channels, channel)
            cells |= {x: int(channel[x]) for x in offered if channel[x] != SILENT}
            # Those that found no room leave their radios to others.
            tried = set(offered)
            wanting = [x for x in wanting if x not in tried]
            offered = self._apart(wanting, cells)
        return cells

    def _apart(self, wanting: Sequence[int], placed: Collection[int]) -> list[int]:
        """Each link whose radios neither those `placed` nor one before it takes."""
        busy, found = {node for x in placed for node in self._ends[x]}, []
        for x in wanting:
            if busy.isdisjoint(self._ends[x]):
                busy.update(self._ends[x])
                found.append(x)
        return found


def _capped(constraints: Constraints, allowed: Floats) -> Constraints:
    limits = constraints.interference
    budget = read_only(np.minimum(limits.budget, np.repeat(allowed, np.diff(limits.first))))
    return Constraints(constraints.radios, limits._replace(budget=budget))


def _cells_further_on(routes: Sequence[Route], tx: Ints, rx: Ints, last_cells: Floats) -> Floats:
    """For each link, the most cells that its last packet needs on the links after it."""
    number = {link: x for x, link in enumerate(zip(tx.tolist(), rx.tolist(), strict=True))}
    further = np.zeros(len(tx))
    for route in routes:
        path = [number[link] for link in pairwise(route)][::-1]
        further[path] = np.maximum(further[path], last_cells[path].cumsum() - last_cells[path])
    return further
