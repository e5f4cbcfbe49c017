"""Checking a schedule that the user brings: which receptions fail, and because of whom."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.units import to_db
from tasks.scheduling.model.checker import NOBODY, Clash, judge_cells, needed_sinr
from tasks.scheduling.model.ties import least_reaching
from tasks.site.outage import by_slot
from tasks.site.planning import installation_of
from tasks.site.site import Site
from tasks.site.survey import Transmissions
from tasks.tsch.audit import PresentFlow, present_flows
from tasks.tsch.cells import Cells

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
    if site.channels:
        channels = channels % len(site.channels.hopping.channels)
    rows, rx = _receptions(site, present, channels)
    cells = Cells(present.slot[rows], channels[rows], present.tx[rows], rx)
    places, judged = [present.places[row] for row in rows.tolist()], rx != NOBODY
    sinr, failures = _judged(site, cells, places)
    if frame.acks:
        answering = np.flatnonzero(judged).tolist()
        answers = cells._replace(tx=cells.rx, rx=cells.tx).only(judged)
        for x, lost in _judged(site, answers, [places[x] for x in answering])[1].items():
            cause = f"its acknowledgement: {lost.cause}"
            failures.setdefault(answering[x], lost._replace(tx=lost.rx, rx=lost.tx, cause=cause))
    for x in np.flatnonzero(judged & (cells.slot < frame.shared_slots)).tolist():
        where = int(cells.slot[x]), ids[cells.tx[x]], ids[rx[x]], float(to_db(sinr[x]))
        failures.setdefault(x, Failure(*where, "in a shared slot", [], places[x]))
    if present.channel is not None:
        for x in _wrapped(cells, present.channel[rows]) & failures.keys():
            cause = f"{failures[x].cause} (offsets wrap round the hopping sequence)"
            failures[x] = failures[x]._replace(cause=cause)
    succeeds = judged & ~np.isin(np.arange(len(rx)), list(failures))

    given = Counter(zip(cells.tx.tolist(), rx.tolist(), strict=True))
    needed = Counter(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
    short = needed - given if site.survey.flows is None else ()
    length, flows = len(np.unique(cells.slot)), []
    if site.is_planned:
        # A row without a receiver becomes a cell from its sender to itself, which no route takes.
        on_air = cells._replace(rx=np.where(judged, rx, cells.tx))
        flows = present_flows(installation_of(site), on_air, succeeds, site.survey.routes)
        length = cells.length
    return Audit(
        slot=cells.slot[judged],
        tx=cells.tx[judged],
        rx=rx[judged],
        sinr_db=to_db(sinr[judged]),
        succeeds=succeeds[judged],
        length=length,
        failures=[failures[x] for x in sorted(failures)],
        unserved=[(ids[t], ids[r], needed[t, r], given[t, r]) for t, r in short],
        flows=flows,
    )


def _judged(site: Site, cells: Cells, places: Sequence[str]) -> tuple[Floats, dict[int, Failure]]:
    """The SINR of each row, and the failures by their rows."""
    network, ids, point = site.network, site.survey.ids, site.point
    slot, channel, tx, rx = cells
    sinr, is_received, clash = judge_cells(network, tx, rx, slot, channel, point.broadcast)
    needed = needed_sinr(replace(network, tx=tx.copy(), rx=rx.copy()), point.margin_db)
    failing = np.flatnonzero((rx != NOBODY) & ~(is_received & (sinr >= needed))).tolist()
    place, least = _place(cells), least_reaching(network.threshold)
    rows_at = by_slot(place) if failing else []

    def failure(x: int) -> Failure:
        if is_received[x]:
            cause = "interference takes its margin"
        elif network.snr[tx[x], rx[x]] < least:
            cause = "too weak even alone"
        elif clash[x] == Clash.NONE and sinr[x] >= least:
            cause = "the receiver can lock on to another frame"
        else:
            cause = _CAUSES[clash[x]]
        others = np.setdiff1d(tx[rows_at[place[x]]], tx[x])
        heard = network.snr[others, rx[x]]
        loudest = np.argsort(-heard, kind="stable")[:_NAMED_INTERFERERS]
        interferers = [(ids[others[k]], float(to_db(heard[k]))) for k in loudest if heard[k] > 0]
        ends, sinr_db = (ids[tx[x]], ids[rx[x]]), float(to_db(sinr[x]))
        return Failure(int(slot[x]), *ends, sinr_db, cause, interferers, places[x])

    return sinr, {x: failure(x) for x in failing}


def _place(cells: Cells) -> Ints:
    """(rows,): the number of each row's cell, from 0 without gaps."""
    return np.unique(cells.place, return_inverse=True)[1]


def _wrapped(cells: Cells, written: Ints) -> set[int]:
    """The rows that share a cell with a row for which another offset was `written`."""
    place = _place(cells)
    offsets_in_cell = np.bincount(np.unique([place, written], axis=1)[0])
    return set(np.flatnonzero(offsets_in_cell[place] > 1).tolist())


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
