"""STDMA scheduling: networks, the algorithms that schedule them, and the checker."""

from tasks.scheduling.algorithms.physical import physical_first_fit
from tasks.scheduling.algorithms.sgls import sinr_graph
from tasks.scheduling.model.checker import score_broadcast, score_links
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.radio import Radio

__all__ = ["Network", "Radio", "physical_first_fit", "score_broadcast", "score_links", "sinr_graph"]
