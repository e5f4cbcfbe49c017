"""Turns a site with flows into the `Installation` that `tasks.tsch` plans."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tasks.core.errors import InputError
from tasks.core.units import from_db
from tasks.site.limits import MAX_HOPS, MAX_LINKS_IN_USE, MAX_LINKS_TIMES_NODES
from tasks.site.site import Site
from tasks.tsch.air import Air
from tasks.tsch.installation import Installation
from tasks.tsch.routes import routable, shortest_routes
from tasks.tsch.routing import Routing
from tasks.tsch.traffic import Flow, Traffic, only_destination
from tasks.tsch.unmet import unmet_notice, unrouted_flows


@lru_cache(maxsize=1)
def installation_of(site: Site) -> Installation:
    """The site's traffic and radio channel. Raises an `InputError` if the flows are too many."""
    network, point, survey, wanted = site.network, site.point, site.survey, _wanted_flows(site)
    assert site.channels
    # The network repeats a link once for each slot that it needs, and a route needs one copy.
    is_first_copy = np.diff(network.tx * network.nodes + network.rx, prepend=-1) > 0
    traffic = routable(
        Traffic(
            network=network.only(is_first_copy),
            air=_air(site),
            hopping=site.channels.hopping,
            flows=wanted,
            frame=point.frame,
            margin_db=point.margin_db,
            direct=survey.flows is None,
            sink=only_destination(wanted) if survey.sink is None else survey.sink,
            battery=point.battery,
        )
    )
    load = Routing.of(traffic, shortest_routes(traffic)).load
    if load.sum() > MAX_HOPS:
        raise InputError(
            f"the packets of a frame make {load.sum():,} hops, and the limit is {MAX_HOPS:,}. "
            "Give fewer packets, or plan the nodes around each gateway by themselves."
        )
    check_links_in_use(len(load), network.nodes)
    links_are_listed = survey.links is not None
    return Installation(
        traffic, wanted, survey.ids, survey.other_names, point.radio, links_are_listed
    )


def check_links_in_use(links: int, nodes: int) -> None:
    """Raise an `InputError` if too many links carry traffic for a site of this many nodes."""
    most = min(MAX_LINKS_IN_USE, MAX_LINKS_TIMES_NODES // nodes)
    if links > most:
        raise InputError(
            f"{links:,} links carry traffic, and with flows, channels or acknowledgements the "
            f"limit for {nodes:,} nodes is {most:,}. Give site.sink, or fewer links or flows."
        )


def traffic_notices(site: Site) -> list[str]:
    """The notices about the flows. If there is nothing to plan, the last notice says why."""
    installation, said = installation_of(site), []
    frame = site.point.frame
    if len(frame.named_channels) > frame.channels:
        said.append(
            f"frame.hopping has {len(frame.named_channels)} channels, but frame.channels lets only "
            f"{frame.channels} be in use at a time."
        )
    if installation.traffic.direct:
        said.append("There is no site.sink or site.flows, so each link is a flow of one hop.")
    if not installation.wanted:
        said.append("There is no packet to send. Check the nodes, their packets and the radio.")
    elif stranded := unrouted_flows(installation):
        said.append(unmet_notice(stranded))
    return said


def _wanted_flows(site: Site) -> Sequence[Flow]:
    """The user's flows. Without any, each link is a flow, with its demand as its packets."""
    if site.survey.flows is not None:
        return site.survey.flows
    demand = Counter(zip(site.network.tx.tolist(), site.network.rx.tolist(), strict=True))
    return [Flow(tx, rx, packets) for (tx, rx), packets in demand.items()]


def _air(site: Site) -> Air:
    """The radio channel, in which a pair interferes as it does on its loudest channel."""
    assert site.channels
    network, measured = site.network, site.channels.measured
    loudest = network.snr
    if measured:
        loudest = loudest.copy()
        loudest.flat[measured.pairs] = np.maximum(
            loudest.flat[measured.pairs], measured.snr.max(axis=1)
        )
        loudest.setflags(write=False)
    margin = from_db(site.point.margin_db)
    return Air(loudest, network.threshold, network.lock, margin, measured, site.survey.has_levels)
