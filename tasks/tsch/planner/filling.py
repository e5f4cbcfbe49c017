"""Cells for given routes, slot after slot, until nearly all sampled packets have arrived."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.tsch.cells import Cells
from tasks.tsch.draws import DrawSource
from tasks.tsch.evaluator import weakened
from tasks.tsch.planner.burdens import estimated_cells
from tasks.tsch.planner.samples import Samples
from tasks.tsch.planner.sharing import Packer
from tasks.tsch.routes import surprise_of
from tasks.tsch.routing import Routing
from tasks.tsch.timetable import is_kept_for_beacons
from tasks.tsch.traffic import Traffic

#: A node is sent nothing more to pass on while it has fewer free buffers than this in any sample.
_FREE_BUFFERS = 3
#: The `least_use` with which a link waits for all of its packets.
WAIT_FOR_ALL = 2.0


class Tactics(NamedTuple):
    """The choices that a search varies.

    Attributes
    ----------
    hurried
        The flows whose links go before all others, by their deadlines.
    least_kept
        As in `Packer`.
    least_use
        While more packets are to come, a link waits until a cell would find a packet with this
        chance. `WAIT_FOR_ALL` takes the fewest cells, and the most slots.
    least_spare_use
        The same, for a slot in which channels are to spare.
    depth_weight, use_weight, jitter
        A link's priority is the number of cells that its two radios still need. To that are added
        the cells that its packets need further on, the logarithm of its use, and a random number,
        with these three weights.
    """

    hurried: frozenset[int] = frozenset()
    least_kept: float | None = 0.9
    least_use: float = 0.02
    least_spare_use: float = 0.0
    depth_weight: float = 1.0
    use_weight: float = 8.0
    jitter: float = 0.0


class Sampling(NamedTuple):
    """How a frame is tried while it is made.

    Attributes
    ----------
    size
        The number of samples.
    weakening
        The w of `tasks.tsch.evaluator`, by which the sampled network is weaker than the real one.
    risk
        (flows,): the share of each flow's sampled packets that may be left behind.
    """

    size: int
    weakening: float
    risk: Floats


class Draft(NamedTuple):
    """Routes and cells that are not judged yet, and the flows that were `late` in the samples."""

    routing: Routing
    cells: Cells
    late: frozenset[int]
    tactics: Tactics


def fill_frame(
    traffic: Traffic,
    routing: Routing,
    tactics: Tactics,
    sampling: Sampling,
    rng: np.random.Generator,
) -> Draft:
    """A frame that carries every flow along its route."""
    samples = Samples(traffic, routing, sampling.size)
    needs = _Needs(traffic, routing, tactics, sampling, rng)
    packer = Packer(traffic, routing, tactics.least_kept)
    chance = traffic.chance_by_channel(routing.tx, routing.rx)
    channels = np.arange(chance.shape[1])
    fades = DrawSource(int(rng.integers(2**63)))

    rows, slot = [], traffic.frame.shared_slots
    while len(wanting := needs.links_in_order(samples, slot)):
        if not is_kept_for_beacons(traffic, slot):
            links, offset, kept = packer.fill(wanting)
            on_channel = (channels + slot + offset[:, None]) % len(channels)
            chances = weakened(
                chance[links[:, None], on_channel] * kept[:, None], sampling.weakening
            )
            draws = fades.draw(len(links), samples.size)
            # One sample loses nothing, so that links better than expected overflow no relay.
            draws[:, 0] = 0
            samples.serve(links, chances, draws)
            needs.cells[links] += 1
            rows.append([np.full(len(links), slot), offset, routing.tx[links], routing.rx[links]])
        slot += 1
    cells = Cells(*np.hstack(rows)).in_order()
    return Draft(routing, cells, frozenset(np.flatnonzero(needs.is_late).tolist()), tactics)


class _Needs:
    """Decides from the samples which links want the next slot, and in which order they get it."""

    def __init__(
        self,
        traffic: Traffic,
        routing: Routing,
        tactics: Tactics,
        sampling: Sampling,
        rng: np.random.Generator,
    ) -> None:
        self._traffic, self._routing, self._tactics = traffic, routing, tactics
        self.cells = np.zeros(routing.links, dtype=np.int64)
        self.is_late = np.zeros(len(traffic.flows), dtype=np.bool_)

        hops, hop_flow = np.diff(routing.first_hop), routing.hop_flow
        self._flow_start = routing.first_hop[hop_flow]
        self._may_stay = sampling.risk * traffic.packets
        self._may_stay_at_hop = (self._may_stay / hops)[hop_flow]
        self._chance = weakened(traffic.chance(routing.tx, routing.rx), sampling.weakening)
        # Under fading, a link without a spare cell would never catch up after a loss.
        self._fewest_cells = routing.load + 1 if traffic.fades else routing.load
        self._passes_on = self._any_of_link(~routing.is_last_hop)

        self._surprise = surprise_of(traffic) / sampling.weakening
        alone = np.array([estimated_cells(1, p, self._surprise) for p in self._chance.tolist()])
        so_far = np.cumsum(alone[routing.hop_link])
        further_on = so_far[routing.first_hop[hop_flow + 1] - 1] - so_far
        furthest = np.zeros(routing.links)
        np.maximum.at(furthest, routing.hop_link, further_on)
        self._bias = tactics.depth_weight * furthest + tactics.jitter * rng.random(routing.links)
        self._is_hurried = np.isin(hop_flow, list(tactics.hurried))
        self._leave_by = traffic.deadline_slots[hop_flow] - further_on

    def links_in_order(self, samples: Samples, slot: int) -> Ints:
        """The links that want this slot, the most pressing first. At the end there are none."""
        routing, tactics, use = self._routing, self._tactics, samples.use
        is_underway = samples.to_cross[routing.first_hop[1:] - 1] > self._may_stay
        self.is_late |= is_underway & (self._traffic.deadline_slots <= slot)
        is_stuck = (samples.waiting > self._may_stay_at_hop) & is_underway[routing.hop_flow]
        stuck_before: Ints = np.cumsum(is_stuck) - is_stuck
        is_expected = stuck_before > stuck_before[self._flow_start]
        has_work, expects_more = self._any_of_link(is_stuck), self._any_of_link(is_expected)

        leave_by = np.full(routing.links, np.inf)
        if tactics.hurried:
            urgent = self._is_hurried & (is_stuck | is_expected) & ~self.is_late[routing.hop_flow]
            np.minimum.at(leave_by, routing.hop_link[urgent], self._leave_by[urgent])
        is_full = samples.fullest > routing.buffers - _FREE_BUFFERS
        cannot_wait = np.isfinite(leave_by) | is_full[routing.tx]
        may_send = has_work & ~(self._passes_on & is_full[routing.rx])
        ready = may_send & (cannot_wait | ~expects_more | (use >= tactics.least_use))
        if not ready.any():  # Links on a ring of routes wait for each other.
            ready = has_work & (use >= use[has_work].max(initial=0) / 2)
        lacks_a_spare = ~has_work & ~expects_more & (self.cells < self._fewest_cells)

        # Where a channel would stay free, a link need not wait: its retries then overlap with those
        # of the links before it.
        is_second = lacks_a_spare
        if tactics.least_use < WAIT_FOR_ALL and ready.sum() < 2 * self._traffic.offsets:
            is_second = is_second | (may_send & ~ready & (use >= tactics.least_spare_use))

        links = np.flatnonzero(ready | is_second)
        left = self._cells_left(samples)
        work = np.bincount(routing.tx, left, routing.nodes) + np.bincount(
            routing.rx, left, routing.nodes
        )
        priority = work[routing.tx] + work[routing.rx] + self._bias
        priority += tactics.use_weight * np.log(use.clip(min=0.1 / samples.size))
        return links[np.lexsort((-priority[links], leave_by[links], is_second[links]))]

    def _cells_left(self, samples: Samples) -> Floats:
        """(links,): about how many more cells each link needs."""
        routing, chance = self._routing, self._chance
        packets = np.bincount(routing.hop_link, samples.to_cross, routing.links)
        if not self._traffic.fades:
            return np.asarray(packets)
        others = (packets - 1).clip(min=0)
        spread = np.sqrt(self._surprise * others * (1 - chance))
        with np.errstate(divide="ignore"):
            surprise = (self._surprise + np.log(packets.clip(max=1))).clip(min=0)
            last = surprise / -np.log1p(-chance)
        cells = (others + spread) / chance + last
        return np.asarray(np.maximum(cells, self._fewest_cells - self.cells))

    def _any_of_link(self, holds: Bools) -> Bools:
        """(links,): whether this holds for any hop that takes the link."""
        found = np.zeros(self._routing.links, dtype=np.bool_)
        found[self._routing.hop_link[holds]] = True
        return found
