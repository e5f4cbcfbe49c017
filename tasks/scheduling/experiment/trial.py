"""One trial's schedule, as `rebuild` hands it to a user."""

from dataclasses import dataclass

from tasks.core.arrays import Ints
from tasks.core.report_items import SlotMap
from tasks.scheduling.model.checker import Score
from tasks.scheduling.model.network import Network


@dataclass(frozen=True, eq=False)
class Trial:
    """The objects behind one trial: its network, its schedule, and the checker's verdict."""

    network: Network
    #: The slot of each link. For broadcast, the slot of each node, or -1 if it has no neighbour.
    schedule: Ints
    #: The checker's verdict under the channel that was asked for.
    score: Score
    slot_map: SlotMap
