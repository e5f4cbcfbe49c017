"""Parses numbers as people write them: with decimal commas, thousands marks and units."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from tasks.site.readers.formats.sheets import StoredNumber
from tasks.site.readers.roles import CHANNEL, LATITUDE, LONGITUDE, Role

_MISSING = {"", "-", "--", "?", "x", "na", "n/a", "#n/a", "nan", "null", "none", "tbd", "unknown"}
_MISSING |= {"∞", "-∞"}
_ANY_CHANNEL = {"auto", "any", "all"}
_DASHES = str.maketrans("−–—\u2019′″º", "---''\"°")
_SWAP_MARKS = str.maketrans(",.", ".,")
_AMOUNT = re.compile(r"([+-]?[\d.,' ]*[\d.](?:e[+-]?\d+)?) ?([a-zμ]*)")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?")
_MOMENT = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*|\d\d?:\d\d(:[\d.]+)?|1[4-9]\d{8}(\d{3}|\.\d+)?"
)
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
    """The number in a cell, or None if it holds none. A missing value is NaN."""
    if not role.large or isinstance(cell, StoredNumber) or cell.lower() in ("inf", "infinity"):
        try:
            return Number(float(cell), float(cell))
        except ValueError:
            pass
    text = unicodedata.normalize("NFKC", cell.translate(_DASHES)).lower().replace("%", "pct")
    if text in _MISSING or (role is CHANNEL and text in _ANY_CHANNEL):
        return Number(math.nan, math.nan)
    if role in (LATITUDE, LONGITUDE) and (angle := _angle(text, role)) is not None:
        return Number(angle, angle)
    amount = _AMOUNT.fullmatch(text)
    if amount is None or (amount[2] and amount[2] not in role.units):
        return None
    point = _value(amount[1], role.large)
    comma = _value(amount[1].translate(_SWAP_MARKS), role.large)
    return None if point is None and comma is None else Number(point, comma, amount[2])


def is_in_range(cell: str, role: Role) -> bool:
    """Whether a cell holds a number that the role allows. A missing value is not one."""
    number = parse(cell, role)
    values = [] if number is None else [v for v in (number.point, number.comma) if v is not None]
    return any(role.low <= v <= role.high and not (role.whole and v % 1) for v in values)


def is_missing(cell: str, role: Role) -> bool:
    """Whether a cell stands for a missing value, as "n/a" does."""
    number = parse(cell, role)
    return number is not None and number.point is not None and math.isnan(number.point)


def mostly_numbers(cells: Sequence[str], role: Role) -> bool:
    """Whether at least half of the cells that are not empty are numbers."""
    numbers = [parse(cell, role) for cell in cells if cell]
    return numbers.count(None) <= len(numbers) / 2


def are_moments(cells: Sequence[str]) -> bool:
    """Whether every cell that is not empty is a date, a time of day or a Unix time."""
    return all(_MOMENT.fullmatch(cell) for cell in cells if cell)


def is_fraction(cell: str) -> bool:
    """Whether a cell is a number with a decimal mark."""
    return bool(re.fullmatch(r"-?\d+[.,]\d+(e.*)?", cell))


def _value(digits: str, large: bool) -> float | None:
    if _PLAIN.fullmatch(digits) or (large and _GROUPED.fullmatch(digits)):
        return float(re.sub("[,' ]", "", digits))
    return None


def _angle(text: str, role: Role) -> float | None:
    """The degrees in a text such as 73.9 W or 40°41'25"N."""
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
