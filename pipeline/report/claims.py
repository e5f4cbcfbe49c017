"""A published claim: reading it from its file, and the rule that judges it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

import yaml

from tasks.core.errors import InputError, suggestion

REPRODUCED, SAME_DIRECTION, NOT_REPRODUCED = "reproduced", "same direction", "not reproduced"
INCONCLUSIVE, NO_VERDICT = "inconclusive", "no verdict"
VERDICTS = (REPRODUCED, SAME_DIRECTION, NOT_REPRODUCED, INCONCLUSIVE, NO_VERDICT)

_REDUCTIONS = ("mean", "max", "min", "argmax")
# A change is published as "about 15%". Its ratio, and the logarithm of that, may be off by a tenth.
_LEEWAY = 0.1
# An interval that reaches further than these shares from a change, or a level, settles nothing.
_WIDEST_CHANGE, _WIDEST_LEVEL = 0.5, 0.05


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One entry of a claims file. Scalars are text, so that `published` keeps its digits."""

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
        """The rule that the page and the docs state, given the measured 95% interval."""
        low, high = self._accepted()
        meets = ci_low <= high and low <= ci_high
        has_side = self.is_change and not (low < 0 < high or low == high == 0)
        on_its_side = has_side and (ci_low > 0 if high > 0 else ci_high < 0)
        if not meets:
            return SAME_DIRECTION if on_its_side else NOT_REPRODUCED
        least, most = self._conclusive(low, high)
        is_narrow = least <= ci_low and ci_high <= most and on_its_side == has_side
        return REPRODUCED if is_narrow else INCONCLUSIVE

    def _conclusive(self, low: float, high: float) -> tuple[float, float]:
        """Where an interval that meets the accepted values must lie, to have confirmed them."""
        if not self.is_change:
            return low - _WIDEST_LEVEL * abs(low), high + _WIDEST_LEVEL * abs(high)
        if low == high == 0:  # No change at all is a level of the ratio.
            return -100 * _WIDEST_LEVEL, 100 * _WIDEST_LEVEL
        ends = (low, high) if isinstance(self.published, list) else [float(self.published)]
        scaled = [_scaled(end, 1 + sign * _WIDEST_CHANGE) for end in ends for sign in (-1, 1)]
        return min(scaled), max(scaled)

    def _accepted(self) -> tuple[float, float]:
        """The least and the greatest value that agree with the published figure."""
        if isinstance(self.published, list):
            low, high = (float(end.replace(".inf", "inf")) for end in self.published)
            return low, high
        printed = Decimal(self.published)
        if self.is_change:
            low, high = sorted(_scaled(float(printed), 1 + sign * _LEEWAY) for sign in (-1, 1))
            ratio = 100 + float(printed)
            return max(low, ratio / (1 + _LEEWAY) - 100), min(high, ratio * (1 + _LEEWAY) - 100)
        # All that rounds to the printed digits, or is cut off to them.
        size, digit = abs(printed), Decimal(1).scaleb(int(printed.as_tuple().exponent))
        least, most = float(size - digit / 2), math.nextafter(float(size + digit), 0)
        return (least, most) if printed >= 0 else (-most, -least)


def _scaled(percent: float, power: float) -> float:
    """The change whose ratio is that of this one, to a power: −96.7% is a thirtieth."""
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
