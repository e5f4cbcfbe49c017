"""A published claim: reading it from its file, and the rule that judges it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import yaml

from tasks.core.errors import InputError, suggestion

REPRODUCED = "reproduced"
CLOSE = "close"
SAME_DIRECTION = "same direction"
NOT_REPRODUCED = "not reproduced"
INCONCLUSIVE = "inconclusive"
NO_VERDICT = "no verdict"
VERDICTS = (REPRODUCED, CLOSE, SAME_DIRECTION, NOT_REPRODUCED, INCONCLUSIVE, NO_VERDICT)

_REDUCTIONS = ("mean", "max", "min", "argmax")
# A change is published as "about 15%", which is a ratio of 1.15. A measured change is close to it
# if the ratio, and also its logarithm, differ by at most this share.
_TOLERANCE = 0.1
# An interval is inconclusive if it reaches further from the published figure than these shares:
# of the logarithm of a change's ratio, and of a level.
_WIDEST_CHANGE = 0.5
_WIDEST_LEVEL = 0.05


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One entry of a claims file. Numbers are read as text, so `published` keeps its digits."""

    claim: str
    source: str
    variable: str
    published: str | list[str]
    of: Mapping[str, str | list[str]] = field(default_factory=dict)
    over: Mapping[str, str | list[str]] = field(default_factory=dict)
    over_variable: str | None = None
    reduce: str = "mean"
    note: str = ""

    def __post_init__(self) -> None:
        if self.reduce not in _REDUCTIONS:
            raise ValueError(f"{self.reduce!r} is unknown. {suggestion(self.reduce, _REDUCTIONS)}")

    @property
    def is_paired(self) -> bool:
        return bool(self.over or self.over_variable)

    @property
    def is_change(self) -> bool:
        """Whether the published figure is a change in percent."""
        return self.is_paired and self.reduce != "argmax"

    @property
    def published_text(self) -> str:
        if isinstance(self.published, str):
            return self.published
        low, high = self.published
        if low == high:
            return low
        if "inf" in high:
            return f"above {low}"
        return f"below {high}" if "inf" in low else f"from {low} to {high}"

    def verdict(self, ci_low: float, ci_high: float) -> str:
        """Judge the claim by its measured 95% interval. docs/reports.md states the rule."""
        low, high = self._tolerated()
        claims_a_sign = self.is_change and not (low < 0 < high or low == high == 0)
        has_that_sign = claims_a_sign and (ci_low > 0 if high > 0 else ci_high < 0)
        if not (ci_low <= high and low <= ci_high):
            return SAME_DIRECTION if has_that_sign else NOT_REPRODUCED
        least, most = self._conclusive(low, high)
        if ci_low < least or ci_high > most or (claims_a_sign and not has_that_sign):
            return INCONCLUSIVE
        printed_low, printed_high = self._as_printed()
        return REPRODUCED if ci_low <= printed_high and printed_low <= ci_high else CLOSE

    def _conclusive(self, low: float, high: float) -> tuple[float, float]:
        """The limits within which an interval is narrow enough to confirm `low` to `high`."""
        if not self.is_change:
            return low - _WIDEST_LEVEL * abs(low), high + _WIDEST_LEVEL * abs(high)
        if low == high == 0:  # "No change" is judged as a level: a ratio of 1.
            return -100 * _WIDEST_LEVEL, 100 * _WIDEST_LEVEL
        ends = (low, high) if isinstance(self.published, list) else [float(self.published)]
        scaled = [_scaled(end, 1 + sign * _WIDEST_CHANGE) for end in ends for sign in (-1, 1)]
        return min(scaled), max(scaled)

    def _tolerated(self) -> tuple[float, float]:
        """The least and the greatest value that are at least close to the published figure.

        Only a change that is published as one figure has a tolerance.
        """
        if isinstance(self.published, list) or not self.is_change:
            return self._as_printed()
        percent = float(self.published)
        low, high = sorted(_scaled(percent, 1 + sign * _TOLERANCE) for sign in (-1, 1))
        ratio = 100 + percent
        return max(low, ratio / (1 + _TOLERANCE) - 100), min(high, ratio * (1 + _TOLERANCE) - 100)

    def _as_printed(self) -> tuple[float, float]:
        """The ends of a published range, or of the values that round or truncate to a figure."""
        if isinstance(self.published, list):
            low, high = (float(end.replace(".inf", "inf")) for end in self.published)
            return low, high
        printed = Decimal(self.published)
        last_digit = Decimal(1).scaleb(int(printed.as_tuple().exponent))
        least = float(abs(printed) - last_digit / 2)
        most = math.nextafter(float(abs(printed) + last_digit), 0)
        return (least, most) if printed >= 0 else (-most, -least)


def _scaled(percent: float, power: float) -> float:
    """Raise the ratio of a change to a power. For example, +100% to the power 2 is +300%."""
    return percent if percent <= -100 else 100 * (math.pow(1 + percent / 100, power) - 1)


def read_claims(path: Path) -> list[Claim]:
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    claims = []
    for number, entry in enumerate(yaml.load(path.read_bytes(), loader), 1):
        try:
            claims.append(Claim(**entry))
        except (TypeError, ValueError) as error:
            raise InputError(f"{path}, claim {number}: {error}") from None
    return claims
