"""Checking a schedule that the user brings: which receptions fail, and because of whom."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.model.checker import NOBODY, Clash, judge_cells
from tasks.scheduling.model.ties import least_reaching
from tasks.site.delivery import PresentFlow, present_flows
from tasks.site.site import Site
from tasks.site.survey import Transmissions
from tasks.units import to_db

_NAMED_INTERFERERS = 3
_CAUSES = {
    Clash.NONE: "interference",
    Clash.RECEIVER_SENDS: "the receiver is transmitting",
    Clash.RECEIVER_BUSY: "the receiver has another link",
    Clash.SENDER_BUSY: "the transmitter has another link",
}


class Failure(NamedTuple):
    slot: int
    tx: str
    rx: str
    sinr_db: float
    cause: str
    #: The strongest first: each one's id, and its power at the receiver over the noise in dB.
    interferers: list[tuple[str, float]]
    place: str


@dataclass(frozen=True, eq=False)
class Audit:
    """The arrays have an entry for each reception, by slot."""

    slot: Ints
    tx: Ints
    rx: Ints
    sinr_db: Floats
    succeeds: Bools
    #: The number of slots in use or, for a site that `is_planned`, up to the last in use.
    length: int
    failures: list[Failure]
    #: (tx, rx, slots needed, slots given) for each link that is given too few.
    unserved: list[tuple[str, str, int, int]]
    #: For a site that `is_planned`: how each flow fares in the cells that succeed.
    flows: list[PresentFlow]


def audit(site: Site, present: Transmissions) -> Audit:
    """Every row is on the air, whether or not it has a reception to be judged."""
    network, ids, frame = site.network, site.survey.ids, site.point.frame
    channels = np.zeros_like(present.slot) if present.channel is None else present.channel
    rows, rx = _receptions(site, present, channels)
    slot, channel, tx = present.slot[rows], channels[rows], present.tx[rows]
    judged = rx != NOBODY
    cells = Transmissions(slot, tx, rx, [present.places[row] for row in rows.tolist()], channel)
    sinr, failures = _judged(site, cells)
    exponent = network.threshold / sinr.clip(min=1e-30)
    if frame.acks:
        kept = np.flatnonzero(judged)
        places = [cells.places[x] for x in kept.tolist()]
        back = Transmissions(slot[kept], rx[kept], tx[kept], places, channel[kept])
        ack_sinr, lost = _judged(site, back)
        exponent[kept] += network.threshold / ack_sinr.clip(min=1e-30)
        for x, ack in lost.items():
            cause = f"its acknowledgement: {ack.cause}"
            failures.setdefault(int(kept[x]), ack._replace(tx=ack.rx, rx=ack.tx, cause=cause))
    if site.is_planned:
        beyond = np.unique(channel, return_inverse=True)[1] >= frame.channels
        for x in np.flatnonzero(judged & (beyond | (slot < frame.shared_slots))).tolist():
            cause = "a channel beyond frame.channels" if beyond[x] else "in a shared slot"
            ends, db = (ids[tx[x]], ids[rx[x]]), float(to_db(sinr[x]))
            failures.setdefault(x, Failure(int(slot[x]), *ends, db, cause, [], cells.places[x]))
    succeeds = judged & ~np.isin(np.arange(len(slot)), list(failures))

    given = Counter(zip(tx.tolist(), rx.tolist(), strict=True))
    needed = Counter(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
    short = needed - given if site.survey.flows is None else ()
    working = slot[succeeds], tx[succeeds], rx[succeeds], exponent[succeeds]
    return Audit(
        slot=slot[judged],
        tx=tx[judged],
        rx=rx[judged],
        sinr_db=to_db(sinr[judged]),
        succeeds=succeeds[judged],
        length=int(slot.max(initial=-1)) + 1 if site.is_planned else len(np.unique(slot)),
        failures=[failures[x] for x in sorted(failures)],
        unserved=[(ids[t], ids[r], needed[t, r], given[t, r]) for t, r in short],
        flows=present_flows(site, *working) if site.is_planned else [],
    )


def _judged(site: Site, cells: Transmissions) -> tuple[Floats, dict[int, Failure]]:
    """The SINR of each row, and the failures by their rows."""
    network, ids = site.network, site.survey.ids
    slot, tx, rx, places, channel = cells
    assert rx is not None
    assert channel is not None
    sinr, succeeds, clash = judge_cells(network, tx, rx, slot, channel, site.point.broadcast)

    def failure(x: int) -> Failure:
        others = np.setdiff1d(tx[(slot == slot[x]) & (channel == channel[x])], tx[x])
        heard, least = network.snr[others, rx[x]], least_reaching(network.threshold)
        cause = "too weak even alone" if network.snr[tx[x], rx[x]] < least else _CAUSES[clash[x]]
        if clash[x] == Clash.NONE and sinr[x] >= least:
            cause = "the receiver can lock on to another frame"
        loudest = np.argsort(-heard, kind="stable")[:_NAMED_INTERFERERS]
        interferers = [(ids[others[k]], float(to_db(heard[k]))) for k in loudest if heard[k] > 0]
        ends, sinr_db = (ids[tx[x]], ids[rx[x]]), float(to_db(sinr[x]))
        return Failure(int(slot[x]), *ends, sinr_db, cause, interferers, places[x])

    return sinr, {x: failure(x) for x in np.flatnonzero((rx != NOBODY) & ~succeeds).tolist()}


def _receptions(site: Site, present: Transmissions, channels: Ints) -> tuple[Ints, Ints]:
    """The row and the receiver of each, by slot. A broadcast goes to every neighbour."""
    if present.rx is not None:
        order = np.lexsort((present.tx, present.slot))
        return order, present.rx[order]
    network, cells = site.network, np.column_stack([present.slot, present.tx, channels])
    found = [
        (row, rx)
        for row in np.unique(cells, axis=0, return_index=True)[1]
        for rx in network.rx[network.tx == present.tx[row]].tolist() or [NOBODY]
    ]
    rows, rx = np.array(found, dtype=np.int64).reshape(-1, 2).T
    return rows, rx
