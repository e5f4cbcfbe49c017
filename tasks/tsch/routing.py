"""The routes of all flows as arrays, and the limits that the nodes' queues get from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.tsch.traffic import Traffic

#: The nodes that a flow passes, from its source to its destination.
Route = Sequence[int]

#: A packet is dropped after this many attempts on one link. Contiki-NG counts them in 8 bits.
MOST_ATTEMPTS = 255
#: The most packets that one of Contiki-NG's queues can hold.
LONGEST_QUEUE = 127
#: The evaluator counts the packets of a node in 16 bits.
MOST_BUFFERS = 2**16 - 1
#: Room in a node's queues for packets that are late.
_SPARE_BUFFERS = 8
#: In place of the number of a link that no route takes.
UNUSED = -1


@dataclass(frozen=True, eq=False)
class Routing:
    """The hops of all routes, laid end to end, and the links that they take.

    Attributes
    ----------
    tx, rx, load
        (links,), sorted: the ends of each link in use, and its packets when all flows send.
    hop_link, hop_flow
        (hops,): the link and the flow of each hop.
    first_hop
        (flows + 1,): the hops of flow f run from `first_hop[f]` up to `first_hop[f + 1]`.
    buffers
        The most packets that a node may hold, in all its queues together.
    """

    routes: Sequence[Route]
    nodes: int
    tx: Ints
    rx: Ints
    load: Ints
    hop_link: Ints
    hop_flow: Ints
    first_hop: Ints
    buffers: int

    @classmethod
    def of(cls, traffic: Traffic, routes: Sequence[Route]) -> "Routing":
        """Make the arrays from a route for each flow of `traffic`."""
        nodes, packets = traffic.network.nodes, traffic.packets
        ends = [tx * nodes + rx for route in routes for tx, rx in pairwise(route)]
        links, hop_link = np.unique(np.array(ends, dtype=np.int64), return_inverse=True)
        first_hop = np.cumsum([0, *(len(route) - 1 for route in routes)])
        hop_flow = np.repeat(np.arange(len(routes)), np.diff(first_hop))
        tx, rx = links // nodes, links % nodes
        load = np.bincount(hop_link, packets[hop_flow], len(links)).astype(np.int64)

        sent = int(np.bincount(tx, load, nodes).max())
        made = int(np.bincount(tx[hop_link[first_hop[:-1]]], packets, nodes).max())
        # A relay can be kept under the stack's limit, but a source must hold all that it makes.
        buffers = max(min(sent + _SPARE_BUFFERS, LONGEST_QUEUE), made + _SPARE_BUFFERS)
        buffers = min(buffers, MOST_BUFFERS)
        return cls(routes, nodes, tx, rx, load, hop_link, hop_flow, first_hop, buffers)

    @property
    def links(self) -> int:
        return len(self.tx)

    @property
    def is_last_hop(self) -> Bools:
        """(hops,): whether each hop ends at the destination of its flow."""
        return np.asarray(np.diff(self.hop_flow, append=-1) != 0)

    def link_numbers(self, tx: Ints, rx: Ints) -> Ints:
        """The number of the link between each pair of nodes, or `UNUSED`."""
        known, pairs = self.tx * self.nodes + self.rx, tx * self.nodes + rx
        return np.where(np.isin(pairs, known), np.searchsorted(known, pairs), UNUSED)
