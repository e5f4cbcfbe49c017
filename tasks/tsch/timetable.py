"""When things happen: the slotframe that the stack repeats, and the frames in which flows send."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.tsch.cells import Cells
from tasks.tsch.hopping import Hopping
from tasks.tsch.routing import Routing
from tasks.tsch.traffic import Traffic

#: IEEE 802.15.4 counts the slots of a slotframe in 16 bits.
MOST_SLOTS = 65_535
#: In a long frame, one slot in this many is kept for beacons, which hold the clocks.
BEACON_SPACING = 150
#: A slotframe is stretched to this length at most, since each of its beacon slots takes memory.
_LONGEST_STRETCH = 10 * BEACON_SPACING
#: To save energy, a flow may be given a period that is shorter than it asked by this share.
_PERIOD_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class Timetable:
    """How a frame of cells is repeated. Frames are numbered from 0 at the network's start.

    Attributes
    ----------
    hopping
        The channels that the cells hop over.
    slots
        The length of the slotframe. It shares no factor with the length of the hopping sequence,
        so each cell visits every channel.
    flow_every
        (flows,): a flow makes its packets at the start of each frame whose number is a multiple of
        this.
    link_every
        (links,): likewise, the frames in which the cells of a link are awake.
    """

    hopping: Hopping
    slots: int
    flow_every: Ints
    link_every: Ints

    @classmethod
    def of(cls, traffic: Traffic, routing: Routing, cells: Cells) -> "Timetable":
        """The shortest slotframe or, with periods, the one in which the radios listen least."""
        hopping = traffic.hopping.for_offsets(int(cells.channel.max(initial=0)) + 1)
        channels = len(hopping.channels)
        # A frame without a shared slot gets one at its end, since nodes need beacons to join.
        needed = cells.length if traffic.frame.shared_slots else cells.length + 1
        shortest = next(slots for slots in count(needed) if math.gcd(slots, channels) == 1)
        lengths = [shortest]
        if traffic.is_periodic:
            longest = min(longest_frame(traffic) + 1, max(_LONGEST_STRETCH, 2 * shortest))
            lengths += [n for n in range(shortest + 1, longest + 1) if math.gcd(n, channels) == 1]
            lengths = [n for n in lengths if n <= traffic.period_slots.min()] or [shortest]
            shortfall = [_shortfall(traffic, slots) for slots in lengths]
            allowed = max(_PERIOD_TOLERANCE, min(shortfall))
            lengths = [n for n, short in zip(lengths, shortfall, strict=True) if short <= allowed]
        options = (cls._with_slots(traffic, routing, hopping, slots) for slots in lengths)
        return min(options, key=lambda option: (1 / (option.slots * option.link_every)).sum())

    def due_slots(self, traffic: Traffic) -> Floats:
        """(flows,): a packet is on time within these slots: its deadline, or else its frame.

        A flow that does not send in every frame cannot count on the cells of the next one.
        """
        deadline = traffic.deadline_slots
        within_frame = np.isinf(deadline) | (self.flow_every > 1)
        return np.where(within_frame, deadline.clip(max=self.slots), deadline)

    def beacon_slots(self, traffic: Traffic, cells: Cells) -> list[int]:
        """The slots that carry the beacons, in order."""
        first = 0 if traffic.frame.shared_slots else cells.length
        spaced = set(range(BEACON_SPACING, self.slots, BEACON_SPACING)) - set(cells.slot.tolist())
        return sorted({first} | spaced)

    @classmethod
    def _with_slots(
        cls, traffic: Traffic, routing: Routing, hopping: Hopping, slots: int
    ) -> "Timetable":
        flow_every = np.nan_to_num(traffic.period_slots // slots).clip(1, 2**31).astype(np.int64)
        common = np.zeros(routing.links, dtype=np.int64)
        np.gcd.at(common, routing.hop_link, flow_every[routing.hop_flow])
        distinct, which = np.unique(common, return_inverse=True)
        most, channels = max(MOST_SLOTS // slots, 1), len(hopping.channels)
        link_every = np.array([_longest_sleep(each, most, channels) for each in distinct.tolist()])
        return cls(hopping, slots, flow_every, link_every[which])


def longest_frame(traffic: Traffic) -> int:
    """The most slots that fit in each period, with padding. It is 0 if a flow has no period."""
    if not traffic.is_periodic:
        return 0
    slots, channels = (
        int(min(traffic.period_slots.min(), MOST_SLOTS)),
        len(traffic.hopping.channels),
    )
    while slots > 1 and math.gcd(slots, channels) > 1:
        slots -= 1
    return slots if traffic.frame.shared_slots else slots - 1


def is_kept_for_beacons(traffic: Traffic, slot: int) -> bool:
    """Whether a planner must leave this slot free, besides the shared slots at the start."""
    has_beacons = traffic.is_periodic or traffic.frame.shared_slots > 0
    return has_beacons and slot > 0 and slot % BEACON_SPACING == 0


def _shortfall(traffic: Traffic, slots: int) -> float:
    """The largest share by which a period is cut short, if it must be a whole number of frames."""
    periods = traffic.period_slots.clip(min=slots)
    return float((periods % slots / periods).max())


@lru_cache(maxsize=4096)
def _longest_sleep(frames: int, most: int, channels: int) -> int:
    """The largest divisor of `frames`, up to `most`, at which a cell visits each channel."""
    divisors = (each for each in range(1, min(frames, most) + 1) if frames % each == 0)
    return max(each for each in divisors if math.gcd(each, channels) == 1)
