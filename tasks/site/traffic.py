"""The flows of a site, and why some have no route."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tasks.errors import InputError
from tasks.scheduling.flows.routes import fewest_hops, routable, shortest_routes
from tasks.scheduling.flows.traffic import LEAST_CHANCE, Flow, Traffic
from tasks.site.findings import counted, link_name, printable, some
from tasks.site.limits import MAX_HOPS, MAX_LINKS_IN_USE, MAX_LINKS_TIMES_NODES
from tasks.site.site import Site
from tasks.units import to_db


class Unmet(NamedTuple):
    """A flow that misses its target, by the ids of its ends."""

    source: str
    destination: str
    cause: str
    remedy: str


def wanted_flows(site: Site) -> Sequence[Flow]:
    """Where none are given, each link is a flow of its own, with its demand as packets."""
    if site.survey.flows is not None:
        return site.survey.flows
    demand = Counter(zip(site.network.tx.tolist(), site.network.rx.tolist(), strict=True))
    return [Flow(*link, packets) for link, packets in demand.items()]


@lru_cache(maxsize=1)
def traffic_of(site: Site) -> Traffic:
    """The flows that have a route. Raises an `InputError` if they are too many to plan."""
    network, point = site.network, site.point
    network = network.only(np.diff(network.tx * network.nodes + network.rx, prepend=-1) > 0)
    direct = site.survey.flows is None
    traffic = routable(Traffic(network, wanted_flows(site), point.frame, point.margin_db, direct))
    load = traffic.loads(shortest_routes(traffic))[2]
    if load.sum() > MAX_HOPS:
        raise InputError(
            f"the packets of a frame make {load.sum():,} hops, and the limit is {MAX_HOPS:,}. "
            "Give fewer packets, or plan the nodes around each gateway by themselves."
        )
    check_links_in_use(len(load), network.nodes)
    return traffic


def check_links_in_use(links: int, nodes: int) -> None:
    if links > (most := min(MAX_LINKS_IN_USE, MAX_LINKS_TIMES_NODES // nodes)):
        raise InputError(
            f"{links:,} links carry traffic, and with flows, channels or acknowledgements the "
            f"limit for {nodes:,} nodes is {most:,}. Give site.sink, or fewer links or flows."
        )


def traffic_notices(site: Site) -> list[str]:
    """The last says why, if there is nothing to plan."""
    said = []
    if site.survey.flows is None:
        said.append("There is no site.sink or site.flows, so each link is a flow of one hop.")
    if not wanted_flows(site):
        said.append("There is no packet to send. Check the nodes, their packets and the radio.")
    elif stranded := unrouted(site):
        said.append(unmet_notice(stranded))
    return said


def unmet_notice(unmet: Sequence[Unmet]) -> str:
    names = [link_name(flow.source, flow.destination) for flow in unmet]
    return (
        f"{counted(len(unmet), 'flow')} cannot be served as asked ({some(names)}). "
        f"For {printable(names[0])}, {unmet[0].cause}. {unmet[0].remedy}"
    )


@lru_cache(maxsize=1)
def unrouted(site: Site) -> list[Unmet]:
    """Each flow that has no route, with the strongest pair that would bridge its gap."""
    traffic, ids = traffic_of(site), site.survey.ids
    routed = set(traffic.flows)
    stranded = [flow for flow in wanted_flows(site) if flow not in routed]
    network = traffic.network
    onward = fewest_hops(network.reversed(), [Flow(end, start) for start, end, *_ in stranded])
    back, found, gaps = fewest_hops(network, stranded), [], {}
    for source, destination, *_ in stranded:
        near, far = (np.flatnonzero(hops < np.inf) for hops in (onward[source], back[destination]))
        if traffic.direct:
            near, far = np.array([source]), np.array([destination])
        if (key := (near.tobytes(), far.tobytes())) not in gaps:
            snr = np.minimum(network.snr[np.ix_(near, far)], network.heard[np.ix_(near, far)])
            row, column = np.unravel_index(snr.argmax(), snr.shape)
            gaps[key] = _gap(site, near[row], far[column])
        found.append(Unmet(ids[source], ids[destination], *gaps[key]))
    return found


def _gap(site: Site, tx: int, rx: int) -> tuple[str, str]:
    network, ids = site.network, site.survey.ids
    snr = min(network.snr[tx, rx], network.snr[rx, tx])
    if not snr:
        return "no route, since nothing is heard across the gap", "Add positions or measurements."
    exponent = traffic_of(site).fade_exponent(*np.array([[tx], [rx]]))[0]
    short_db = to_db(float(max(network.threshold / snr, exponent / -math.log(LEAST_CHANCE))))
    pair = f"{printable(ids[tx])} and {printable(ids[rx])}"
    cause = f"no route: the best pair across the gap, {pair}, has an SNR of {to_db(snr):.1f} dB"
    if short_db > 0:
        return cause, f"Add a relay between them, or {math.ceil(10 * short_db) / 10:g} dB of power."
    if site.survey.links is not None:
        return f"{cause} but is no listed link", "List it in site.links, in this direction."
    return f"{cause} but is not known to work both ways", "Measure it, or give site.reciprocal=true"
