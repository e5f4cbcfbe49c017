"""What an algorithm finds in one trial, and which of several such results is the best."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tasks.core.arrays import Ints
from tasks.tsch.plan import Plan

#: The name of the measure that counts the flows that are late or have no route.
UNMET = "unmet_flows"


class Restart(NamedTuple):
    """What one algorithm found in one trial."""

    algorithm: str
    trial: int
    #: The slot of each link, of each node in a broadcast, or of each cell of the `plan`.
    slots: Ints
    length: int
    #: Receptions that fail, or that lack the margin that was asked for.
    failing: int
    #: The smallest SINR over the threshold; 0 if there is no link.
    margin_db: float
    bound: int | None
    measures: Mapping[str, float] = {}
    #: The routes and cells of planned flows. It is None for a frame of one hop.
    plan: Plan | None = None


def preferred(found: Iterable[Restart]) -> Restart:
    """The best restart: by fewest failures, unmet flows and slots, and then by widest margin."""

    def rank(each: Restart) -> tuple[int, float, int, float, str, int]:
        unmet = each.measures.get(UNMET, 0) if each.plan else 0
        return each.failing, unmet, each.length, -each.margin_db, each.algorithm, each.trial

    return min(found, key=rank)
