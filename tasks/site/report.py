"""What a report shows of a site, and the files that it saves."""

from collections.abc import Iterator, Sequence

import numpy as np

from tasks.core.arrays import Bools
from tasks.core.report_items import Cell, Document, Facts, ReportItem, SlotMap, Table
from tasks.core.wording import agreeing, counted, link_name, printable, some
from tasks.scheduling.registry import LABELS
from tasks.site.audit import Audit, audit
from tasks.site.framing import framing_of
from tasks.site.framing.restart import Restart, preferred
from tasks.site.margin import WeakLink, named, weak_links
from tasks.site.planning import installation_of
from tasks.site.schedule import Schedule, as_json, kept_schedule
from tasks.site.site import Site
from tasks.site.sketch import map_positions
from tasks.tsch.planner import search
from tasks.tsch.report import plan_facts
from tasks.tsch.timetable import longest_frame

ALGORITHM_LABELS = LABELS | search.LABELS
#: The facts that the terminal leaves to the page.
_DETAILS = ("The bound assumes", "Cells")
_EARLIER_METHOD = (
    "an earlier planner made this frame, and it assumed that queues are emptied between frames. "
    "The chances shown are those of a network that keeps running. Run the sweep to plan again"
)


def site_report(site: Site, found: Sequence[Restart]) -> Iterator[ReportItem]:
    """The facts, tables, maps and files of one site, from the restarts that were stored."""
    framing = framing_of(site)
    schedule = kept_schedule(site, found) if framing.has_work else None
    if schedule:
        weak, present, delivery = schedule.weak_links, schedule.present, schedule.delivery
    else:
        weak, delivery = weak_links(site), None
        present = audit(site, site.present) if site.present else None
    best_of_each = _preferred_of_each(found)
    yield Facts("Schedule", list(_facts(site, best_of_each, schedule, present, weak)), _DETAILS)
    yield from framing.flow_items(delivery, present.flows if present else [])
    if schedule:
        yield _slot_map(
            "The frame, slot by slot", site, schedule, np.ones(len(schedule.slot), np.bool_)
        )
    if framing.has_work:
        yield _comparison(site, best_of_each, schedule, present)
    if weak:
        yield Table(
            "weak_links",
            f"Links too weak for the margin of {site.point.margin_db:g} dB",
            ("tx", "rx", "margin_alone_db"),
            [(link.tx, link.rx, _decibels(link.margin_db)) for link in weak],
        )
    if site.findings.left_out:
        rows = [(i.kind, i.name, i.reason, i.detail, i.place) for i in site.findings.left_out]
        yield Table("left_out", "Left out", ("kind", "name", "reason", "detail", "place"), rows)
    if present and len(present.slot):
        yield from _present_tables(present)
        yield _slot_map("The present schedule, slot by slot", site, present, present.succeeds)
    if schedule:
        if not site.point.frame.reliability:
            yield _fading_table(site, schedule)
        yield Table(
            "schedule", "Transmissions", schedule.columns, schedule.rows(), deliverable=True
        )
        yield Document("schedule.json", as_json(site, schedule))
    if site.findings.notes:
        notes = [(note,) for note in site.findings.notes]
        yield Table("notes", "How the input was read", ("note",), notes)


def _preferred_of_each(found: Sequence[Restart]) -> list[Restart]:
    """The best restart of each algorithm, shortest first, and those with failures last."""
    names = dict.fromkeys(restart.algorithm for restart in found)
    best = (preferred(restart for restart in found if restart.algorithm == name) for name in names)
    return sorted(best, key=lambda restart: (restart.failing > 0, restart.length))


def _facts(
    site: Site,
    best_of_each: Sequence[Restart],
    schedule: Schedule | None,
    present: Audit | None,
    weak: Sequence[WeakLink],
) -> Iterator[tuple[str, str]]:
    network, ids = site.network, site.survey.ids
    links = len(set(zip(network.tx.tolist(), network.rx.tolist(), strict=True)))
    size = f"{counted(len(np.union1d(network.tx, network.rx)), 'node')}, {counted(links, 'link')}"
    yield "Network", size + (f", {network.links:,} transmissions" if network.links > links else "")
    if reason := framing_of(site).why_no_flows():
        yield "Frame", f"none. {reason}"
    elif not network.links:
        yield "Frame", "none, since there is no link to schedule"
    elif schedule is None:
        yield "Frame", "none, since every schedule found has failures; add best to algorithm"
    else:
        yield "Frame", f"{counted(schedule.length, 'slot')}, by {_label(schedule.algorithm)}"
        yield "Lower bound", _bound(site, schedule)
        if schedule.bound is not None:
            yield "The bound assumes", schedule.bound_assumes
        if others := [_length(r) for r in best_of_each if r.algorithm != schedule.algorithm]:
            yield "Other algorithms", ", ".join(others)
        if any(restart.plan and restart.plan.is_outdated for restart in best_of_each):
            yield "Earlier method", _EARLIER_METHOD
        if schedule.delivery:
            yield from plan_facts(installation_of(site), schedule.delivery)
        weakest, chance = schedule.sinr_db.argmin(), schedule.success_under_fading
        name = printable(link_name(ids[schedule.tx[weakest]], ids[schedule.rx[weakest]]))
        where = "of data and acknowledgements" if site.point.frame.acks else f"on {name}"
        yield "Smallest SINR margin", f"{schedule.margin_db:.3f} dB, {where}"
        if not site.point.frame.reliability:
            extremes = f"{chance.mean():.1%} on average, {chance.min():.1%} at worst"
            yield "Success under fading", extremes
    if weak:
        yield "Too weak for the margin", f"{counted(len(weak), 'link')} ({named(weak)})"
    if present:
        yield "Present schedule", _verdict(present)
    if left_out := site.findings.left_out:
        kinds = [item.kind for item in left_out]
        yield (
            "Left out",
            ", ".join(counted(kinds.count(kind), kind) for kind in dict.fromkeys(kinds)),
        )


