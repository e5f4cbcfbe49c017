"""The notices before a run, the links too weak for the margin, and what the bound assumes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.units import to_db
from tasks.core.wording import counted, link_name, some
from tasks.scheduling.model.problem import WEAK_LINK_LOSS_DB
from tasks.site.framing import framing_of
from tasks.site.framing.one_hop import problem_of
from tasks.site.planning import installation_of
from tasks.site.site import Site
from tasks.tsch.plan import Plan
from tasks.tsch.traffic import LEAST_CHANCE


class WeakLink(NamedTuple):
    """A link that cannot have the margin, with the margin in dB that it has even alone."""

    tx: str
    rx: str
    margin_db: float


def weak_links(site: Site, plan: Plan | None = None) -> list[WeakLink]:
    """The links that cannot have the margin, weakest first and without repeats.

    With flows, only the links that `plan` uses count, so there are none without a plan.
    """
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
    """The first few weak links with their margins, for a message."""
    return some(
        [f"{link_name(link.tx, link.rx)} has {round(link.margin_db, 3):g} dB" for link in weak]
    )


def notices(site: Site) -> list[str]:
    """The notices about the input, the traffic, and the links that cannot have the margin."""
    said = site.findings.notices() + framing_of(site).notices()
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
    offsets = framing_of(site).offsets
    channels = counted(offsets, "channel") if offsets > 1 else "one channel"
    fading = "no fading"
    if frame.reliability:
        fading = f"a chance of {frame.reliability} within the frame under fading"
    if frame.shared_slots:
        channels += f", {counted(frame.shared_slots, 'shared slot')}"
    return f"{channels}, {fading}, {served}, and {receptions} has an SINR of {needed}"
