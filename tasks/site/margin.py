"""What a user is told of a margin: the links that cannot have it, and what the bound assumes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.units import to_db
from tasks.core.wording import counted, link_name, some
from tasks.scheduling.model.problem import WEAK_LINK_LOSS_DB
from tasks.site.planning import installation_of, traffic_notices
from tasks.site.restarts import problem_of
from tasks.site.site import Site
from tasks.tsch.plan import Plan
from tasks.tsch.settings import Battery, Frame
from tasks.tsch.traffic import LEAST_CHANCE


class WeakLink(NamedTuple):
    """A link that cannot have the margin, with the margin in dB that it has even alone."""

    tx: str
    rx: str
    margin_db: float


def weak_links(site: Site, plan: Plan | None = None) -> list[WeakLink]:
    """Each once, the weakest first. Of links that flows may take, only those of a `plan` count."""
    if not site.survey.has_levels or (plan is None and site.survey.flows is not None):
        return []
    problem = installation_of(site).traffic.problem(plan.tx, plan.rx) if plan else problem_of(site)
    ids, found = site.survey.ids, set[WeakLink]()
    for each in [problem, problem.answers] if problem.acks else [problem]:
        network = each.network
        alone_db = to_db(network.signal / network.threshold).clip(min=0)
        weak = np.flatnonzero(each.weak)
        found |= {
            WeakLink(ids[network.tx[x]], ids[network.rx[x]], float(alone_db[x])) for x in weak
        }
    return sorted(found, key=lambda link: (link.margin_db, link))


def named(weak: Sequence[WeakLink]) -> str:
    return some([f"{link_name(tx, rx)} has {round(db, 3):g} dB" for tx, rx, db in weak])


def notices(site: Site) -> list[str]:
    """What was found in the input, and then the links that cannot have the margin."""
    said, point = site.findings.notices(), site.point
    if site.is_planned:
        said += traffic_notices(site)
    else:
        changed = {
            "frame.slot_ms": point.frame.slot_ms != Frame.slot_ms,
            "frame.packet_bytes": point.frame.packet_bytes != Frame.packet_bytes,
            "battery": point.battery != Battery(),
            "site.routes": site.survey.routes is not None,
        }
        idle = [key for key, is_changed in changed.items() if is_changed]
        said += [f"{key} has no effect without flows, channels or retries." for key in idle]
    if weak := weak_links(site):
        said.append(
            f"{counted(len(weak), 'link')} cannot have the margin of {site.point.margin_db:g} dB "
            f"even alone ({named(weak)}). Each shares a slot only if that costs it at most "
            f"{WEAK_LINK_LOSS_DB:g} dB."
        )
    return said


def bound_assumes(site: Site) -> str:
    """What a frame must do for the lower bound to hold for it."""
    point = site.point
    served = "each node broadcasts once" if point.broadcast else "each link gets its demand"
    needed = f"{point.radio.threshold_db + point.margin_db:g} dB"
    if weak := weak_links(site):
        needed += (
            f" or, for the {counted(len(weak), 'link')} too weak for that, loses at most "
            f"{WEAK_LINK_LOSS_DB:g} dB to interference and keeps {point.radio.threshold_db:g} dB"
        )
    frame, radio = point.frame, point.radio
    receptions = "each reception and its acknowledgement" if frame.acks else "each reception"
    if site.survey.flows is not None:
        served = "any routes" if site.survey.links is None else "any routes over the listed links"
        if frame.reliability and point.margin_db:
            served += f" whose attempts succeed at least {LEAST_CHANCE:.0%} of the time"
        if point.margin_db:
            needed += " or is too weak for that even alone"
    if radio.lock_db is not None:
        needed += f", with no other frame heard at {radio.lock_db:g} dB"
    offsets = installation_of(site).traffic.offsets if site.is_planned else 1
    channels = counted(offsets, "channel") if offsets > 1 else "one channel"
    fading = "no fading"
    if frame.reliability:
        fading = f"a chance of {frame.reliability} within the frame under fading"
    if frame.shared_slots:
        channels += f", {counted(frame.shared_slots, 'shared slot')}"
    return f"{channels}, {fading}, {served}, and {receptions} has an SINR of {needed}"
