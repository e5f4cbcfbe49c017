"""What link and broadcast scheduling both store, derive and draw."""

from typing import Any

import numpy as np

from tasks.exhibits import Curves, Label
from tasks.task import Derived, Variable

OF_NETWORK = ("algorithm", "channel")

VARIABLES = {
    "slots": Variable("schedule length", "slots", without=("channel",)),
    "conflict_free": Variable(
        "every reception succeeds under path loss, with the margin",
        "1",
        without=("channel",),
        diagnostic=True,
    ),
    "slots_bound": Variable(
        "lower bound on the length of a conflict-free schedule",
        "slots",
        without=OF_NETWORK,
        only_with=("algorithm", "best"),
    ),
}


def per_slot(count: Any, slots: Any) -> Any:
    """An empty network has no slots, and scores 0."""
    return count / np.maximum(slots, 1)


DERIVED = {
    "gap": Derived(
        "slots over the lower bound",
        "%",
        ("slots", "slots_bound"),
        lambda slots, bound: 100 * per_slot(slots - bound, bound),
    ),
    "proven_optimal": Derived(
        "share of schedules proven optimal",
        "1",
        ("slots", "slots_bound", "conflict_free"),
        lambda slots, bound, conflict_free: conflict_free * (1 - np.sign(abs(slots - bound))),
    ),
}

LABELS = {
    "path_loss": Label("path loss", 0),
    "fading": Label("fading", 1),
    "slots_bound": Label("lower bound", 7),
    "reuse_bound": Label("ceiling for conflict-free schedules", 7),
}

_ACROSS = ("nodes", "margin_db")
FIGURES = (
    Curves("spatial_reuse", "Spatial reuse", ("spatial_reuse",), _ACROSS, limit="reuse_bound"),
    Curves("slots", "Schedule length", ("slots",), _ACROSS, limit="slots_bound"),
    Curves(
        "gap",
        "Gap to the lower bound",
        ("gap",),
        _ACROSS,
        caption="The bound is on conflict-free schedules. One with failing links can be shorter.",
    ),
    Curves(
        "proven_optimal",
        "Schedules proven optimal",
        ("proven_optimal",),
        _ACROSS,
        caption="A schedule counts if it is conflict-free and as short as the lower bound.",
    ),
    Curves(
        "margin", "The margin that does best", ("spatial_reuse",), ("margin_db",), mark_maximum=True
    ),
)
