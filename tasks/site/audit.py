"""Checking the user's own schedule: which receptions fail, and which transmitters cause that."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.units import to_db
from tasks.scheduling.model.checker import NOBODY, Clash, judge_cells, needed_sinr
from tasks.scheduling.model.ties import least_reaching
from tasks.site.framing import framing_of
from tasks.site.outage import by_slot
from tasks.site.site import Site
from tasks.site.survey import Transmissions
from tasks.tsch.audit import PresentFlow
from tasks.tsch.cells import Cells

_NAMED_INTERFERERS = 3
_CAUSES = {
    Clash.NONE: "interference",
    Clash.RECEIVER_SENDS: "the receiver is transmitting",
    Clash.RECEIVER_BUSY: "the receiver has another link",
    Clash.SENDER_BUSY: "the transmitter has another link",
}


class FailedReception(NamedTuple):
    """A reception that fails. `tx` and `rx` are ids, and `place` is where its row was given."""

    slot: int
    tx: str
    rx: str
    sinr_db: float
    cause: str
    #: Strongest first: the id of each interferer, and its power over the noise in dB.
    interferers: list[tuple[str, float]]
    place: str


@dataclass(frozen=True, eq=False)
class Audit:
    """The verdict on a schedule. The arrays have an entry for each reception, sorted by slot."""

    slot: Ints
    tx: Ints
    rx: Ints
    sinr_db: Floats
    succeeds: Bools
    #: The number of slots in use. With planned flows, all slots up to the last in use count.
    length: int
    failures: list[FailedReception]
    #: (tx, rx, slots needed, slots given) for each link that is given too few.
    unserved: list[tuple[str, str, int, int]]
    #: With planned flows: what each flow gets from the cells that succeed.
    flows: list[PresentFlow]


def audit(site: Site, present: Transmissions) -> Audit:
    """Judge each reception of a schedule. A row with no known receiver still interferes."""
    network, ids, frame = site.network, site.survey.ids, site.point.frame
    channels = np.zeros_like(present.slot) if present.channel is None else present.channel
    if site.channels:
        channels = channels % len(site.channels.hopping.channels)
    rows, rx = _receptions(site, present, channels)
    cells = Cells(present.slot[rows], channels[rows], present.tx[rows], rx)
    places, judged = [present.places[row] for row in rows.tolist()], rx != NOBODY
    sinr, failures = _judged(site, cells, places)
    if frame.acks:
        data_rows = np.flatnonzero(judged).tolist()
        answers = cells._replace(tx=cells.rx, rx=cells.tx).only(judged)
        _, lost_answers = _judged(site, answers, [places[row] for row in data_rows])
        for answer, lost in lost_answers.items():
            cause = f"its acknowledgement: {lost.cause}"
            failure = lost._replace(tx=lost.rx, rx=lost.tx, cause=cause)
            failures.setdefault(data_rows[answer], failure)
    for row in np.flatnonzero(judged & (cells.slot < frame.shared_slots)).tolist():
        failure = FailedReception(
            slot=int(cells.slot[row]),
            tx=ids[cells.tx[row]],
            rx=ids[rx[row]],
            sinr_db=float(to_db(sinr[row])),
            cause="in a shared slot",
            interferers=[],
            place=places[row],
        )
        failures.setdefault(row, failure)
    if present.channel is not None:
        for row in _wrapped(cells, present.channel[rows]) & failures.keys():
            cause = f"{failures[row].cause} (offsets wrap round the hopping sequence)"
            failures[row] = failures[row]._replace(cause=cause)
    succeeds = judged & ~np.isin(np.arange(len(rx)), list(failures))

    given = Counter(zip(cells.tx.tolist(), rx.tolist(), strict=True))
    needed = Counter(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
    short = needed - given if site.survey.flows is None else ()
    framing = framing_of(site)
    return Audit(
        slot=cells.slot[judged],
        tx=cells.tx[judged],
        rx=rx[judged],
        sinr_db=to_db(sinr[judged]),
        succeeds=succeeds[judged],
        length=framing.present_length(cells),
        failures=[failures[row] for row in sorted(failures)],
        unserved=[(ids[t], ids[r], needed[t, r], given[t, r]) for t, r in short],
        flows=framing.present_flows(cells, succeeds),
    )


def _judged(
    site: Site, cells: Cells, places: Sequence[str]
) -> tuple[Floats, dict[int, FailedReception]]:
    """The SINR of each row, and the failures by their rows."""
    network, ids, point = site.network, site.survey.ids, site.point
    slot, channel, tx, rx = cells.slot, cells.channel, cells.tx, cells.rx
    sinr, is_received, clash = judge_cells(network, tx, rx, slot, channel, point.broadcast)
    needed = needed_sinr(replace(network, tx=tx.copy(), rx=rx.copy()), point.margin_db)
    failing = np.flatnonzero((rx != NOBODY) & ~(is_received & (sinr >= needed))).tolist()
    place, least = _place(cells), least_reaching(network.threshold)
    rows_at = by_slot(place) if failing else []

    def failure(row: int) -> FailedReception:
        if is_received[row]:
            cause = "interference takes its margin"
        elif network.snr[tx[row], rx[row]] < least:
            cause = "too weak even alone"
        elif clash[row] == Clash.NONE and sinr[row] >= least:
            cause = "the receiver can lock on to another frame"
        else:
            cause = _CAUSES[clash[row]]
        others = np.setdiff1d(tx[rows_at[place[row]]], tx[row])
        heard = network.snr[others, rx[row]]
        loudest = np.argsort(-heard, kind="stable")[:_NAMED_INTERFERERS]
        interferers = [(ids[others[k]], float(to_db(heard[k]))) for k in loudest if heard[k] > 0]
        return FailedReception(
            slot=int(slot[row]),
            tx=ids[tx[row]],
            rx=ids[rx[row]],
            sinr_db=float(to_db(sinr[row])),
            cause=cause,
            interferers=interferers,
            place=places[row],
        )

    return sinr, {row: failure(row) for row in failing}


def _place(cells: Cells) -> Ints:
    """(rows,): the number of each row's cell, from 0 without gaps."""
    return np.unique(cells.place, return_inverse=True)[1]


def _wrapped(cells: Cells, written: Ints) -> set[int]:
    """The rows that share a cell only because offsets wrap round the hopping sequence.

    `written` has each row's offset as the user gave it. With 4 channels, 1 and 5 are one offset.
    """
    place = _place(cells)
    offsets_in_cell = np.bincount(np.unique([place, written], axis=1)[0])
    return set(np.flatnonzero(offsets_in_cell[place] > 1).tolist())


def _receptions(site: Site, present: Transmissions, channels: Ints) -> tuple[Ints, Ints]:
    """The row and the receiver of each reception, by slot. A broadcast goes to every neighbour."""
    if present.rx is not None:
        order = np.lexsort((present.tx, present.slot))
        return order, present.rx[order]
    network, cells = site.network, np.column_stack([present.slot, present.tx, channels])
    _, distinct_rows = np.unique(cells, axis=0, return_index=True)
    found = []
    for row in distinct_rows:
        neighbours = network.rx[network.tx == present.tx[row]].tolist()
        found += [(row, rx) for rx in neighbours or [NOBODY]]
    rows, rx = np.array(found, dtype=np.int64).reshape(-1, 2).T
    return rows, rx