def _bound(site: Site, schedule: Schedule) -> str:
    if schedule.bound is None:
        return "not computed; add best to algorithm"
    proven = ", so the frame is optimal" if schedule.bound == schedule.length else ""
    if schedule.delivery and schedule.delivery.bound > schedule.bound:
        proven = f" for any routes, and {schedule.delivery.bound:,} for these"
    if schedule.delivery and schedule.length <= longest_frame(installation_of(site).traffic):
        proven += "; the periods leave more time, which is spent on the batteries"
    return counted(schedule.bound, "slot") + proven


def _length(restart: Restart) -> str:
    failing = f" with {restart.failing:,} failing" if restart.failing else ""
    return f"{_label(restart.algorithm)} {restart.length:,}{failing}"


def _verdict(present: Audit) -> str:
    failing = [link_name(failure.tx, failure.rx) for failure in present.failures]
    verdict = f"{counted(present.length, 'slot')} in use; "
    if failing:
        receptions = counted(len(present.slot), "reception")
        fail = agreeing(len(failing), "fails", "fail")
        verdict += f"{len(failing):,} of {receptions} {fail} ({some(failing)})"
    else:
        verdict += "no reception fails"
    if present.flows:
        missed = sum(1 for flow in present.flows if flow.problem)
        miss = agreeing(missed, "misses its target", "miss their targets")
        verdict += f"; {missed:,} of {counted(len(present.flows), 'flow')} {miss}"
    if present.unserved:
        verdict += f"; too few slots for {counted(len(present.unserved), 'link')}"
    return verdict


def _label(name: str) -> str:
    return ALGORITHM_LABELS.get(name, name)


def _comparison(
    site: Site, best_of_each: Sequence[Restart], schedule: Schedule | None, present: Audit | None
) -> Table:
    rows: list[Sequence[Cell]] = []
    if schedule and schedule.bound is not None:
        rows.append(("lower bound", schedule.bound, None, None))
    for restart in best_of_each:
        label = _label(restart.algorithm)
        rows.append((label, restart.length, restart.failing, _decibels(restart.margin_db)))
    if present and len(present.slot):
        margin_db = _decibels(present.sinr_db.min() - site.point.radio.threshold_db)
        rows.append(("present schedule", present.length, len(present.failures), margin_db))
    return Table(
        "frames",
        "Frames compared",
        ("schedule", "slots", "failing", "smallest_margin_db"),
        rows,
        caption="Each algorithm's best restart. A frame with failing receptions is never kept, "
        "and can be shorter than the bound.",
    )


def _present_tables(present: Audit) -> Iterator[Table]:
    if present.failures:
        yield Table(
            "present_failures",
            "Failures in the present schedule",
            ("slot", "tx", "rx", "sinr_db", "cause", "worst_interferers", "place"),
            [
                (
                    failure.slot,
                    failure.tx,
                    failure.rx,
                    _decibels(failure.sinr_db),
                    failure.cause,
                    "; ".join(f"{name} ({db:.1f} dB)" for name, db in failure.interferers),
                    failure.place,
                )
                for failure in present.failures
            ],
            caption="An interferer's figure is its power at the receiver over the noise.",
        )
    if present.unserved:
        columns = ("tx", "rx", "slots_needed", "slots_given")
        title = "Links with too few slots in the present schedule"
        yield Table("present_unserved", title, columns, present.unserved)


def _fading_table(site: Site, schedule: Schedule) -> Table:
    ids, chance = schedule.ids, schedule.success_under_fading.round(4)
    slots, levels_db = schedule.slot.tolist(), schedule.sinr_db.tolist()
    rows = []
    for row in np.argsort(chance, kind="stable"):
        tx, rx = ids[schedule.tx[row]], ids[schedule.rx[row]]
        rows.append((slots[row], tx, rx, round(levels_db[row], 3), float(chance[row])))
    return Table(
        "fading",
        "Chance of success under fading",
        ("slot", "tx", "rx", "sinr_db", "success"),
        rows,
        caption="The least likely first, under Rayleigh fading and "
        f"{site.point.radio.shadowing_db:g} dB of shadowing. Setting margin_db raises these "
        "chances, at the price of more slots.",
    )


def _slot_map(title: str, site: Site, frame: Schedule | Audit, succeeds: Bools) -> SlotMap:
    positions, to_scale = map_positions(site)
    return SlotMap(
        title,
        site.survey.ids,
        positions,
        frame.tx,
        frame.rx,
        frame.slot,
        frame.sinr_db,
        succeeds,
        to_scale,
    )


def _decibels(level_db: float) -> float | None:
    """A level for a table, or None for a pair that was never heard. Adding 0 turns −0 into 0."""
    return round(float(level_db), 3) + 0.0 if np.isfinite(level_db) else None
