"""Judges how often each flow is on time in a frame, both in our plans and in a user's schedule.

It runs the network for many frames in a row, and counts the packets that are on time. Its random
numbers follow from the cells alone. So the same cells always get the same figures, and no planner
has seen the fades on which its cells are judged.

A packet whose acknowledgement is lost has arrived, and goes on while its sender repeats it. The
figures do not count on this head start: each is the worse of two runs, one with it and one in which
a hop counts only when it is acknowledged.

A risk that is too small to be counted is found on a weaker network. Let each chance of failure q be
raised to q^(1/w). If a packet is late there with the chance r, it is late in the real network with
a chance of at most r^w (Grimmett, Percolation, theorem 2.38). This assumes that a failed attempt
never makes a packet earlier.
"""

import hashlib
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.timing import is_being_timed
from tasks.tsch.cells import Cells
from tasks.tsch.confidence import Risk, risk_of
from tasks.tsch.draws import DrawSource, threshold
from tasks.tsch.routing import MOST_BUFFERS, UNUSED, Routing
from tasks.tsch.running import Attempts, RunningNetwork
from tasks.tsch.timetable import Timetable
from tasks.tsch.traffic import Traffic

_REPLICAS = 64
#: A step is one cell in one frame of one replica. All replicas together run at least this many
#: frames and steps, and until a flow at the limit of its risk would be late this often.
_FEWEST_FRAMES, _FEWEST_STEPS, _FEWEST_EVENTS = 4_000, 2e6, 40
#: While a flow is too near its limit to tell, the run is doubled, up to this many times or steps.
_DOUBLINGS, _MOST_STEPS = 7, 2e8
#: A risk is counted as it is, if a run of `_MOST_STEPS` would see it this often or it is over 1%.
_COUNTABLE_EVENTS, _ALWAYS_COUNTABLE = 200, 0.01
#: Before anything is counted, a replica runs for this share of its first run, to settle.
_SETTLING_SHARE = 0.25
#: Without fading, a network whose first frame leaves packets behind is run for this many frames.
_FRAMES_WITHOUT_FADING = 300
#: With this many cells, each of the two runs takes seconds, and they are made at the same time.
_MANY_CELLS = 10_000
#: The draws are made in pieces of about this size, which stay in the processor's cache.
_STEPS_AT_ONCE = 2**18


class Evaluation(NamedTuple):
    """How each flow fares in the long run.

    Attributes
    ----------
    late, outside_frame
        The share of packets that are not on time, and of those that do not arrive in their frame.
    slowest
        (flows,): the most slots that a packet took, of those that arrived in their frame.
    """

    late: Risk
    outside_frame: Risk
    slowest: Ints

    @property
    def chance(self) -> Floats:
        """(flows,): a lower confidence limit on the share of packets that are on time."""
        return 1 - self.late.highest


class Journeys(NamedTuple):
    """A first frame in which no attempt fails.

    Attributes
    ----------
    arrival_slots
        (flows,): the slots until the flow's last packet has arrived; infinite if it does not.
    longest_queue
        (nodes,): the most packets that a node holds at once.
    carries
        (cells,): whether a packet is sent. The other cells are spare.
    """

    arrival_slots: Floats
    longest_queue: Ints
    carries: Bools


def countable_risk(traffic: Traffic, routing: Routing) -> float:
    """The allowed risk or, if that is too small to be counted, the least one that can be."""
    countable = min(_COUNTABLE_EVENTS * _likely_cells(routing) / _MOST_STEPS, _ALWAYS_COUNTABLE)
    return max(traffic.allowed_risk, countable)


def late_packets_seen(traffic: Traffic, routing: Routing, steps: float) -> float:
    """About how often a flow at the limit of its risk is late, in a run of up to these steps."""
    frames = min(steps, _MOST_STEPS) / _likely_cells(routing)
    seen = frames * countable_risk(traffic, routing)
    return min(max(seen, _FEWEST_EVENTS), _FEWEST_EVENTS * 2**_DOUBLINGS)


def _likely_cells(routing: Routing) -> int:
    """Guess the number of cells from the routes, since a planner asks before it has any cells."""
    return int(2 * routing.load.sum() + 6 * routing.links)


def weakening_to(risk: float, traffic: Traffic) -> float:
    """The w for which `risk` on the weaker network stands for the allowed risk on the real one."""
    allowed = traffic.allowed_risk
    return math.log(allowed) / math.log(risk) if risk > allowed * (1 + 1e-9) > 0 else 1.0


