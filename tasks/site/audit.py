"""Checking a schedule that the user brings: which receptions fail, and because of whom."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.model.checker import NOBODY, Clash, judge_cells
from tasks.scheduling.model.ties import least_reaching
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
    #: The number of slots in use.
    length: int
    failures: list[Failure]
    #: (tx, rx, slots needed, slots given) for each link that is given too few.
    unserved: list[tuple[str, str, int, int]]


def audit(site: Site, present: Transmissions) -> Audit:
    """Every row is on the air, whether or not it has a reception to be judged."""
    network, ids = site.network, site.survey.ids
    channels = np.zeros_like(present.slot) if present.channel is None else present.channel
    rows, rx = _receptions(site, present, channels)
    slot, channel, tx = present.slot[rows], channels[rows], present.tx[rows]
    sinr, succeeds, clash = judge_cells(network, tx, rx, slot, channel, site.point.broadcast)
    sinr_db, judged = to_db(sinr), rx != NOBODY

    def failure(x: int) -> Failure:
        too_weak = network.snr[tx[x], rx[x]] < least_reaching(network.threshold)
        cause = "too weak even alone" if too_weak else _CAUSES[Clash(clash[x])]
        others = np.setdiff1d(tx[(slot == slot[x]) & (channel == channel[x])], tx[x])
        heard = network.snr[others, rx[x]]
        loudest = np.argsort(-heard, kind="stable")[:_NAMED_INTERFERERS]
        interferers = [(ids[others[k]], float(to_db(heard[k]))) for k in loudest if heard[k] > 0]
        place = present.places[rows[x]]
        return Failure(
            int(slot[x]), ids[tx[x]], ids[rx[x]], float(sinr_db[x]), cause, interferers, place
        )

    given = Counter(zip(tx.tolist(), rx.tolist(), strict=True))
    needed = Counter(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
    return Audit(
        slot=slot[judged],
        tx=tx[judged],
        rx=rx[judged],
        sinr_db=sinr_db[judged],
        succeeds=succeeds[judged],
        length=len(np.unique(slot)),
        failures=[failure(x) for x in np.flatnonzero(judged & ~succeeds).tolist()],
        unserved=[(ids[t], ids[r], needed[t, r], given[t, r]) for t, r in needed - given],
    )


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
