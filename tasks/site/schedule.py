"""The schedule that is kept for a site, checked once more."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.units import to_db
from tasks.site.audit import Audit, audit
from tasks.site.findings import LeftOut
from tasks.site.framing import framing_of
from tasks.site.framing.restart import Restart, preferred
from tasks.site.margin import WeakLink, bound_assumes, weak_links
from tasks.site.site import Site
from tasks.tsch.delivery import Delivery
from tasks.tsch.routing import MOST_ATTEMPTS

JSON_FORMAT = 1
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)


@dataclass(frozen=True, eq=False)
class Schedule:
    """A conflict-free frame, as `schedule_site` returns it.

    Attributes
    ----------
    length
        The slots in the frame, which are numbered from 0. Shared slots count.
    bound, bound_assumes
        A lower bound on `length`, and a text that says which frames it holds for. The bound is
        None unless `best` ran.
    algorithm
        The name of the algorithm that found the frame.
    margin_db
        The smallest SINR over the threshold, in dB, or None if there is no link.
    ids
        (nodes,): the name of each node.
    slot, channel, tx, rx, sinr_db, success_under_fading
        (receptions,), sorted by slot. `channel` is an offset from 0, and `tx` and `rx` are indices
        into `ids`. `sinr_db` and `success_under_fading` are those of the data, not of its
        acknowledgement. The chance assumes Rayleigh fading and `radio.shadowing_db`. With
        `frame.reliability`, it is the chance of one attempt, as used to plan the retries.
    weak_links
        (tx, rx, margin_db) for each link that cannot have the margin asked for, even alone.
    left_out
        The nodes, links and rows that could not be used, each with its reason.
    present
        The verdict on the user's own schedule, if there is one.
    delivery
        With flows, channels, retries or shared slots: the routes, and the results of each flow and
        node.

    Examples
    --------
    >>> pair = [[0, 0], [30, 0]]
    >>> schedule = pipeline.schedule_site(pair, radio=pipeline.Radio(), links=[(0, 1)])
    >>> schedule.length, schedule.rows()
    (1, [(0, '0', '1', 40.915)])
    """

    length: int
    bound: int | None
    algorithm: str
    margin_db: float | None
    ids: Sequence[str] = field(repr=False)
    slot: Ints = field(repr=False)
    channel: Ints = field(repr=False)
    tx: Ints = field(repr=False)
    rx: Ints = field(repr=False)
    sinr_db: Floats = field(repr=False)
    success_under_fading: Floats = field(repr=False)
    bound_assumes: str = field(repr=False)
    weak_links: Sequence[WeakLink] = field(repr=False)
    left_out: Sequence[LeftOut] = field(repr=False)
    present: Audit | None = field(repr=False)
    delivery: Delivery | None = field(repr=False)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the entries of each of `rows`."""
        columns = ("slot", "tx", "rx", "sinr_db")
        return (*columns, "channel") if self.delivery else columns

    def rows(self) -> list[tuple[Any, ...]]:
        """As in schedule.csv: (slot, tx, rx, sinr_db) with ids, and with `delivery` the channel."""
        cells = np.column_stack([self.slot, self.tx, self.rx, self.channel]).tolist()
        rows: list[tuple[Any, ...]] = []
        for (slot, tx, rx, channel), sinr_db in zip(cells, self.sinr_db.tolist(), strict=True):
            row = (slot, self.ids[tx], self.ids[rx], round(sinr_db, 3))
            rows.append((*row, channel) if self.delivery else row)
        return rows


def kept_schedule(site: Site, found: Sequence[Restart]) -> Schedule | None:
    """The best schedule that was found, or None if every one has a failing reception."""
    kept = preferred(found)
    frame = framing_of(site).working_frame(kept)
    if frame is None:
        return None
    network, order = frame.network, np.argsort(frame.slot, kind="stable")
    return Schedule(
        length=kept.length,
        bound=max((restart.bound for restart in found if restart.bound is not None), default=None),
        algorithm=kept.algorithm,
        margin_db=max(kept.margin_db, 0.0) if network.links else None,
        ids=site.survey.ids,
        slot=frame.slot[order],
        channel=frame.channel[order],
        tx=network.tx[order],
        rx=network.rx[order],
        sinr_db=to_db(frame.sinr[order]),
        success_under_fading=frame.success_under_fading[order],
        bound_assumes=bound_assumes(site),
        weak_links=weak_links(site, kept.plan),
        left_out=site.findings.left_out,
        present=audit(site, site.present) if site.present else None,
        delivery=frame.delivery,
    )


def as_json(site: Site, schedule: Schedule) -> str:
    """The text of schedule.json. Each key and each transmission has a line, which suits `diff`."""
    chances = schedule.success_under_fading.round(4).tolist()
    keys = (*schedule.columns, "success_under_fading")
    transmissions = [
        dict(zip(keys, (*row, chance), strict=True))
        for row, chance in zip(schedule.rows(), chances, strict=True)
    ]
    document: dict[str, object] = {
        "format": JSON_FORMAT,
        "broadcast": site.point.broadcast,
        "slots": schedule.length,
        "slots_bound": schedule.bound,
        "bound_assumes": schedule.bound_assumes,
        "algorithm": schedule.algorithm,
        "threshold_db": site.point.radio.threshold_db,
        "smallest_margin_db": schedule.margin_db and round(schedule.margin_db, 3),
        "transmissions": transmissions,
        "weak_links": [
            link._replace(margin_db=round(link.margin_db, 3))._asdict()
            for link in schedule.weak_links
        ],
        "left_out": [item._asdict() for item in schedule.left_out],
    }
    if delivery := schedule.delivery:
        for row, every in zip(transmissions, delivery.cell_every.tolist(), strict=True):
            row["every"] = every
        document |= {
            "frame": asdict(site.point.frame),
            "slotframe_slots": delivery.slotframe,
            "hopping": str(delivery.clocks.timetable.hopping),
            "most_attempts": MOST_ATTEMPTS,
            "buffers": delivery.routing.buffers,
            "slots_bound_for_these_routes": delivery.bound,
            "flows": [flow._asdict() for flow in delivery.flows],
            "nodes": [node._asdict() for node in delivery.nodes],
            "unmet": [flow._asdict() for flow in delivery.unmet],
        }
    return "{\n" + ",\n".join(f'  "{key}": {_dumped(document[key])}' for key in document) + "\n}\n"


def _dumped(value: object) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join(f"    {_dumped(item)}" for item in value) + "\n  ]"
    return _ENCODER.encode(value)
