"""A table has columns with roles, and reads their cells as ids or as numbers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tasks.core.arrays import Bools, Floats
from tasks.core.errors import InputError
from tasks.core.wording import counted, printable, some
from tasks.site.findings import Offer
from tasks.site.readers.form import Header
from tasks.site.readers.formats.sheets import Sheet
from tasks.site.readers.formats.source import Source
from tasks.site.readers.formats.text import looks_western
from tasks.site.readers.numbers import Number, parse
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import CHANNEL, LATITUDE, LONGITUDE, MEASURES, Role, squeezed


@dataclass(frozen=True)
class Table:
    """The rows of one input, from one sheet."""

    source: Source
    header: Header
    #: The cells of each column, both by its role and by its position.
    cells: Mapping[Role | int, Sequence[str]]
    #: The line of each row.
    lines: Sequence[int]
    #: The unit that a column's heading names.
    units: Mapping[Role, str] = field(default_factory=dict)

    def __contains__(self, role: Role) -> bool:
        return role in self.cells

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def sheet(self) -> Sheet:
        return self.header.sheet

    def place(self, row: int) -> str:
        """The file and line of a row, for messages."""
        return self.sheet.place(self.lines[row])

    def heading(self, role: Role) -> str:
        """The heading of the column that has this role. It is empty if there is none."""
        columns = self.header.columns
        return self.header.row[columns[role][0]] if role in columns else ""

    def take(self, rows: Sequence[int]) -> "Table":
        """The table with just these rows, in this order."""
        cells = {key: [column[row] for row in rows] for key, column in self.cells.items()}
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])

    def adding(self, cells: Mapping[Role, Sequence[str]]) -> "Table":
        """The table with these columns added. They replace any that have the same roles."""
        return replace(self, cells=dict([*self.cells.items(), *cells.items()]))

    def on_channel(self) -> "Table":
        """The rows of `site.channel`, and those that name no channel. Without the key, all rows."""
        wanted, note = self.source.settings.channel, self.source.findings.note
        channel = self.numbers(CHANNEL)
        seen = [f"{value:g}" for value in np.unique(channel[~np.isnan(channel)])]
        listed = f"{self.sheet.name} has {counted(len(seen), 'channel')}"
        if wanted is None:
            if len(seen) > 1:
                note(f"{listed} ({some(seen)}), and all count. To read one, give site.channel.")
            return self
        rows = np.flatnonzero(np.isnan(channel) | (channel == wanted)).tolist()
        if not rows:
            raise InputError(f"{listed} ({some(seen, 16)}). Give one of them as site.channel.")
        note(f"{listed}. Channel {wanted:g} uses {len(rows):,} of {counted(len(self), 'row')}.")
        return self.take(rows)

    def says(self, role: Role | int, pattern: str) -> Bools:
        """Whether each cell, in lower case and without spaces or punctuation, matches `pattern`."""
        if role not in self.cells:
            return np.zeros(len(self), dtype=np.bool_)
        fitting = {cell for cell in set(self.cells[role]) if re.fullmatch(pattern, squeezed(cell))}
        return np.array([cell in fitting for cell in self.cells[role]], dtype=np.bool_)

    def ids(self, role: Role) -> Sequence[str]:
        """The cells as they were typed. If the encoding is a guess, an odd id stops the run."""
        cells, text = self.cells[role], self.sheet.text
        if text is None or not text.assumed:
            return cells
        accented = [cell for cell in dict.fromkeys(cells) if not cell.isascii()]
        for cell in accented:
            if not looks_western(cell):
                page = text.likely_encoding()
                in_that_page = cell.encode(text.encoding, "replace").decode(page, "replace")
                raise DoubtError(
                    f"{self._about(role, cell)} may be misspelt, since the file is not UTF-8. "
                    "Save it as UTF-8, or name its code page in site.encoding.",
                    "",
                    Offer(f"site.encoding={page}", f"if this id is '{printable(in_that_page)}'"),
                )
        if accented:
            self.source.findings.note(
                f"{self.sheet.name} is not UTF-8, and is read as Windows-1252. If the id "
                f"{printable(accented[0])} is misspelt, give site.encoding."
            )
        return cells

    def numbers(self, role: Role, scale: Floats | float = 1.0) -> Floats:
        """The values in the role's own unit, with NaN where one is missing.

        A value's unit is the one in its cell, or else the one in its heading. Only a value that has
        neither is multiplied by `scale`.
        """
        if role not in self:
            return np.full(len(self), math.nan)
        values, units = self._values(role)
        found = values * scale
        for unit in set(np.unique(units)) - {""}:
            found = np.where(units == unit, role.converted(values, unit), found)
        if role in MEASURES:  # Programs write an infinite loss with either sign.
            found[np.isinf(found)] = math.nan
        wrong = (found < role.low) | (found > role.high)
        if role.positive:
            wrong |= found == 0
        if role.whole:
            wrong |= np.floor(found) < found
        # In a map with hundreds of typed positions, a few are usually wrong. Up to 1% are dropped.
        if role in (LATITUDE, LONGITUDE) and 0 < wrong.sum() <= len(self) / 100:
            places = [self.place(row) for row in np.flatnonzero(wrong).tolist()]
            self.source.findings.note(f"A {role.name} out of range is not used: {some(places)}.")
            found[wrong] = math.nan
        elif wrong.any():
            cell = self.cells[role][int(wrong.argmax())]
            raise self.error(role, cell, f"is out of range. Give {_allowed(role)}.")
        return found

    def error(self, role: Role, cell: str, problem: str) -> InputError:
        """An error about a cell. `problem` gives the cause and the remedy."""
        text, header = f"{self._about(role, cell)} {problem}", self.header
        if role not in header.columns:
            return InputError(text)
        if header.needs(role):
            return InputError(f"{text} If the column has another role, use {header.form.key}.")
        return DoubtError(
            text, "", Offer(header.key({role: None}), "to leave the column out instead")
        )

    def _about(self, role: Role, cell: str) -> str:
        return f"{self.place(self.cells[role].index(cell))}: {role.name} '{printable(cell)}'"

    def _values(self, role: Role) -> tuple[Floats, NDArray[np.str_]]:
        """The numbers as they are written, and the unit of each, or one unit for all."""
        cells, unit = self.cells[role], self.units.get(role, "")
        if not role.large:
            with suppress(ValueError):  # Millions of plain numbers need no closer look.
                return np.fromiter(map(float, cells), np.float64, len(self)), np.array(unit)
        values, units = {}, {}
        for cell, number in self._parsed(role):
            if number is None:
                raise self.error(role, cell, "is not a number. Correct it, or leave it empty.")
            values[cell], units[cell] = self._chosen(role, cell, number), number.unit or unit
        found = np.fromiter(map(values.__getitem__, cells), np.float64, len(self))
        if set(units.values()) <= {unit}:
            return found, np.array(unit)
        return found, np.array([units[cell] for cell in cells])

    def _parsed(self, role: Role) -> Iterator[tuple[str, Number | None]]:
        return ((cell, parse(cell, role)) for cell in dict.fromkeys(self.cells[role]))

    def _chosen(self, role: Role, cell: str, number: Number) -> float:
        """The value of a number. If it can be read in two ways, the file's decimal mark decides."""
        if number.point is None or number.comma is None:
            return number.point or number.comma or 0.0
        if number.point == number.comma or math.isnan(number.point):
            return number.point
        mark = self.source.settings.decimal or self._decimal_mark or self._usual_mark(role, cell)
        whole = [value for value in (number.point, number.comma) if value % 1 == 0]
        if mark is None and role.whole and len(whole) == 1:
            return whole[0]
        if mark is None:
            raise DoubtError(
                f"{self._about(role, cell)} may be {number.point:g} or {number.comma:g}.",
                "Write it without a thousands mark.",
                Offer("site.decimal=point", f"if it is {number.point:g}"),
                Offer("site.decimal=comma", f"if it is {number.comma:g}"),
            )
        return number.point if mark == "point" else number.comma

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The decimal mark of the numbers that can be read in only one way, if they all agree."""
        marks = set()
        for role in (role for role in self.cells if isinstance(role, Role) and role.units):
            for cell, number in self._parsed(role):
                if number and number.point is None:
                    marks.add("comma")
                elif number and (
                    number.comma is None or ("." in cell and number.point == number.comma)
                ):
                    marks.add("point")
        return marks.pop() if len(marks) == 1 else None

    def _usual_mark(self, role: Role, cell: str) -> str | None:
        """The decimal mark that usually goes with the separator: a comma with semicolons."""
        if self.sheet.separator != ";":
            return "point" if "." in cell else None
        if "," in cell:
            return "comma"
        # A number without any point suggests that the points in the others mark thousands.
        if any(other.lstrip("-0").isdecimal() for other in self.cells[role]):
            return None
        self.source.findings.note(
            f"{self.sheet.name}: points are read as decimal points.",
            Offer("site.decimal=comma", "if they mark thousands"),
        )
        return "point"


def _allowed(role: Role) -> str:
    """The values that a role allows, in words."""
    kind = "a whole number" if role.whole else "a number"
    if role.positive:
        return f"{kind} above 0"
    if role.low == -math.inf:
        return f"{kind} of at most {role.high:,.0f}, with its sign"
    if role.high == math.inf:
        return f"{kind} of at least {role.low:,.0f}"
    return f"{kind} from {role.low:,.0f} to {role.high:,.0f}"
