"""The keys `frame.*` and `battery.*`."""

import re
from dataclasses import dataclass

from tasks.core.errors import SettingError
from tasks.core.settings import Settings, setting

_MOST_CHANNELS = 128
_CHANNEL_LIST = re.compile(r"\d{1,9}(\.\d+)?(\+\d{1,9}(\.\d+)?)*", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Frame(Settings):
    """The keys `frame.*`.

    Attributes
    ----------
    channels
        The most channels that may be in use in one slot. A node has one half-duplex radio.
    hopping
        The channels to hop over, in order, such as "15+20+25+26". With None they are chosen.
    acks
        Whether each reception is acknowledged in its cell. The acknowledgement must arrive too.
    reliability
        The share of each flow's packets that must be on time in the long run, under Rayleigh
        fading. With None, nothing fades.
    shared_slots
        Slots at the start that are kept for beacons.
    slot_ms
        The length of a slot, in milliseconds.
    period_ms
        The time between two packets of a flow, in milliseconds, unless the flow has a period of
        its own. With None, it sends in every frame.
    packet_bytes
        The size of a packet on the air, with its headers and checksum.
    """

    channels: int = setting(1, "channel offsets", low=1, high=_MOST_CHANNELS)
    hopping: str | None = setting(None, "channels to hop over, such as 15+20+25+26")
    acks: bool = setting(False, "each reception is acknowledged in its cell")
    reliability: float | None = setting(
        None, "least share of packets that are on time, under fading", above=0, high=0.9999999
    )
    shared_slots: int = setting(0, "slots at the start, kept for beacons", low=0, high=1000)
    slot_ms: float = setting(10.0, "length of a slot", "ms", low=0.001, high=1e6)
    period_ms: float | None = setting(
        None, "time between a node's packets", "ms", above=0, high=1e12
    )
    packet_bytes: int = setting(64, "size of a packet, with its headers", "bytes", low=48, high=127)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hopping is None:
            return
        if not _CHANNEL_LIST.fullmatch(self.hopping):
            raise SettingError(
                "hopping",
                f"{self.hopping!r} is not a list of channels. "
                "Join their numbers with +, as in 15+20+25+26.",
            )
        named = self.named_channels
        if len(set(named)) < len(named):
            raise SettingError(
                "hopping",
                "it names a channel twice, so two cells of one slot could collide. "
                "Name each channel once.",
            )
        if len(named) > _MOST_CHANNELS:
            raise SettingError(
                "hopping", f"it is too long. Name at most {_MOST_CHANNELS} channels."
            )

    @property
    def named_channels(self) -> tuple[float, ...]:
        """The channels of `hopping`. There are none if it is not set."""
        return tuple(map(float, self.hopping.split("+"))) if self.hopping else ()


@dataclass(frozen=True, kw_only=True)
class Battery(Settings):
    """The keys `battery.*`. The defaults are two AA cells and a radio like the CC2538 at 0 dBm.

    Attributes
    ----------
    capacity_mah
        The charge that a node can draw, in milliampere-hours.
    send_ma, listen_ma, sleep_ma
        The node's current while its radio sends, while it listens, and while it is off.
    """

    capacity_mah: float = setting(2500.0, "capacity of a battery", "mAh", above=0, high=1e9)
    send_ma: float = setting(24.0, "current when sending", "mA", above=0, high=1e6)
    listen_ma: float = setting(20.0, "current when listening", "mA", above=0, high=1e6)
    sleep_ma: float = setting(0.01, "current when asleep", "mA", low=0, high=1e6)
