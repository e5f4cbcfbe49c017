"""Rows whose columns are known, read as ids and as numbers."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tasks.arrays import Floats
from tasks.errors import InputError
from tasks.site.findings import printable
from tasks.site.readers.columns import Column
from tasks.site.readers.numbers import Number, parse
from tasks.site.readers.sheets import Row, Sheet
from tasks.site.readers.source import Source
from tasks.site.readers.text import looks_western


@dataclass(frozen=True)
class Table:
    source: Source
    sheet: Sheet
    #: The cells of each column that was found, and the line of each row.
    cells: Mapping[Column, Sequence[str]]
    lines: Sequence[int]
    #: The unit that a column's heading names.
    units: Mapping[Column, str] = field(default_factory=dict)

    def __contains__(self, column: Column) -> bool:
        return column in self.cells

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return self.sheet.place(self.lines[row])

    def ids(self, column: Column) -> Sequence[str]:
        """The cells as typed. In a file of no known encoding, they must at least look right."""
        cells, text = self.cells[column], self.sheet.text
        if text is None or not text.assumed:
            return cells
        accented = [cell for cell in dict.fromkeys(cells) if not cell.isascii()]
        for cell in accented:
            if not looks_western(cell):
                raise self._error(
                    column,
                    cell,
                    "may be misspelt, since the file is not UTF-8. Save it as UTF-8, or name its "
                    f"code page, such as site.encoding={text.likely_encoding()}.",
                )
        if accented:
            self.source.findings.note(
                f"{self.sheet.name} is not UTF-8, and is read as Windows-1252. If the id "
                f"{printable(accented[0])} is misspelt, give site.encoding."
            )
        return cells

    def numbers(self, column: Column, unit: str = "") -> Floats:
        """The values, NaN where one is missing. `unit` holds where the file names none."""
        if column not in self:
            return np.full(len(self), math.nan)
        unit = self.units.get(column) or unit
        values = {}
        for cell, number in self._parsed(column):
            if number is None:
                raise self._error(column, cell, "is not a number. Mend it, or leave it empty.")
            values[cell] = self._chosen(column, cell, number) * column.units.get(
                number.unit or unit, 1
            )
        found = np.fromiter(map(values.__getitem__, self.cells[column]), np.float64, len(self))
        wrong = (found < column.low) | (found > column.high)
        if column.whole:
            wrong |= np.floor(found) < found
        if wrong.any():
            cell = self.cells[column][int(wrong.argmax())]
            raise self._error(column, cell, f"is out of range. Give {_allowed(column)}.")
        return found

    def _parsed(self, column: Column) -> Iterator[tuple[str, Number | None]]:
        return ((cell, parse(cell, column)) for cell in dict.fromkeys(self.cells[column]))

    def _chosen(self, column: Column, cell: str, number: Number) -> float:
        if number.point is None or number.comma is None:
            return number.point or number.comma or 0.0
        if number.point == number.comma or math.isnan(number.point):
            return number.point
        mark = self.source.settings.decimal or self._decimal_mark or self._usual_mark(column, cell)
        if mark is None:
            raise self._error(
                column,
                cell,
                f"may be {number.point:g} or {number.comma:g}. "
                "Give site.decimal=point or site.decimal=comma.",
            )
        return number.point if mark == "point" else number.comma

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark of those numbers that can be read in one way only, if they agree."""
        marks = set()
        for column in (column for column in self.cells if column.units):
            for cell, number in self._parsed(column):
                if number and number.point is None:
                    marks.add("comma")
                elif number and (
                    number.comma is None or ("." in cell and number.point == number.comma)
                ):
                    marks.add("point")
        return marks.pop() if len(marks) == 1 else None

    def _usual_mark(self, column: Column, cell: str) -> str | None:
        """Semicolons go with decimal commas, and other separators with points."""
        if self.sheet.separator != ";":
            return "point" if "." in cell else None
        if "," in cell:
            return "comma"
        # Points that mark thousands would be missing from the numbers under a thousand.
        if any(other.lstrip("-0").isdecimal() for other in self.cells[column]):
            return None
        self.source.findings.note(
            f"{self.sheet.name}: points are read as decimal points. If they mark thousands, give "
            "site.decimal=comma."
        )
        return "point"

    def _error(self, column: Column, cell: str, problem: str) -> InputError:
        place = self.place(self.cells[column].index(cell))
        return InputError(f"{place}: {column.name} '{printable(cell)}' {problem}")


def column_of(rows: Iterable[Row], index: int) -> list[str]:
    return [row[index] if index < len(row) else "" for row in rows]


def _allowed(column: Column) -> str:
    kind = "a whole number" if column.whole else "a number"
    if column.low == -math.inf:
        return f"{kind} of at most {column.high:,.0f}, with its sign"
    if column.high == math.inf:
        return f"{kind} of at least {column.low:,.0f}"
    return f"{kind} from {column.low:,.0f} to {column.high:,.0f}"
