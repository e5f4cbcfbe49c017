"""A plan: routes and cells, with the evaluator's figures."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.tsch.cells import Cells
from tasks.tsch.routing import Route


class Plan(NamedTuple):
    """A route for each flow, the cells in order, and how the flows fare.

    Attributes
    ----------
    slot, channel, tx, rx
        As in `Cells`.
    chance
        (flows,): a lower confidence limit on the long-run share of packets that are on time.
    due_slots
        (flows,): the slots that the slowest packet takes, among those that arrive in their frame.
    """

    routes: Sequence[Route]
    slot: Ints
    channel: Ints
    tx: Ints
    rx: Ints
    chance: Floats
    due_slots: Ints

    @property
    def cells(self) -> Cells:
        return Cells(self.slot, self.channel, self.tx, self.rx)

    @property
    def length(self) -> int:
        return self.cells.length

    @property
    def is_outdated(self) -> bool:
        """Whether version 1 of the planner made it. Its chances are then NaN."""
        return bool(np.isnan(self.chance).any())

    def as_text(self) -> str:
        """The plan as a store keeps it."""
        return json.dumps(self._asdict(), default=np.ndarray.tolist, separators=(",", ":"))

    @classmethod
    def from_text(cls, text: str) -> "Plan":
        """The plan in a store.

        Version 1 of the planner wrote a list. Its chances are dropped, since they do not hold in a
        network that keeps running.
        """
        stored = json.loads(text)
        if isinstance(stored, list):
            stored = dict(zip(cls._fields, stored, strict=True))
            stored["chance"] = np.full(len(stored["routes"]), np.nan)
        whole = {name: np.array(stored[name], np.int64) for name in (*Cells._fields, "due_slots")}
        return cls(stored["routes"], chance=np.array(stored["chance"], np.float64), **whole)
