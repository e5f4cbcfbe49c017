"""Numbers as people write them: either decimal mark, thousands marks, units, and angles."""

import math
import re
import unicodedata
from typing import NamedTuple

from tasks.site.readers.formats.sheets import StoredNumber
from tasks.site.readers.roles import LATITUDE, LONGITUDE, Role

_MISSING = {"", "-", "--", "?", "x", "na", "n/a", "#n/a", "nan", "null", "none", "tbd", "unknown"}
_MISSING |= {"∞", "-∞"}
_DASHES = str.maketrans("−–—\u2019′″º", "---''\"°")
_SWAP_MARKS = str.maketrans(",.", ".,")
_AMOUNT = re.compile(r"([+-]?[\d.,' ]*[\d.](?:e[+-]?\d+)?) ?([a-zμ]*)")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"""([nsew+-]?) ?{_PART} ?°?(?: ?{_PART} ?')?(?: ?{_PART} ?(?:"|''))? ?([nsew]?)"""
)


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma. One may be None."""

    point: float | None
    comma: float | None
    unit: str = ""


def parse(cell: str, role: Role) -> Number | None:
    """None if the cell is no number. A missing value is NaN."""
    large = may_be_grouped(role)
    if not large or isinstance(cell, StoredNumber):
        try:
            return Number(float(cell), float(cell))
        except ValueError:
            pass
    text = unicodedata.normalize("NFKC", cell.translate(_DASHES)).lower().replace("%", "pct")
    if text in _MISSING:
        return Number(math.nan, math.nan)
    if role in (LATITUDE, LONGITUDE) and (angle := _angle(text, role)) is not None:
        return Number(angle, angle)
    amount = _AMOUNT.fullmatch(text)
    if amount is None or (amount[2] and amount[2] not in role.units):
        return None
    point, comma = _value(amount[1], large), _value(amount[1].translate(_SWAP_MARKS), large)
    return None if point is None and comma is None else Number(point, comma, amount[2])


def may_be_grouped(role: Role) -> bool:
    """Only where values can pass a thousand may a mark be a thousands mark."""
    return math.isfinite(role.high) and role.high > 1000


def is_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d+[.,]\d+(e.*)?", cell))


def _value(digits: str, large: bool) -> float | None:
    if _PLAIN.fullmatch(digits) or (large and _GROUPED.fullmatch(digits)):
        return float(re.sub("[,' ]", "", digits))
    return None


def _angle(text: str, role: Role) -> float | None:
    """Degrees, from such as 73.9 W or 40°41'25"N."""
    match = _ANGLE.fullmatch(text)
    if match is None:
        return None
    before, *parts, after = match.groups("0")
    signs = {"n": 1, "s": -1} if role is LATITUDE else {"e": 1, "w": -1}
    sign = (signs | {"": 1, "+": 1, "-": -1}).get(before + after)
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    if sign is None or max(minutes, seconds) >= 60:
        return None
    return sign * (degrees + minutes / 60 + seconds / 3600)
