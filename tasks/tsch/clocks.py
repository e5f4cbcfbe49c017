"""The tree along which nodes keep their clocks together, and the beacons that it needs.

Each node takes its time from one parent. Nodes at an even depth send their beacons in one set of
slots, and listen for their parents in the other set. Nodes at an odd depth do the opposite.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.scheduling.model.ties import least_reaching
from tasks.tsch.cells import Cells
from tasks.tsch.energy import RadioTime, beacon_time
from tasks.tsch.routes import NOWHERE
from tasks.tsch.timetable import Timetable
from tasks.tsch.traffic import Traffic

#: A link of the plan costs this part of another, since its acknowledgements carry the time too.
_PLANNED_LINK_COST = 1e-3


@dataclass(frozen=True, eq=False)
class Clocks:
    """The time tree of a plan.

    Attributes
    ----------
    parent, depth
        (nodes,): the time source, or `NOWHERE`; and the hops to the root, or −1 outside the tree.
    slots
        The length of the slotframe of beacons: one or two frames.
    beacon_slots
        Its slots for beacons. Nodes at an even depth send in the first, the third, and so on.
    """

    traffic: Traffic
    timetable: Timetable
    parent: Ints
    depth: Ints
    slots: int
    beacon_slots: list[int]

    @classmethod
    def of(cls, traffic: Traffic, timetable: Timetable, cells: Cells) -> "Clocks":
        slots, beacon_slots = timetable.slots, timetable.beacon_slots(traffic, cells)
        if len(beacon_slots) == 1:
            slots, beacon_slots = 2 * slots, [beacon_slots[0], beacon_slots[0] + slots]
        return cls(traffic, timetable, *_time_tree(traffic, cells), slots, beacon_slots)

    @property
    def members(self) -> Ints:
        """The nodes that have cells, and any others that must pass the time on to them."""
        return np.flatnonzero(self.depth >= 0)

    @property
    def coordinators(self) -> Ints:
        """The roots. There are several only if parts of the network cannot hear each other."""
        return np.flatnonzero(self.depth == 0)

    @property
    def has_children(self) -> Bools:
        return np.isin(np.arange(len(self.parent)), self.parent)

    @property
    def interval_slots(self) -> float:
        """The mean time between two beacons of a node, for the half that sends less often."""
        return self.slots / (len(self.beacon_slots) // 2)

    @property
    def least_chance(self) -> float:
        """The chance that a beacon arrives, on the worst link of the tree."""
        child = np.flatnonzero(self.depth > 0)
        return float(self.traffic.air.chance_alone(self.parent[child], child).mean(axis=1).min())

    @cached_property
    def offset(self) -> Ints:
        """(nodes,): the channel offset of each node's beacons, on which it disturbs the least."""
        snr, channels = self.traffic.air.snr, len(self.timetable.hopping.channels)
        offset = np.zeros(len(snr), dtype=np.int64)
        # For each half of the slots and each offset: what each node hears, and whether it listens.
        heard, listens = np.zeros((2, 2, channels, len(snr)))
        for node in np.flatnonzero(self.has_children).tolist():
            half, children = self.depth[node] % 2, self.parent == node
            offset[node] = (heard[half] @ children + listens[half] @ snr[node]).argmin()
            heard[half, offset[node]] += snr[node]
            listens[half, offset[node]] += children
        return offset

    def radio_time(self) -> RadioTime:
        """(nodes,): the shares of time that beacons and the other shared slots take."""
        frame = self.traffic.frame
        halves = np.array([len(self.beacon_slots[::2]), len(self.beacon_slots[1::2])])
        per_ms: Floats = halves / (self.slots * frame.slot_ms)
        sent = np.where(self.has_children, per_ms[self.depth % 2], 0.0)
        heard = np.where(self.depth > 0, per_ms[(self.depth - 1) % 2], 0.0)
        other_shared_slots = max(frame.shared_slots - 1, 0) / (self.timetable.slots * frame.slot_ms)
        return beacon_time(sent, heard, np.where(self.depth >= 0, other_shared_slots, 0.0))


def _time_tree(traffic: Traffic, cells: Cells) -> tuple[Ints, Ints]:
    """The parent and the depth of each node. Links of the plan are taken wherever they can be."""
    from scipy.sparse import csgraph, csr_matrix  # Slow to import.

    snr, nodes = traffic.network.snr, traffic.network.nodes
    is_planned = np.zeros(snr.shape, dtype=np.bool_)
    is_planned[cells.tx, cells.rx] = is_planned[cells.rx, cells.tx] = True
    tx, rx = np.nonzero(snr >= least_reaching(traffic.network.threshold))
    chance = traffic.air.chance_alone(tx, rx).mean(axis=1).clip(min=1e-3)
    cost = np.where(is_planned[tx, rx], _PLANNED_LINK_COST, 1.0) / chance**2
    graph = csr_matrix((cost, (tx, rx)), (nodes, nodes))

    parent, depth = np.full(nodes, NOWHERE), np.full(nodes, -1)
    in_use = np.flatnonzero(is_planned.any(axis=0)).tolist()
    roots = [traffic.coordinator, *(flow.destination for flow in traffic.flows), *in_use]
    for root in roots:
        if depth[root] >= 0:
            continue
        depth[root] = 0
        costs, before = csgraph.dijkstra(graph, indices=root, return_predecessors=True)
        for node in in_use:
            way = [node]
            while np.isfinite(costs[node]) and depth[way[-1]] < 0:
                way.append(before[way[-1]])
            for child in reversed(way[:-1]):
                parent[child], depth[child] = before[child], depth[before[child]] + 1
    return parent, depth
