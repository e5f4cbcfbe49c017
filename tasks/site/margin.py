"""What a user is told of a margin: the links that cannot have it, and what the bound assumes."""

from typing import NamedTuple

import numpy as np

from tasks.scheduling.model.problem import WEAK_LINK_LOSS_DB
from tasks.site.findings import counted, link_name, some
from tasks.site.restarts import problem_of
from tasks.site.site import Site
from tasks.units import to_db


class WeakLink(NamedTuple):
    """A link that cannot have the margin, with the margin in dB that it has even alone."""

    tx: str
    rx: str
    margin_db: float


def weak_links(site: Site) -> list[WeakLink]:
    """Each once, the weakest first."""
    network, ids = site.network, site.survey.ids
    alone_db = to_db(network.signal / network.threshold).clip(min=0)
    weak = np.flatnonzero(problem_of(site).weak)
    found = {WeakLink(ids[network.tx[x]], ids[network.rx[x]], float(alone_db[x])) for x in weak}
    return sorted(found, key=lambda link: (link.margin_db, link))


def named(weak: list[WeakLink]) -> str:
    return some([f"{link_name(tx, rx)} has {round(db, 3):g} dB" for tx, rx, db in weak])


def notices(site: Site) -> list[str]:
    """What was found in the input, and then the links that cannot have the margin."""
    said = site.findings.notices()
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
    return f"one channel, no fading, {served}, and each reception has an SINR of {needed}"
