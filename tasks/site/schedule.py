"""The schedule that is kept for a site, checked once more."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.site.audit import Audit, audit
from tasks.site.findings import LeftOut
from tasks.site.outage import success_under_fading
from tasks.site.restarts import Restart, checked, foremost
from tasks.site.site import Site
from tasks.units import to_db

JSON_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Schedule:
    """A conflict-free frame. The arrays have an entry for each reception, by slot."""

    #: Slots in the frame, which are numbered from 0.
    length: int
    #: No conflict-free frame is shorter. None unless `best` ran.
    bound: int | None
    algorithm: str
    #: The smallest SINR over the threshold; None if there is no link.
    margin_db: float | None
    ids: Sequence[str] = field(repr=False)
    slot: Ints = field(repr=False)
    #: Indices into `ids`.
    tx: Ints = field(repr=False)
    rx: Ints = field(repr=False)
    sinr_db: Floats = field(repr=False)
    success_under_fading: Floats = field(repr=False)
    left_out: Sequence[LeftOut] = field(repr=False)
    #: The verdict on the user's own schedule, if there is one.
    present: Audit | None = field(repr=False)

    def rows(self) -> list[tuple[int, str, str, float]]:
        """(slot, tx, rx, sinr_db) with ids, as in schedule.csv."""
        columns = zip(self.slot.tolist(), self.tx, self.rx, self.sinr_db.tolist(), strict=True)
        return [(slot, self.ids[tx], self.ids[rx], round(db, 3)) for slot, tx, rx, db in columns]


def kept_schedule(site: Site, found: Sequence[Restart]) -> Schedule | None:
    """None if every schedule that was found has a failing reception."""
    network, point, kept = site.network, site.point, foremost(found)
    score = checked(network, kept.slots, point.broadcast)
    if kept.failing or not score.conflict_free:
        return None
    slot = np.unique(
        kept.slots[network.tx] if point.broadcast else kept.slots, return_inverse=True
    )[1]
    order = np.argsort(slot, kind="stable")
    return Schedule(
        length=score.slots,
        bound=max((restart.bound for restart in found if restart.bound is not None), default=None),
        algorithm=kept.algorithm,
        margin_db=kept.margin_db if network.links else None,
        ids=site.survey.ids,
        slot=slot[order],
        tx=network.tx[order],
        rx=network.rx[order],
        sinr_db=to_db(score.sinr[order]),
        success_under_fading=success_under_fading(network, slot, point.radio.shadowing_db)[order],
        left_out=site.findings.left_out,
        present=audit(site, site.present) if site.present else None,
    )


def as_json(site: Site, schedule: Schedule) -> str:
    """One key a line, and one line for each transmission, so that two files compare well."""
    chances = schedule.success_under_fading.round(4).tolist()
    keys = ("slot", "tx", "rx", "sinr_db", "success_under_fading")
    document: Mapping[str, object] = {
        "format": JSON_FORMAT,
        "broadcast": site.point.broadcast,
        "slots": schedule.length,
        "slots_bound": schedule.bound,
        "algorithm": schedule.algorithm,
        "threshold_db": site.point.radio.threshold_db,
        "smallest_margin_db": schedule.margin_db and round(schedule.margin_db, 3),
        "transmissions": [
            dict(zip(keys, (*row, chance), strict=True))
            for row, chance in zip(schedule.rows(), chances, strict=True)
        ],
        "left_out": [item._asdict() for item in schedule.left_out],
    }
    return "{\n" + ",\n".join(f'  "{key}": {_dumped(document[key])}' for key in document) + "\n}\n"


def _dumped(value: object) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(f"    {_dumped(item)}" for item in value) + "\n  ]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
