"""The schedule that is kept for a site, checked once more."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.units import to_db
from tasks.scheduling.solve import check
from tasks.site.audit import Audit, audit
from tasks.site.findings import LeftOut
from tasks.site.margin import WeakLink, bound_assumes, weak_links
from tasks.site.outage import success_under_fading
from tasks.site.planning import installation_of
from tasks.site.restarts import Restart, preferred, problem_of
from tasks.site.site import Site
from tasks.tsch.delivery import Delivery, delivery_of
from tasks.tsch.routing import MOST_ATTEMPTS
from tasks.tsch.verdict import judge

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
        No frame that does what the text says is shorter. The bound is None unless `best` ran.
    algorithm
        The name of the one that found it.
    margin_db
        The smallest SINR over the threshold, in dB, or None if there is no link.
    ids
        (nodes,): the name of each node.
    slot, channel, tx, rx, sinr_db, success_under_fading
        (receptions,), by slot. `channel` is an offset from 0, and `tx` and `rx` are indices into
        `ids`. The last two are the data's, under fading with `radio.shadowing_db`. With
        `frame.reliability`, the chance is instead that of an attempt, as the retries assume it.
    weak_links
        (tx, rx, margin_db) for each link that cannot have the margin asked for, even alone.
    left_out
        The nodes, links and rows that could not be used, each with its reason.
    present
        The verdict on the user's own schedule, if there is one.
    delivery
        With flows, channels, retries or shared slots: the routes, and how each flow and node fares.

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
        ids, levels_db = self.ids, self.sinr_db.tolist()
        cells = np.column_stack([self.slot, self.tx, self.rx, self.channel]).tolist()
        return [
            (slot, ids[tx], ids[rx], round(db, 3), channel)[: len(self.columns)]
            for (slot, tx, rx, channel), db in zip(cells, levels_db, strict=True)
        ]


def kept_schedule(site: Site, found: Sequence[Restart]) -> Schedule | None:
    """None if every schedule that was found has a failing reception."""
    network, point, kept = site.network, site.point, preferred(found)
    if plan := kept.plan:
        traffic = installation_of(site).traffic
        verdict, network = judge(traffic, plan.cells), traffic.problem(plan.tx, plan.rx).network
        slot, channel, sinr, works = plan.slot, plan.channel, verdict.sinr, all(verdict.works)
    else:
        checked = check(problem_of(site), kept.slots, kept.bound)
        slot, sinr, works = checked.link_slots, checked.score.sinr, not checked.failing
        channel = np.zeros_like(slot)
    if not works:
        return None
    if plan and traffic.fades:
        success = traffic.chances_in(plan.cells)[1].mean(axis=1)
    elif plan and not site.survey.has_levels:
        success = traffic.air.chance_in_cells(plan.tx, plan.rx, plan.cells.place).mean(axis=1)
    else:
        cell = slot * point.frame.channels + channel
        success = success_under_fading(network, cell, point.radio.shadowing_db)
    order = np.argsort(slot, kind="stable")
    return Schedule(
        length=kept.length,
        bound=max((restart.bound for restart in found if restart.bound is not None), default=None),
        algorithm=kept.algorithm,
        margin_db=max(kept.margin_db, 0.0) if network.links else None,
        ids=site.survey.ids,
        slot=slot[order],
        channel=channel[order],
        tx=network.tx[order],
        rx=network.rx[order],
        sinr_db=to_db(sinr[order]),
        success_under_fading=success[order],
        bound_assumes=bound_assumes(site),
        weak_links=weak_links(site, plan),
        left_out=site.findings.left_out,
        present=audit(site, site.present) if site.present else None,
        delivery=delivery_of(installation_of(site), plan) if plan else None,
    )


def as_json(site: Site, schedule: Schedule) -> str:
    """One key a line, and one line for each transmission, so that two files compare well."""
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
