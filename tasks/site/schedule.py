"""The schedule that is kept for a site, checked once more."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.scheduling.solve import check
from tasks.site.audit import Audit, audit
from tasks.site.findings import LeftOut
from tasks.site.margin import WeakLink, bound_assumes, weak_links
from tasks.site.outage import success_under_fading
from tasks.site.restarts import Restart, preferred, problem_of
from tasks.site.site import Site
from tasks.units import to_db

JSON_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Schedule:
    """A conflict-free frame.

    Attributes
    ----------
    length
        The slots in the frame, which are numbered from 0.
    bound, bound_assumes
        No frame that does what the text says is shorter. The bound is None unless `best` ran.
    margin_db
        The smallest SINR over the threshold, or None if there is no link.
    slot, tx, rx, sinr_db, success_under_fading
        An entry for each reception, by slot. `tx` and `rx` are indices into `ids`.
    weak_links
        (tx, rx, margin_db) for each link that cannot have the margin asked for, even alone.
    left_out
        The nodes, links and rows that could not be used, each with its reason.
    present
        The verdict on the user's own schedule, if there is one.
    """

    length: int
    bound: int | None
    algorithm: str
    margin_db: float | None
    ids: Sequence[str] = field(repr=False)
    slot: Ints = field(repr=False)
    tx: Ints = field(repr=False)
    rx: Ints = field(repr=False)
    sinr_db: Floats = field(repr=False)
    success_under_fading: Floats = field(repr=False)
    bound_assumes: str = field(repr=False)
    weak_links: Sequence[WeakLink] = field(repr=False)
    left_out: Sequence[LeftOut] = field(repr=False)
    present: Audit | None = field(repr=False)

    def rows(self) -> list[tuple[int, str, str, float]]:
        """(slot, tx, rx, sinr_db) with ids, as in schedule.csv."""
        columns = zip(self.slot.tolist(), self.tx, self.rx, self.sinr_db.tolist(), strict=True)
        return [(slot, self.ids[tx], self.ids[rx], round(db, 3)) for slot, tx, rx, db in columns]


def kept_schedule(site: Site, found: Sequence[Restart]) -> Schedule | None:
    """None if every schedule that was found has a failing reception."""
    network, point, kept = site.network, site.point, preferred(found)
    checked = check(problem_of(site), kept.slots, kept.bound)
    if checked.failing:
        return None
    slot = checked.link_slots
    order = np.argsort(slot, kind="stable")
    return Schedule(
        length=checked.score.slots,
        bound=max((restart.bound for restart in found if restart.bound is not None), default=None),
        algorithm=kept.algorithm,
        margin_db=max(kept.margin_db, 0.0) if network.links else None,
        ids=site.survey.ids,
        slot=slot[order],
        tx=network.tx[order],
        rx=network.rx[order],
        sinr_db=to_db(checked.score.sinr[order]),
        success_under_fading=success_under_fading(network, slot, point.radio.shadowing_db)[order],
        bound_assumes=bound_assumes(site),
        weak_links=weak_links(site),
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
        "bound_assumes": schedule.bound_assumes,
        "algorithm": schedule.algorithm,
        "threshold_db": site.point.radio.threshold_db,
        "smallest_margin_db": schedule.margin_db and round(schedule.margin_db, 3),
        "transmissions": [
            dict(zip(keys, (*row, chance), strict=True))
            for row, chance in zip(schedule.rows(), chances, strict=True)
        ],
        "weak_links": [
            link._replace(margin_db=round(link.margin_db, 3))._asdict()
            for link in schedule.weak_links
        ],
        "left_out": [item._asdict() for item in schedule.left_out],
    }
    return "{\n" + ",\n".join(f'  "{key}": {_dumped(document[key])}' for key in document) + "\n}\n"


def _dumped(value: object) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(f"    {_dumped(item)}" for item in value) + "\n  ]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
