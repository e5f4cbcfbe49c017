"""What link and broadcast scheduling both store, derive and draw."""

from typing import Any

import numpy as np

from tasks.core.report_items import Curves
from tasks.core.task import POSITIVE, SHARE, Derived, Flaw, Variable
from tasks.scheduling import registry
from tasks.scheduling.model.problem import WEAK_LINK_LOSS_DB

#: The axes that a variable lacks if it depends on the network alone.
OF_NETWORK = ("algorithm", "channel")

VARIABLES = {
    "slots": Variable("schedule length", "slots", without=("channel",), limits=POSITIVE),
    "conflict_free": Variable(
        "every reception succeeds under path loss, with the margin",
        "1",
        without=("channel",),
        diagnostic=True,
        binary=True,
    ),
    "slots_bound": Variable(
        "lower bound on the length of a conflict-free schedule, with the margin",
        "slots",
        without=OF_NETWORK,
        only_with=("algorithm", "best"),
        limits=POSITIVE,
    ),
}

CONFLICTS = Flaw(
    "schedules with conflicts",
    "They can be shorter than any that works",
    spoils=("slots", "gap", "reuse_bound"),
    present="conflicted",
    extent="failing",
    extent_text="{} of receptions fail",
    at={"channel": "path_loss"},
)


def derived(transmissions: str, reuse_units: str) -> dict[str, Derived]:
    """The derived quantities. `transmissions` names the variable that counts links or senders."""
    return {
        "gap": Derived(
            "slots over the lower bound",
            "%",
            ("slots", "slots_bound"),
            lambda slots, bound: 100 * _ratio(slots - bound, bound),
            limits=(-100, np.inf),  # A schedule with conflicts can be shorter than the bound.
        ),
        "proven_optimal": Derived(
            "share of schedules proven optimal",
            "1",
            ("slots", "slots_bound", "conflict_free"),
            lambda slots, bound, conflict_free: conflict_free * (1 - np.sign(abs(slots - bound))),
            binary=True,
        ),
        "reuse_bound": Derived(
            "ceiling on spatial reuse",
            reuse_units,
            (transmissions, "slots_bound"),
            _ratio,
            limits=POSITIVE,
        ),
        "delivered": Derived(
            "share of transmissions delivered",
            "1",
            ("spatial_reuse", "slots", transmissions),
            lambda spatial_reuse, slots, count: _ratio(spatial_reuse * slots, count),
            SHARE,
        ),
        "failing": Derived(
            "share of receptions that fail",
            "1",
            ("spatial_reuse", "slots", transmissions),
            lambda spatial_reuse, slots, count: (
                # Rounding removes errors such as -1e-16, and adding 0 turns −0 into 0.
                _ratio(count - spatial_reuse * slots, count).round(12) + 0.0
            ),
            SHARE,
        ),
        "conflicted": Derived(
            "share of schedules with conflicts",
            "1",
            ("conflict_free",),
            lambda free: 1 - free,
            binary=True,
        ),
    }


def _ratio(amount: Any, count: Any) -> Any:
    """The amount for each item. An empty network has no items, and scores 0."""
    return amount / np.maximum(count, 1)


LABELS = {
    **registry.LABELS,
    "path_loss": "path loss",
    "fading": "fading",
    "slots_bound": "lower bound",
    "reuse_bound": "ceiling for conflict-free schedules",
}

_BOUND = (
    "The bound is on schedules in which every reception succeeds under path loss and keeps any "
    f"margin. A link too weak for the margin may lose {WEAK_LINK_LOSS_DB:g} dB to interference."
)
_ACROSS = ("nodes", "margin_db")
FIGURES = (
    Curves("spatial_reuse", "Spatial reuse", ("spatial_reuse",), _ACROSS, limit="reuse_bound"),
    Curves(
        "margin",
        "Spatial reuse, and the margin that does best",
        ("spatial_reuse",),
        ("margin_db",),
        limit="reuse_bound",
        mark_maximum=True,
    ),
    Curves("slots", "Schedule length", ("slots",), _ACROSS, limit="slots_bound"),
    Curves(
        "gap",
        "Gap to the lower bound",
        ("gap",),
        _ACROSS,
        caption=_BOUND,
    ),
    Curves(
        "proven_optimal",
        "Schedules proven optimal",
        ("proven_optimal",),
        _ACROSS,
        caption="A schedule counts if it is conflict-free and as short as the lower bound.",
    ),
    Curves(
        "delivered",
        "What the margin buys",
        ("delivered",),
        ("margin_db",),
        caption="Spatial reuse is this share of the transmissions, over the schedule's length.",
    ),
)
