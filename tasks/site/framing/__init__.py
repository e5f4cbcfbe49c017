"""The two ways to make a frame for a site: as links of one hop, or as planned TSCH flows.

`framing_of` chooses the way. All other code calls the methods of `Framing`, and need not know
which way was chosen.
"""

from tasks.site.framing.base import Framing
from tasks.site.framing.flows import PlannedFlows
from tasks.site.framing.one_hop import OneHop
from tasks.site.site import Site


def framing_of(site: Site) -> Framing:
    """The way in which the frame of this site is made."""
    return PlannedFlows(site) if site.is_planned else OneHop(site)
