"""What a frame must carry, the rules that it keeps, and the plan that answers them."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.problem import Problem
from tasks.settings import Settings, setting
from tasks.units import from_db

#: The nodes that a flow passes, from its source to its destination.
Route = Sequence[int]

#: Under fading, a link whose attempts succeed less often than this carries no route.
LEAST_CHANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Frame(Settings):
    """The keys `frame.*`.

    Attributes
    ----------
    channels
        Channel offsets. A node has one half-duplex radio.
    acks
        Whether each reception is acknowledged in its cell, which must succeed too.
    reliability
        The least chance that a packet arrives in time under Rayleigh fading, or None for no fading.
    shared_slots
        Slots at the start that are kept for beacons.
    slot_ms
        The length of a slot, in milliseconds.
    """

    channels: int = setting(1, "channel offsets", low=1, high=128)
    acks: bool = setting(False, "each reception is acknowledged in its cell")
    reliability: float | None = setting(
        None, "least chance that a packet arrives in time, under fading", above=0, high=0.9999999
    )
    shared_slots: int = setting(0, "slots at the start, kept for beacons", low=0, high=1000)
    slot_ms: float = setting(10.0, "length of a slot", "ms", low=0.001, high=1e6)


class Flow(NamedTuple):
    """Packets that are made at the start of each frame, and are due `deadline_ms` after it."""

    source: int
    destination: int
    packets: int = 1
    deadline_ms: float = math.inf
    #: The time between its packets, or None if the flow has no period of its own.
    period_ms: float | None = None


class Plan(NamedTuple):
    """A route for each flow, and cells by slot.

    Attributes
    ----------
    slot, channel, tx, rx
        (cells,). Slots count from the start of the frame, and so from after the shared ones.
    chance
        (flows,): under fading, each packet of the flow arrives at least this often ...
    due_slots
        (flows,): ... within this many slots.
    """

    routes: Sequence[Route]
    slot: Ints
    channel: Ints
    tx: Ints
    rx: Ints
    chance: Floats
    due_slots: Ints

    @property
    def length(self) -> int:
        return int(self.slot.max(initial=-1)) + 1

    def as_text(self) -> str:
        return json.dumps(self, default=np.ndarray.tolist, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> "Plan":
        routes, *cells, chance, due_slots = json.loads(text)
        slot, channel, tx, rx = np.array(cells, dtype=np.int64)
        return cls(routes, slot, channel, tx, rx, np.array(chance), np.array(due_slots, np.int64))


@dataclass(frozen=True, eq=False)
class Traffic:
    """Flows to be carried over some of the links of a network.

    Parameters
    ----------
    network
        Each link that a route may take, once.
    margin_db
        As in `Problem`. Under fading, each link's mean gain is also taken to be this much lower.
    direct
        Whether each flow keeps to the link between its ends.
    """

    network: Network
    flows: Sequence[Flow]
    frame: Frame
    margin_db: float = 0.0
    direct: bool = False

    @cached_property
    def deadline_slots(self) -> Floats:
        """(flows,): the slots that end by each deadline."""
        deadlines_ms = np.array([flow.deadline_ms for flow in self.flows])
        return np.asarray(np.floor(deadlines_ms / self.frame.slot_ms * (1 + 1e-12)))

    def problem(self, tx: Ints, rx: Ints) -> Problem:
        """The rules by which these links can share a cell."""
        network = replace(self.network, tx=tx.copy(), rx=rx.copy())
        return Problem(network, margin_db=self.margin_db, acks=self.frame.acks)

    def fade_exponent(self, tx: Ints, rx: Ints) -> Floats:
        """For each link, the x with which an attempt succeeds with chance exp(−x), if it is alone.

        Amid interference of I times the noise, the chance is at least exp(−x (1 + I)).
        """
        if self.frame.reliability is None:
            return np.zeros(len(tx))
        snr, needed = self.network.snr, self.network.threshold * from_db(self.margin_db)
        return needed / snr[tx, rx] + (needed / snr[rx, tx] if self.frame.acks else 0.0)

    def loads(self, routes: Sequence[Route]) -> tuple[Ints, Ints, Ints]:
        """The ends of each link in use, sorted, and the packets that cross it in a frame."""
        packets: dict[tuple[int, int], int] = {}
        for flow, route in zip(self.flows, routes, strict=True):
            for link in pairwise(route):
                packets[link] = packets.get(link, 0) + flow.packets
        rows = [(*link, packets[link]) for link in sorted(packets)]
        tx, rx, load = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        return tx, rx, load
