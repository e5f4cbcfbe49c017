"""STDMA scheduling: networks, the algorithms that schedule them, and the checker."""

from tasks.scheduling.checker import score_broadcast, score_links
from tasks.scheduling.link.physical import physical_first_fit
from tasks.scheduling.link.sgls import sinr_graph
from tasks.scheduling.network import Network
from tasks.scheduling.radio import Radio

__all__ = ["Network", "Radio", "physical_first_fit", "score_broadcast", "score_links", "sinr_graph"]
