"""Checking a schedule that the user brings: which receptions fail, and because of whom."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.model.network import Network
from tasks.site.outage import by_slot
from tasks.site.restarts import checked
from tasks.site.site import Site
from tasks.site.survey import Transmissions
from tasks.units import to_db

_NAMED_INTERFERERS = 3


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
    network, ids = site.network, site.survey.ids
    rows, tx, rx = _receptions(network, present)
    slot, sinr = present.slot[rows], np.empty(len(rows))
    succeeds, failures = np.empty(len(rows), dtype=np.bool_), []
    for members in by_slot(slot):
        # Judged a slot at a time, since a node may broadcast in several.
        together = replace(network, tx=tx[members], rx=rx[members])
        broadcast = site.point.broadcast
        one_slot = np.zeros(network.nodes if broadcast else len(members), dtype=np.int64)
        score = checked(together, one_slot, broadcast)
        sinr[members], succeeds[members] = score.sinr, score.succeeds
        for x in members[~succeeds[members]]:
            failures.append(
                Failure(
                    int(slot[x]),
                    ids[tx[x]],
                    ids[rx[x]],
                    float(to_db(sinr[x])),
                    _cause(together, tx[x], rx[x], broadcast),
                    [(ids[node], level) for node, level in _interferers(together, tx[x], rx[x])],
                    present.places[rows[x]],
                )
            )
    given = Counter(zip(tx.tolist(), rx.tolist(), strict=True))
    needed = Counter(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
    unserved = [(ids[t], ids[r], needed[t, r], given[t, r]) for t, r in needed - given]
    return Audit(slot, tx, rx, to_db(sinr), succeeds, len(set(present.slot)), failures, unserved)


def _receptions(network: Network, present: Transmissions) -> tuple[Ints, Ints, Ints]:
    """The row, the transmitter and the receiver of each. A broadcast goes to every neighbour."""
    order = np.lexsort((present.tx, present.slot))
    if present.rx is not None:
        return order, present.tx[order], present.rx[order]
    _, first = np.unique(np.column_stack([present.slot, present.tx]), axis=0, return_index=True)
    found = [
        (row, present.tx[row], rx) for row in first for rx in _neighbours(network, present.tx[row])
    ]
    rows, tx, rx = np.array(found, dtype=np.int64).reshape(-1, 3).T
    return rows, tx, rx


def _neighbours(network: Network, node: int) -> Ints:
    return network.rx[np.flatnonzero(network.tx == node)]


def _cause(together: Network, tx: int, rx: int, broadcast: bool) -> str:
    if together.snr[tx, rx] < together.threshold:
        return "too weak even alone"
    if rx in together.tx:
        return "the receiver is transmitting"
    if not broadcast and np.count_nonzero(together.rx == rx) > 1:
        return "the receiver has another link"
    if (
        not broadcast
        and np.count_nonzero(together.tx == tx) + np.count_nonzero(together.rx == tx) > 1
    ):
        return "the transmitter has another link"
    return "interference"


def _interferers(together: Network, tx: int, rx: int) -> Iterator[tuple[int, float]]:
    others = np.setdiff1d(together.tx, tx)
    heard = together.snr[others, rx]
    for other in np.argsort(-heard, kind="stable")[:_NAMED_INTERFERERS]:
        if heard[other] > 0:
            yield others[other], float(to_db(heard[other]))
