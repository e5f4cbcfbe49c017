"""The channel as a user's own algorithm sees it, from plain Python."""

import numpy as np
from numpy.typing import ArrayLike

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.core.errors import InputError
from tasks.random_access.channel import CAPTURE, SILENCE, Channel, cancel, receive, send

_FEEDBACK = ("idle", "success", "capture", "collision")
#: Stands in place of the feedback when the packets cannot be sent.
_REFUSED = -1


class Medium:
    """A slotted channel, on which each call of `send` takes one slot.

    Attributes
    ----------
    slots
        The length of the run. Its slots are numbered from 1.
    now
        The number of the next slot, which is also the time at which it begins.
    arrival
        (packets,): the time at which each packet arrives, in slots, in increasing order.
    arrival_rate
        The mean number of packets that arrive in a slot.
    levels
        The number of power levels. A packet can still be decoded if it meets one other packet at
        each level below its own.

    Examples
    --------
    >>> def first_in_line(medium, rng):
    ...     for _ in range(medium.slots):
    ...         medium.send(medium.waiting()[:1])
    """

    def __init__(self, channel: Channel, arrival_rate: float) -> None:
        self.slots, self.now, self.levels = channel.slots, 1, len(channel.level_snr)
        self.arrival, self.arrival_rate = channel.arrival.view(), arrival_rate
        self.arrival.flags.writeable = False
        self._channel, self._arrived = channel, 0
        self._waiting = np.empty(0, np.int64)

    def waiting(self) -> Ints:
        """The packets that have arrived and are not yet delivered, oldest first."""
        arrived = int(self.arrival.searchsorted(self.now))
        if arrived > self._arrived:
            self._waiting = np.append(self._waiting, np.arange(self._arrived, arrived))
            self._arrived = arrived
        self._waiting = self._waiting[self._channel.departure[self._waiting] == np.inf]
        return np.array(self._waiting)

    def send(self, packets: ArrayLike, levels: ArrayLike = 0) -> str:
        """Let these waiting packets transmit, each at its power level, and end the slot.

        `packets` are numbers from `waiting`. `levels` has a level from 0 for each, or one for all.
        Returns the feedback: "idle", "success", "capture" (one of several got through) or
        "collision".
        """
        given = np.atleast_1d(packets)
        if self.now > self.slots:
            raise InputError(f"the run has {self.slots:,} slots. Call send once for each.")
        chosen = given.astype(np.int64)
        power = np.broadcast_to(levels, chosen.shape).astype(np.int64)
        is_whole = given.dtype.kind in "iu" or not len(given)
        feedback = _slot(self._channel, chosen, power, self.now) if is_whole else _REFUSED
        if feedback == _REFUSED:
            raise InputError(
                f"slot {self.now}: packets {given} cannot be sent at levels {levels!s}. "
                f"Give each once, from waiting(), and levels from 0 to {self.levels - 1}."
            )
        self.now += 1
        return _FEEDBACK[feedback]


@kernel
def _slot(channel: Channel, packets: Ints, levels: Ints, slot: int) -> int:
    """The feedback; or `_REFUSED` if a packet is not waiting, is repeated or has a bad level."""
    for i, packet in enumerate(packets):
        if not (0 <= packet < len(channel.arrival) and 0 <= levels[i] < len(channel.level_snr)):
            return _REFUSED
        if channel.arrival[packet] >= slot or channel.departure[packet] < np.inf:
            return _REFUSED
    if len(set(packets)) < len(packets):
        return _REFUSED
    air = SILENCE
    for i, packet in enumerate(packets):
        air = send(channel, air, packet, levels[i])
    feedback = receive(channel, air, slot)
    if feedback == CAPTURE and channel.cancellation:
        return cancel(channel, packets, slot)
    return feedback
