"""What is known of a site before a radio is chosen. Files and arrays both come to this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tasks.arrays import Floats, Ints
from tasks.site.findings import Findings


class Links(NamedTuple):
    """Distinct ordered pairs of nodes, the slots that each needs, and where each was given."""

    tx: Ints
    rx: Ints
    demand: Ints
    places: Sequence[str]


class Levels(NamedTuple):
    """Measurements in decibels, [tx, rx], NaN where there is none.

    They were `received` from the survey's own transmit power, or else are gains, which is what
    0 dBm would give. They are in dBm, or `over_noise` at the receiver. No packet ever crossed the
    `undelivered` pairs (tx, rx).
    """

    db: Floats
    received: bool
    over_noise: bool = False
    undelivered: Sequence[tuple[int, int]] = ()


class Transmissions(NamedTuple):
    """A schedule, with a row for each transmission. A broadcast may have no `rx`."""

    slot: Ints
    tx: Ints
    rx: Ints | None
    places: Sequence[str]
    #: From 0 up. None if all are on one channel.
    channel: Ints | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    ids: Sequence[str]
    #: Where each node was given.
    places: Sequence[str]
    #: (nodes, 3) and (nodes,), NaN where not known.
    positions_m: Floats
    noise_dbm: Floats
    links: Links | None
    levels: Levels | None
    present: Transmissions | None
    findings: Findings
    #: (nodes,), NaN where a node has the radio's power, or an antenna without gain.
    power_dbm: Floats | None = None
    antenna_dbi: Floats | None = None
