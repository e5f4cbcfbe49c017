"""What a user is told of a margin: the links that cannot have it, and what the bound assumes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tasks.scheduling.flows.traffic import LEAST_CHANCE, Frame, Plan
from tasks.scheduling.model.problem import WEAK_LINK_LOSS_DB
from tasks.site.findings import counted, link_name, some
from tasks.site.restarts import problem_of
from tasks.site.site import Site
from tasks.site.traffic import traffic_notices, traffic_of
from tasks.units import to_db


class WeakLink(NamedTuple):
    """A link that cannot have the margin, with the margin in dB that it has even alone."""

    tx: str
    rx: str
    margin_db: float


def weak_links(site: Site, plan: Plan | None = None) -> list[WeakLink]:
    """Each once, the weakest first. Of links that flows may take, only those of a `plan` count."""
    if plan is None and site.survey.flows is not None:
        return []
    problem = traffic_of(site).problem(plan.tx, plan.rx) if plan else problem_of(site)
    ids, found = site.survey.ids, set[WeakLink]()
    for each in [problem, *[problem.answers] * problem.acks]:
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
    said = site.findings.notices() + (traffic_notices(site) if site.is_planned else [])
    if not site.is_planned and site.point.frame.slot_ms != Frame.slot_ms:
        said.append("frame.slot_ms has no effect without flows, channels or retries.")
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
        served = "any routes" + " over the listed links" * (site.survey.links is not None)
        if frame.reliability and point.margin_db:
            served += f" whose attempts succeed at least {LEAST_CHANCE:.0%} of the time"
        needed += " or is too weak for that even alone" * bool(point.margin_db)
    if radio.lock_db is not None:
        needed += f", with no other frame heard at {radio.lock_db:g} dB"
    channels = counted(frame.channels, "channel") if frame.channels > 1 else "one channel"
    fading = f"a chance of {frame.reliability} under fading" if frame.reliability else "no fading"
    if frame.shared_slots:
        channels += f", {counted(frame.shared_slots, 'shared slot')}"
    return f"{channels}, {fading}, {served}, and {receptions} has an SINR of {needed}"
