"""Many copies of a frame in the making, each with fades of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.compiled import kernel
from tasks.tsch.draws import Draws, threshold
from tasks.tsch.routing import Routing
from tasks.tsch.traffic import Traffic

_Numbers = NDArray[np.uint32]

#: With fewer samples left than this, their count is too noisy to use.
_TOO_FEW = 2
#: Of a packet that stands behind many others, a cell still carries about this part of its chance.
_SLOWEST_TAIL = 0.5


class _Queues(NamedTuple):
    """The queues of all links in all samples, which run along the last axis.

    A link has a row of `hop` for each packet that it carries, from `first_row[link]` on. Its queue
    is the rows from `head` up to `tail`, and each entry is the hop at which the packet stands.
    """

    hop: _Numbers
    head: _Numbers
    tail: _Numbers
    #: (nodes, samples): the packets in all of a node's queues.
    held: _Numbers


class Samples:
    """Each sample is one frame that starts with empty queues. A hop counts once it is acknowledged.

    Attributes
    ----------
    size
        The number of samples.
    to_cross
        (hops,): the mean number of its flow's packets that have yet to cross each hop.
    use
        (links,): the share of samples in which the link has a packet to send.
    fullest
        (nodes,): the most packets that a node holds in any sample.
    """

    def __init__(self, traffic: Traffic, routing: Routing, size: int) -> None:
        self.size, self._routing, self._fades = size, routing, traffic.fades
        self._hop_link, self._is_last_hop = routing.hop_link.astype(np.uint32), routing.is_last_hop
        first_row = np.cumsum(routing.load) - routing.load
        tail, hop = first_row.copy(), np.zeros(routing.load.sum(), dtype=np.uint32)
        for flow in traffic.sending_order.tolist():
            start, packets = routing.first_hop[flow], traffic.packets[flow]
            link = routing.hop_link[start]
            hop[tail[link] : tail[link] + packets] = start
            tail[link] += packets
        held = np.bincount(routing.tx, tail - first_row, routing.nodes)
        self._queues = _Queues(
            *(
                np.repeat(each.astype(np.uint32)[:, None], size, 1)
                for each in (hop, first_row, tail, held)
            )
        )
        self.to_cross = traffic.packets[routing.hop_flow].astype(np.float64)
        self._counted_to_cross = size * traffic.packets[routing.hop_flow]
        by_link = np.argsort(routing.hop_link, kind="stable")
        self._hops_of = np.split(by_link, np.cumsum(np.bincount(routing.hop_link))[:-1])
        self._busy = size * (tail > first_row).astype(np.int64)
        self.fullest = held.astype(np.int64)

    @property
    def use(self) -> Floats:
        return self._busy / self.size

    @property
    def waiting(self) -> Floats:
        """(hops,): the mean number of packets that stand at each hop."""
        waiting, starts = np.diff(self.to_cross, prepend=0), self._routing.first_hop[:-1]
        waiting[starts] = self.to_cross[starts]
        return waiting

    def serve(self, links: Ints, chance: Floats, draws: Draws) -> None:
        """Give these links a cell each, in one slot.

        The samples are split in equal blocks, one for each channel. An attempt on the k-th link
        succeeds in sample s if `draws[k, s]` is under the `threshold` of `chance[k, channel]`.
        """
        routing = self._routing
        wiring = self._hop_link, self._is_last_hop, routing.tx, routing.rx
        _serve(
            self._queues,
            *wiring,
            links,
            threshold(chance),
            draws,
            self._counted_to_cross,
            self._busy,
        )
        ends = np.append(routing.tx[links], routing.rx[links])
        self.fullest[ends] = self._queues.held[ends].max(axis=1)

        self._follow_the_tail(links, chance.mean(axis=1))

    def _follow_the_tail(self, links: Ints, chance: Floats) -> None:
        """Set `to_cross` from the samples, and go on by a rule where too few of them are left.

        A cell carries at most its chance of the packets that wait for it. It carries less of them
        if they may stand behind others.
        """
        hops = np.concatenate([self._hops_of[link] for link in links])
        hop_chance = np.repeat(chance, [len(self._hops_of[link]) for link in links])
        before, carried = self.to_cross[hops], hop_chance * self.waiting[hops]
        load = self._routing.load[self._routing.hop_link[hops]]
        slowly = before - carried * np.maximum(1 / np.sqrt(load), _SLOWEST_TAIL)
        by_rule = np.maximum(before - carried, slowly.clip(max=_TOO_FEW / self.size))
        counted = self._counted_to_cross[hops] / self.size
        self.to_cross[hops] = np.maximum(counted, by_rule) if self._fades else counted


@kernel
def _serve(
    queues: _Queues,
    hop_link: _Numbers,
    is_last_hop: Bools,
    tx: Ints,
    rx: Ints,
    links: Ints,
    thresholds: _Numbers,
    draws: Draws,
    to_cross: Ints,
    busy: Ints,
) -> None:
    queued_hop, head, tail, held = queues
    samples, channels = head.shape[1], thresholds.shape[1]
    crosses, crossing = np.empty(samples, np.uint32), np.empty(samples + 1, np.uint32)
    for k in range(len(links)):
        link, sender, receiver = links[k], tx[links[k]], rx[links[k]]
        # The samples in which a packet crosses are listed first, since the processor could not
        # predict a branch on each draw.
        for channel in range(channels):
            block = slice(channel * samples // channels, (channel + 1) * samples // channels)
            crosses[block] = draws[k, block] < thresholds[k, channel]
        for s in range(samples):
            crosses[s] &= head[link, s] < tail[link, s]
        count = np.uint64(0)
        for s in range(samples):
            crossing[count] = s
            count += crosses[s]

        for s in crossing[:count]:
            hop = queued_hop[head[link, s], s]
            to_cross[hop] -= 1
            if not is_last_hop[hop]:
                onward = hop_link[hop + 1]
                place = tail[onward, s]
                busy[onward] += head[onward, s] == place
                queued_hop[place, s], tail[onward, s] = hop + 1, place + 1
                held[receiver, s] += 1
        still_busy = 0
        for s in range(samples):
            head[link, s] += crosses[s]
            held[sender, s] -= crosses[s]
            still_busy += head[link, s] < tail[link, s]
        busy[link] = still_busy
