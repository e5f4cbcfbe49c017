"""Tables, column by column: in full for programs, and rounded for readers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.report_items import Cell

_MOST_DECIMALS = 8


@dataclass(frozen=True)
class Column:
    """One column of a table.

    A reader sees `heading` and `texts`. A CSV file has one column for each of the `fields`.
    """

    heading: str
    texts: Sequence[str]
    fields: Mapping[str, Sequence[Cell]]
    numeric: bool

    @classmethod
    def plain(cls, key: str, heading: str, values: Sequence[Cell]) -> "Column":
        numeric = not any(isinstance(value, str) for value in values)
        floats = [value for value in values if isinstance(value, float) and math.isfinite(value)]
        decimals = _enough_decimals(np.array(floats))
        texts = [_text(value, decimals) for value in values]
        return cls(heading, texts, {key: values}, numeric)

    @classmethod
    def of_means(cls, key: str, heading: str, statistics: Floats, decimals: int) -> "Column":
        """A column of means. Each row of `statistics` is mean, ci_low, ci_high and trials."""
        mean, low, high, _ = statistics.T.tolist()
        fields = {key: mean}
        if np.less(low, high).any():
            fields |= {f"{key}_ci_low": low, f"{key}_ci_high": high}
        texts = [with_interval(*row, decimals) for row in zip(mean, low, high, strict=True)]
        return cls(heading, texts, fields, numeric=True)

    def marked(self, rows: Iterable[bool], mark: str) -> "Column":
        texts = [
            f"{mark} {text}" if row and text else text
            for row, text in zip(rows, self.texts, strict=True)
        ]
        return replace(self, texts=texts)


@dataclass(frozen=True)
class Tabular:
    """A table of the report, saved as `name` with the suffixes .csv and .tex."""

    name: str
    title: str
    columns: Sequence[Column]
    caption: str = ""
    footnote: str = ""

    def __len__(self) -> int:
        return len(self.columns[0].texts)

    def rows(self, most: int | None = None) -> Iterator[tuple[str, ...]]:
        return islice(zip(*(column.texts for column in self.columns), strict=True), most)


def sentences(*parts: str) -> str:
    """Join the parts that are not empty, each with a capital letter and a full stop."""
    return " ".join(f"{part[0].upper()}{part[1:].rstrip('.')}." for part in parts if part)


def decimals_for(statistics: Floats) -> int:
    """The decimals that give a typical interval two digits. Without intervals, the means decide."""
    mean, low, high, _ = statistics[np.isfinite(statistics[..., 0])].T
    halves = (high - low)[_has_width(mean, low, high)] / 2
    return _decimals(float(np.median(halves)), 2) if len(halves) else _enough_decimals(mean)


def with_interval(mean: float, low: float, high: float, decimals: int) -> str:
    """A mean with its interval, such as "2.41 ± 0.03".

    `decimals` is adjusted so that the interval has 1 to 3 digits.
    """
    if not _has_width(mean, low, high):
        return _fixed(mean, decimals)
    half = (high - low) / 2
    decimals = min(max(decimals, _decimals(half, 1)), _decimals(half, 3))
    if abs((high + low) / 2 - mean) > half / 10:
        return "{} ({} to {})".format(*(_fixed(each, decimals) for each in (mean, low, high)))
    return f"{_fixed(mean, decimals)} ± {_fixed(half, decimals)}"


def _has_width(mean: Any, low: Any, high: Any) -> Any:
    """Whether an interval is wider than rounding error, which is all that equal trials leave."""
    return high - low > 1e-12 * abs(mean)


def _decimals(number: float, digits: int) -> int:
    return min(max(digits - 1 - math.floor(math.log10(number)), 0), _MOST_DECIMALS)


def _enough_decimals(values: Floats) -> int:
    """The fewest decimals that show all the values exactly, up to a limit.

    The limit is four decimals, or four significant digits of the largest value if that is more.
    """
    largest = float(np.abs(values).max(initial=0))
    most = max(4, _decimals(largest, 4)) if largest else 0
    full = (n for n in range(most) if np.allclose(values.round(n), values, rtol=1e-12, atol=0))
    return next(full, most)


def _text(value: Cell, decimals: int) -> str:
    if value is None:
        return ""
    return _fixed(value, decimals) if isinstance(value, float) else str(value)


def _fixed(number: float, decimals: int) -> str:
    if math.isnan(number):
        return ""
    return f"{number:z.{decimals}f}".replace("-", "−").replace("inf", "∞")
