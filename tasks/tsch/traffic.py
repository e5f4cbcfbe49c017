"""What a network must carry, and the links, channels and rules that it has for that."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.units import from_db
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import Problem
from tasks.tsch.air import Air
from tasks.tsch.cells import Cells
from tasks.tsch.hopping import Hopping, unmeasured_hopping
from tasks.tsch.settings import Battery, Frame

#: A link whose attempts succeed less often than this carries no route.
LEAST_CHANCE = 0.05


class Flow(NamedTuple):
    """Packets that are made at the start of a frame, and are due `deadline_ms` after it.

    They are made once in `period_ms`. With None, the flow has the period of `frame.period_ms`.
    """

    source: int
    destination: int
    packets: int = 1
    deadline_ms: float = math.inf
    period_ms: float | None = None


@dataclass(frozen=True, eq=False)
class Traffic:
    """Flows to be carried over some of the links of a network.

    Attributes
    ----------
    network
        It lists each link that a route may take, once.
    air, hopping
        The chances of frames, and the channels that they are sent on.
    margin_db
        As in `Problem`. Under fading, each link is also taken to be this much weaker.
    direct
        Whether each flow keeps to the link between its two ends.
    sink
        The node that has mains power, if any has.
    """

    network: Network
    air: Air
    hopping: Hopping
    flows: Sequence[Flow]
    frame: Frame
    margin_db: float = 0.0
    direct: bool = False
    sink: int | None = None
    battery: Battery = field(default_factory=Battery)

    @classmethod
    def unmeasured(
        cls, network: Network, flows: Sequence[Flow], frame: Frame, margin_db: float = 0.0
    ) -> "Traffic":
        """The traffic of a network whose levels are the same on all channels."""
        air = Air(network.snr, network.threshold, network.lock, from_db(margin_db))
        hopping = unmeasured_hopping(frame)
        return cls(network, air, hopping, flows, frame, margin_db, sink=only_destination(flows))

    @property
    def fades(self) -> bool:
        return self.frame.reliability is not None

    @property
    def allowed_risk(self) -> float:
        """The share of a flow's packets that may be late."""
        return 1 - (self.frame.reliability or 1.0)

    @property
    def offsets(self) -> int:
        """The number of channel offsets that a plan may use."""
        return min(self.frame.channels, len(self.hopping.channels))

    @cached_property
    def packets(self) -> Ints:
        """(flows,): the packets that each flow makes at a time."""
        return np.array([flow.packets for flow in self.flows], dtype=np.int64)

    @cached_property
    def deadline_slots(self) -> Floats:
        """(flows,): the number of slots that end by each deadline; infinite if there is none."""
        return self._whole_slots([flow.deadline_ms for flow in self.flows])

    @cached_property
    def sending_order(self) -> Ints:
        """(flows,): a node puts its own packets in its queues in this order, the urgent first."""
        return np.argsort(self.deadline_slots, kind="stable")

    @cached_property
    def period_slots(self) -> Floats:
        """(flows,): the whole slots in each period; NaN for a flow that sends in every frame."""
        periods_ms = [flow.period_ms or self.frame.period_ms or np.nan for flow in self.flows]
        return self._whole_slots(periods_ms)

    @cached_property
    def is_periodic(self) -> bool:
        """Whether every flow has a period, so that the network may sleep between frames."""
        return bool(self.flows) and not np.isnan(self.period_slots).any()

    @cached_property
    def coordinator(self) -> int:
        """The node that starts the network: the sink, or else the most common destination."""
        if self.sink is not None:
            return self.sink
        return Counter(flow.destination for flow in self.flows).most_common(1)[0][0]

    def problem(self, tx: Ints, rx: Ints) -> Problem:
        """The rules by which these links can share a cell."""
        network = replace(self.network, tx=tx.copy(), rx=rx.copy())
        return Problem(network, margin_db=self.margin_db, acks=self.frame.acks)

    def chance_by_channel(self, tx: Ints, rx: Ints) -> Floats:
        """(links, channels): the chance that an attempt succeeds in a cell of its own.

        An attempt succeeds if the data arrives and, with `frame.acks`, the acknowledgement too.
        """
        if not self.fades:
            return np.ones((len(tx), 1))
        chance = self.air.chance_alone(tx, rx)
        return chance * self.air.chance_alone(rx, tx) if self.frame.acks else chance

    def chance(self, tx: Ints, rx: Ints) -> Floats:
        """(links,): the mean of `chance_by_channel` over the channels."""
        return np.asarray(self.chance_by_channel(tx, rx).mean(axis=1))

    def chances_in(self, cells: Cells) -> tuple[Floats, Floats]:
        """The chance that the data of each cell arrives, and that it is acknowledged too.

        Each is (cells, channels). All links of a cell interfere, with a packet or without.
        """
        if not self.fades:
            return np.ones((len(cells.slot), 1)), np.ones((len(cells.slot), 1))
        arrives = self.air.chance_in_cells(cells.tx, cells.rx, cells.place)
        if not self.frame.acks:
            return arrives, arrives
        return arrives, arrives * self.air.chance_in_cells(cells.rx, cells.tx, cells.place)

    def _whole_slots(self, times_ms: Sequence[float]) -> Floats:
        # The factor keeps a time such as 0.3 / 0.1 from being rounded down to 2 slots.
        return np.asarray(np.floor(np.array(times_ms) / self.frame.slot_ms * (1 + 1e-12)))


def only_destination(flows: Sequence[Flow]) -> int | None:
    """The node that all flows end at, if there is such a node."""
    destinations = {flow.destination for flow in flows}
    return destinations.pop() if len(destinations) == 1 else None
