"""What is known of a site before a radio is chosen, whether it was given as files or as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.wording import counted
from tasks.site.findings import Findings
from tasks.tsch.traffic import Flow


class Links(NamedTuple):
    """Distinct ordered pairs of nodes, the slots that each needs, and where each was given."""

    tx: Ints
    rx: Ints
    demand: Ints
    places: Sequence[str]


class Levels(NamedTuple):
    """The measured level of each pair of nodes."""

    #: (nodes, nodes), [tx, rx], in decibels, and NaN where there is no measurement.
    db: Floats
    #: True for levels received at the power used in the survey, such as RSSI. False for gains.
    received: bool
    #: Whether a level is relative to the receiver's noise, as an SNR is, and not in dBm.
    over_noise: bool = False
    #: The pairs (tx, rx) over which no packet ever arrived.
    undelivered: Sequence[tuple[int, int]] = ()


class Measurements(NamedTuple):
    """What was measured, with one entry for each distinct transmitter, receiver and channel."""

    tx: Ints
    rx: Ints
    #: NaN where the file names no channel.
    channel: Floats
    #: A level with the meaning of `Levels.db`, or NaN where there is none.
    db: Floats
    #: The share of packets that arrived, from 0 to 1, or NaN where there is none.
    delivery: Floats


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
    """The nodes, measurements, links and traffic of a site. Nodes are numbered as in `ids`."""

    ids: Sequence[str]
    #: Where each node was given, such as its file and line.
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
    #: Packets to be routed. Without flows, each link is scheduled by itself.
    flows: Sequence[Flow] | None = None
    #: Other names of the nodes, such as MAC addresses: for each kind, a name by node number.
    other_names: Sequence[Mapping[int, str]] = ()
    #: Levels and delivery ratios by channel, whereas `levels` pools the channels.
    measurements: Measurements | None = None
    #: The routes of the `present` schedule. Each lists its nodes from source to destination.
    routes: Sequence[Sequence[int]] | None = None
    #: Whether `power_dbm` is just the power at which each node was measured.
    powers_are_measured: bool = False
    #: The node that all others send to, if one was named.
    sink: int | None = None

    @property
    def has_levels(self) -> bool:
        """Whether levels were measured or follow from positions. If not, only ratios are known."""
        return self.levels is not None or not np.isnan(self.positions_m[:, 0]).all()


def collection(
    sink: int, packets: Floats, findings: Findings, periods_ms: Floats | None = None
) -> list[Flow]:
    """A flow to the sink from each node that has packets.

    `packets` and `periods_ms` have an entry for each node. NaN means one packet, and no period.
    """
    others = np.delete(packets, sink)
    unknown = int(np.isnan(others).sum())
    if 0 < unknown < len(others):
        findings.note(f"One packet a frame is assumed for {counted(unknown, 'node')} without any.")
    counts = np.nan_to_num(packets, nan=1).astype(np.int64).tolist()
    periods = np.zeros(len(counts)) if periods_ms is None else np.nan_to_num(periods_ms)
    return [
        Flow(node, sink, count, period_ms=float(periods[node]) or None)
        for node, count in enumerate(counts)
        if count and node != sink
    ]
