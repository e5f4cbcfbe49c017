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
    """Measurements, [tx, rx], NaN where there is none: dBm if `received`, else gains in dB."""

    db: Floats
    received: bool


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
