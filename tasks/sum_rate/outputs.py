"""What the sum-rate sweeps store, derive and draw."""

from typing import Any

import numpy as np

from tasks.core.report_items import Curves, Listing
from tasks.core.task import POSITIVE, SHARE, Derived, Variable

_UNITS = "bit/s/Hz"
_OF_NETWORK = ("algorithm",)
_WITH_BEST = ("algorithm", "best")

VARIABLES = {
    "sum_rate": Variable("weighted sum rate", _UNITS, limits=POSITIVE),
    "fplinq_sum_rate": Variable(
        "weighted sum rate of FPLinQ", _UNITS, _OF_NETWORK, diagnostic=True, limits=POSITIVE
    ),
    "best_sum_rate": Variable(
        "weighted sum rate of the best on/off schedule found",
        _UNITS,
        _OF_NETWORK,
        only_with=_WITH_BEST,
        diagnostic=True,
        limits=POSITIVE,
    ),
    "sum_rate_bound": Variable(
        "upper bound on the weighted sum rate of any on/off schedule",
        _UNITS,
        _OF_NETWORK,
        only_with=_WITH_BEST,
        diagnostic=True,
        limits=POSITIVE,
    ),
    "mean_power": Variable("mean share of full power", "1", diagnostic=True, limits=SHARE),
    "rate_distribution": Variable(
        "share of links over the rate", "1", diagnostic=True, limits=SHARE, dims=("rate",)
    ),
    "powers": Variable("share of full power", "1", diagnostic=True, limits=SHARE, dims=("link",)),
    "weight": Variable("weight", "1", _OF_NETWORK, diagnostic=True, dims=("link",)),
    "snr": Variable(
        "SNR at full power, if store_snr is set",
        "1",
        _OF_NETWORK,
        diagnostic=True,
        dims=("tx", "rx"),
    ),
}


def _percent(part: Any, whole: Any) -> Any:
    """The share in percent. It is NaN if `whole` is 0, so that trial is left out of the mean."""
    return 100 * part / np.where(whole > 0, whole, np.nan)


DERIVED = {
    "share_of_fplinq": Derived(
        "share of FPLinQ's sum rate", "%", ("sum_rate", "fplinq_sum_rate"), _percent, POSITIVE
    ),
    "share_of_best": Derived(
        "share of the best on/off sum rate", "%", ("sum_rate", "best_sum_rate"), _percent, POSITIVE
    ),
    "unproven": Derived(
        "share of trials whose on/off optimum is not proven",
        "1",
        ("sum_rate_bound", "best_sum_rate"),
        lambda bound, best: np.sign(bound - best),
        binary=True,
    ),
}

LABELS = {
    "best": "best on/off",
    "best_power": "best powers",
    "fplinq": "FPLinQ",
    "fplinq_gap": "FPLinQ given the gap",
    "wmmse": "WMMSE",
    "flashlinq": "FlashLinQ",
    "itlinq": "ITLinQ",
    "itlinq_plus": "ITLinQ+",
    "all": "all on",
    "sum_rate_bound": "bound for on/off schedules",
}


def figures(has_gap: bool) -> tuple[Curves | Listing, ...]:
    """What a report draws. `has_gap` says whether the sweep's rates have a gap by default."""
    of_shares = "This is the mean of each network's ratio."
    if has_gap:
        of_shares += (
            " FPLinQ as published optimizes without the gap, so FPLinQ given the gap is the fair "
            "comparison."
        )
    return (
        Curves(
            "sum_rate",
            "Sum rate",
            ("sum_rate",),
            ("links",),
            limit="sum_rate_bound",
            caption="The bound holds for on/off schedules. Continuous powers can exceed it.",
        ),
        Curves(
            "share_of_fplinq",
            "Share of FPLinQ's sum rate",
            ("share_of_fplinq",),
            ("links",),
            caption=of_shares,
        ),
        Curves(
            "share_of_best",
            "Share of the on/off optimum",
            ("share_of_best",),
            ("links",),
            hollow=("unproven", "most optima are not proven"),
            caption="Where the optimum is not proven, the best schedule found stands for it.",
        ),
        Curves(
            "rate_distribution",
            "Distribution of the links' rates",
            ("rate_distribution",),
            ("rate",),
            x_label=f"rate ({_UNITS})",
            caption="Rates are in bit/s/Hz, without weights. A link that is off has the rate 0.",
        ),
        Listing(
            "shares", "Against FPLinQ", ("sum_rate", "share_of_fplinq", "mean_power"), decimals=2
        ),
        Listing("proofs", "Proofs", ("best_sum_rate", "sum_rate_bound", "unproven"), decimals=3),
    )
