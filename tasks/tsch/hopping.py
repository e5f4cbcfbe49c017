"""The channels that a network hops over.

In slot number n since the network began, a cell with the offset o is on `channels[(n + o) mod
len(channels)]`. So two offsets that differ by the length of the sequence are the same channel.
"""

from collections.abc import Iterable
from typing import NamedTuple

from tasks.tsch.settings import Frame

#: The 16 channels of IEEE 802.15.4 at 2.4 GHz, in the order of the standard's hopping sequence.
STANDARD = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)
#: Those that lie between and above the Wi-Fi channels 1, 6 and 11.
CLEAR_OF_WIFI = (26, 15, 25, 20)


class Hopping(NamedTuple):
    """A hopping sequence. It `is_free` if neither the user nor a measurement has chosen it."""

    channels: tuple[float, ...]
    is_free: bool = False

    def for_offsets(self, offsets: int) -> "Hopping":
        """The sequence for a frame that uses this many offsets. A few can keep clear of Wi-Fi."""
        if self.is_free and offsets <= len(CLEAR_OF_WIFI) < len(self.channels) <= len(STANDARD):
            return Hopping(CLEAR_OF_WIFI)
        return self

    @property
    def is_standard(self) -> bool:
        """Whether all its channels are those of IEEE 802.15.4 at 2.4 GHz."""
        return set(self.channels) <= set(STANDARD)

    def __str__(self) -> str:
        return joined(self.channels)


def unmeasured_hopping(frame: Frame) -> Hopping:
    """The channels of `frame.hopping`, or else `frame.channels` of them, the clear ones first."""
    if frame.named_channels:
        return Hopping(frame.named_channels)
    if frame.channels > len(STANDARD):
        return Hopping(tuple(range(frame.channels)), is_free=True)
    preferred = sorted(STANDARD, key=lambda channel: channel not in CLEAR_OF_WIFI)
    return Hopping(in_hopping_order(preferred[: frame.channels]), is_free=True)


def in_hopping_order(channels: Iterable[float]) -> tuple[float, ...]:
    """The channels in the standard's order, which sets neighbours apart. Any others follow."""
    chosen = set(channels)
    return (*(each for each in STANDARD if each in chosen), *sorted(chosen.difference(STANDARD)))


def joined(channels: Iterable[float]) -> str:
    """The channels as the key `frame.hopping` takes them."""
    return "+".join(f"{channel:.10g}" for channel in channels)