def weakened(chance: Floats, weakening: float) -> Floats:
    """The chances of success on the network that is weaker by w."""
    return np.asarray(1 - (1 - chance) ** (1 / weakening))


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Judges the flows of `traffic` on given routes and cells.

    Attributes
    ----------
    cells
        They must be in order. All of them interfere, whether or not they have a packet.
    works
        (cells,): whether the checker passes the cell. Nothing arrives in one that does not.
    """

    traffic: Traffic
    routing: Routing
    cells: Cells
    works: Bools

    @cached_property
    def timetable(self) -> Timetable:
        return Timetable.of(self.traffic, self.routing, self.cells)

    def journeys(self) -> Journeys:
        """Follow the packets of a first frame, without fading."""
        # Here no buffer overflows, so that each flow that has its cells also has a latency.
        sent = np.bincount(self.routing.tx, self.routing.load)
        roomy = replace(self.routing, buffers=min(int(sent.max()), MOST_BUFFERS))
        tally = replace(self, routing=roomy)._run_without_fading(frames=1).tally
        carries = self._is_used.copy()
        carries[self._is_used] = tally.sent > 0
        arrival_slots = np.where(tally.in_frame[:, 0] == tally.made, tally.slowest, np.inf)
        return Journeys(arrival_slots, tally.longest_queue, carries)

    @property
    def is_large(self) -> bool:
        """Whether `evaluation` makes its two runs at the same time, on two cores."""
        return len(self.cells.slot) >= _MANY_CELLS

    @cached_property
    def first_run(self) -> Evaluation:
        """The run in which no packet has a head start. Cells that fail it need no second run."""
        if not self.traffic.fades:
            return self._evaluate_without_fading()
        _, is_acknowledged = self._chances
        return self._sample(is_acknowledged, is_acknowledged, "without a head start")

    @cached_property
    def evaluation(self) -> Evaluation:
        """Run the network until it is clear, for each flow, whether it meets its target."""
        if not (self.traffic.fades and self.traffic.frame.acks):
            return self.first_run
        arrives, is_acknowledged = self._chances
        with ThreadPoolExecutor(1) as other_core:
            if self.is_large and not is_being_timed():
                other_core.submit(lambda: self.first_run)
            with_head_start = self._sample(arrives, is_acknowledged, "with a head start")
        without = self.first_run
        return Evaluation(
            without.late.or_worse(with_head_start.late),
            without.outside_frame.or_worse(with_head_start.outside_frame),
            np.maximum(without.slowest, with_head_start.slowest),
        )

    def _evaluate_without_fading(self) -> Evaluation:
        tally = self._run_without_fading(frames=1).tally
        if (tally.in_frame[:, 0] < tally.made).any():
            tally = self._run_without_fading(_FRAMES_WITHOUT_FADING).tally
        late = (1 - tally.on_time[:, 0] / tally.made).clip(min=0)
        outside = 1 - tally.in_frame[:, 0] / tally.made
        return Evaluation(Risk(late, late, late), Risk(outside, outside, outside), tally.slowest)

    def _run_without_fading(self, frames: int) -> RunningNetwork:
        """The network after these frames, with the tally of the last one."""
        chance = self.works[:, None].astype(np.float64)
        network = self._network(chance, chance, replicas=1)
        for _ in range(frames):
            network.restart_tally()
            network.run(np.zeros((1, self._is_used.sum(), 1), dtype=np.uint16))
        return network

    def _sample(self, arrives: Floats, is_acknowledged: Floats, name: str) -> Evaluation:
        traffic, allowed = self.traffic, self.traffic.allowed_risk
        counted_risk = countable_risk(traffic, self.routing)
        weakening = weakening_to(counted_risk, traffic)
        chances = weakened(arrives, weakening), weakened(is_acknowledged, weakening)
        network, cells = self._network(*chances, _REPLICAS), int(self._is_used.sum())
        digest = hashlib.sha256(
            np.array(self.cells, dtype="<i8").tobytes() + name.encode()
        ).digest()
        source = DrawSource(int.from_bytes(digest))

        def run(frames: int) -> None:
            at_once = max(_STEPS_AT_ONCE // (cells * _REPLICAS), 1)
            for done in range(0, frames, at_once):
                network.run(source.draw(min(at_once, frames - done), cells, _REPLICAS))

        # A link that can never catch up may take very long to fall behind. So the network starts
        # behind, by so much that its packets are late until it has caught up.
        frames_behind = math.ceil(
            self.timetable.due_slots(self.traffic).max() / self.timetable.slots
        )
        network.run(source.draw(1, cells, _REPLICAS), 1 + min(frames_behind, self.routing.buffers))
        fewest = max(_FEWEST_FRAMES, _FEWEST_STEPS / cells, _FEWEST_EVENTS / counted_risk)
        phases = arrives.shape[1]
        frames = phases * math.ceil(fewest / _REPLICAS / phases)
        run(math.ceil(_SETTLING_SHARE * frames))
        network.restart_tally()

        run(frames)
        for doubling in range(_DOUBLINGS + 1):
            tally = network.tally
            late = risk_of(tally.made, tally.on_time, traffic.packets).to_the_power(weakening)
            is_unclear = (late.lowest <= allowed) & (late.highest > allowed)
            may_go_on = doubling < _DOUBLINGS and frames * cells * _REPLICAS < _MOST_STEPS
            if not (is_unclear.any() and may_go_on):
                break
            run(frames)
            frames *= 2
        outside = risk_of(tally.made, tally.in_frame, traffic.packets).to_the_power(weakening)
        return Evaluation(late, outside, tally.slowest)

    @cached_property
    def _chances(self) -> tuple[Floats, Floats]:
        arrives, is_acknowledged = self.traffic.chances_in(self.cells)
        return arrives * self.works[:, None], is_acknowledged * self.works[:, None]

    @cached_property
    def _link(self) -> Ints:
        return self.routing.link_numbers(self.cells.tx, self.cells.rx)

    @property
    def _is_used(self) -> Bools:
        """(cells,): whether a route takes the link of the cell."""
        return np.asarray(self._link != UNUSED)

    def _network(self, arrives: Floats, is_acknowledged: Floats, replicas: int) -> RunningNetwork:
        """The network to run. All flows send in every frame, since that is their worst case."""
        cells, used, phases = self.cells, np.flatnonzero(self._is_used), arrives.shape[1]
        channel = (np.arange(phases)[:, None] + cells.slot[used] + cells.channel[used]) % phases
        thresholds = threshold(arrives[used, channel]), threshold(is_acknowledged[used, channel])
        attempts = Attempts(cells.slot[used], self._link[used], *thresholds)
        # A flow that sends in every second frame, say, may meet only half of the phases.
        phase_step = np.gcd(self.timetable.flow_every, phases)
        timing = self.timetable.slots, self.timetable.due_slots(self.traffic), phase_step
        return RunningNetwork(self.traffic, self.routing, attempts, *timing, replicas)
