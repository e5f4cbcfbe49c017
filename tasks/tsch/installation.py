"""A user's own network, with what reports and exports need besides its traffic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tasks.scheduling.model.radio import Radio
from tasks.tsch.traffic import Flow, Traffic


@dataclass(frozen=True, eq=False)
class Installation:
    """Named nodes, and the flows that were asked for.

    Attributes
    ----------
    traffic
        It has those of the `wanted` flows that have a route.
    ids
        (nodes,): the name of each node.
    other_names
        For each further way to name the nodes, the name of each node that has one.
    links_are_listed
        Whether the user has said which links the routes may take.
    """

    traffic: Traffic
    wanted: Sequence[Flow]
    ids: Sequence[str]
    other_names: Sequence[Mapping[int, str]]
    radio: Radio
    links_are_listed: bool

    def milliseconds(self, slots: float) -> float:
        """The time of this many slots, without the noise of floating point."""
        return round(float(slots) * self.traffic.frame.slot_ms, 6)
