"""Rows whose columns have roles, read as ids and as numbers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tasks.arrays import Bools, Floats
from tasks.errors import InputError
from tasks.site.findings import counted, printable, some
from tasks.site.readers.form import Header
from tasks.site.readers.formats.sheets import NumberedRow, Sheet, column_of
from tasks.site.readers.formats.source import Source
from tasks.site.readers.formats.text import looks_western
from tasks.site.readers.numbers import Number, may_be_grouped, parse
from tasks.site.readers.roles import CHANNEL, LATITUDE, LONGITUDE, MEASURES, Role, squeezed

_TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt|mean|average")


@dataclass(frozen=True)
class Table:
    source: Source
    header: Header
    #: The cells of each column, by its role and by its position, and the line of each row.
    cells: Mapping[Role | int, Sequence[str]]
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
        return self.sheet.place(self.lines[row])

    def heading(self, role: Role) -> str:
        """The heading of the column that has this role. It is empty if there is none."""
        columns = self.header.columns
        return self.header.row[columns[role][0]] if role in columns else ""

    def take(self, rows: Sequence[int]) -> "Table":
        cells = {key: [column[row] for row in rows] for key, column in self.cells.items()}
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])

    def adding(self, cells: Mapping[Role, Sequence[str]]) -> "Table":
        return replace(self, cells=dict([*self.cells.items(), *cells.items()]))

    def announce(self) -> None:
        """Say how the columns were understood, with the key that corrects a guess."""
        header, read = self.header, []
        for role, (at, *_) in header.columns.items():
            heading, unit = header.row[at], self.units.get(role, "")
            origin = f"'{printable(heading)}'" if heading else f"column {at + 1}"
            scaled = f" in {unit}" if role.units.get(unit, 1) != 1 else ""
            renamed = "" if heading.lower() == role.name else f" from {origin}"
            read.append(role.name + scaled + renamed)
        start = f", below {self.sheet.unit} {header.line}" if header.line > 1 else ""
        told = f"{self.sheet.name}: read {counted(len(self), 'row')} of {', '.join(read)}{start}."
        used = {at for columns in header.columns.values() for at in columns}
        unused = [
            heading or f"column {at + 1}"
            for at, heading in enumerate(header.row)
            if at not in used and (heading or any(self.cells[at]))
        ]
        if unused:
            told += f" Not used: {some(unused, 8)}."
        if header.guessed:
            told += f" This is a guess. To confirm or correct it, give {header.key()}"
        if read:  # A matrix has no columns, and speaks for itself.
            self.source.findings.note(told)

    def on_channel(self, pooled: bool = False) -> "Table":
        """The rows of `site.channel`. Without it, several channels stop unless `pooled`."""
        wanted, note = self.source.settings.channel, self.source.findings.note
        channel = self.numbers(CHANNEL)
        seen = [f"{value:g}" for value in np.unique(channel[~np.isnan(channel)])]
        listed = f"{self.sheet.name} has {counted(len(seen), 'channel')}"
        if wanted is None and len(seen) > 1:
            if not pooled:
                raise InputError(
                    f"{listed} ({some(seen)}), and a frame is planned for one. Choose it, as in "
                    f"site.channel={seen[0]} or put all on one with "
                    f"{self.header.key({CHANNEL: None})}"
                )
            note(f"{listed}, which count as repeats. For one alone, give site.channel={seen[0]}")
        if wanted is None:
            return self
        rows = np.flatnonzero(np.isnan(channel) | (channel == wanted)).tolist()
        if not rows:
            raise InputError(f"{listed} ({some(seen, 16)}). Give one of them as site.channel.")
        note(f"{listed}, and {len(rows):,} of its {len(self):,} rows count for channel {wanted:g}.")
        return self.take(rows)

    def says(self, role: Role | int, pattern: str) -> Bools:
        """Whether each cell, in lower case and without spaces, is one of these words."""
        if role not in self.cells:
            return np.zeros(len(self), dtype=np.bool_)
        fitting = {cell for cell in set(self.cells[role]) if re.fullmatch(pattern, squeezed(cell))}
        return np.array([cell in fitting for cell in self.cells[role]], dtype=np.bool_)

    def ids(self, role: Role) -> Sequence[str]:
        """The cells as typed. In a file of no known encoding, they must at least look right."""
        cells, text = self.cells[role], self.sheet.text
        if text is None or not text.assumed:
            return cells
        accented = [cell for cell in dict.fromkeys(cells) if not cell.isascii()]
        for cell in accented:
            if not looks_western(cell):
                raise self.error(
                    role,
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

    def numbers(self, role: Role, unit: str = "") -> Floats:
        """The values, NaN where one is missing. `unit` holds where the file names none."""
        if role not in self:
            return np.full(len(self), math.nan)
        found = self._values(role, self.units.get(role) or unit)
        if role in MEASURES:  # Programs write an infinite loss with either sign.
            found[np.isinf(found)] = math.nan
        wrong = (found < role.low) | (found > role.high)
        if role.positive:
            wrong |= found == 0
        if role.whole:
            wrong |= np.floor(found) < found
        # Among the hundreds of positions that people type into a map, a few are always absurd.
        if role in (LATITUDE, LONGITUDE) and 0 < wrong.sum() <= len(self) / 100:
            places = [self.place(row) for row in np.flatnonzero(wrong).tolist()]
            self.source.findings.note(f"A {role.name} out of range is no position: {some(places)}.")
            found[wrong] = math.nan
        elif wrong.any():
            cell = self.cells[role][int(wrong.argmax())]
            raise self.error(role, cell, f"is out of range. Give {_allowed(role)}.")
        return found

    def error(self, role: Role, cell: str, problem: str) -> InputError:
        place = self.place(self.cells[role].index(cell))
        key = f" If it has another role, correct {self.header.key()}"
        return InputError(
            f"{place}: {role.name} '{printable(cell)}' {problem}"
            + key * (role in self.header.columns)
        )

    def _values(self, role: Role, unit: str) -> Floats:
        if not may_be_grouped(role):
            with suppress(ValueError):  # Millions of plain numbers need no closer look.
                plain = np.fromiter(map(float, self.cells[role]), np.float64, len(self))
                return plain * role.units.get(unit, 1)
        values = {}
        for cell, number in self._parsed(role):
            if number is None:
                raise self.error(role, cell, "is not a number. Mend it, or leave it empty.")
            values[cell] = self._chosen(role, cell, number) * role.units.get(number.unit or unit, 1)
        return np.fromiter(map(values.__getitem__, self.cells[role]), np.float64, len(self))

    def _parsed(self, role: Role) -> Iterator[tuple[str, Number | None]]:
        return ((cell, parse(cell, role)) for cell in dict.fromkeys(self.cells[role]))

    def _chosen(self, role: Role, cell: str, number: Number) -> float:
        if number.point is None or number.comma is None:
            return number.point or number.comma or 0.0
        if number.point == number.comma or math.isnan(number.point):
            return number.point
        mark = self.source.settings.decimal or self._decimal_mark or self._usual_mark(role, cell)
        if mark is None:
            raise self.error(
                role,
                cell,
                f"may be {number.point:g} or {number.comma:g}. "
                "Give site.decimal=point or site.decimal=comma.",
            )
        return number.point if mark == "point" else number.comma

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark of those numbers that can be read in one way only, if they agree."""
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
        """Semicolons go with decimal commas, and other separators with points."""
        if self.sheet.separator != ";":
            return "point" if "." in cell else None
        if "," in cell:
            return "comma"
        # Points that mark thousands would be missing from the numbers under a thousand.
        if any(other.lstrip("-0").isdecimal() for other in self.cells[role]):
            return None
        self.source.findings.note(
            f"{self.sheet.name}: points are read as decimal points. If they mark thousands, give "
            "site.decimal=comma."
        )
        return "point"


def without_totals(
    source: Source, sheet: Sheet, body: list[NumberedRow], ids_at: Sequence[int]
) -> list[NumberedRow]:
    """A row is none of totals if it has ids of its own at `ids_at`."""
    while body and _TOTAL.fullmatch(squeezed(label := next(filter(None, body[-1][1])))):
        ids = {cell for at in ids_at for cell in column_of([body[-1][1]], at)}
        if ids and not ids & {"", label}:
            break
        source.findings.leave_out("row", "", "totals", sheet.place(body.pop()[0]))
    return body


def _allowed(role: Role) -> str:
    kind = "a whole number" if role.whole else "a number"
    if role.positive:
        return f"{kind} above 0"
    if role.low == -math.inf:
        return f"{kind} of at most {role.high:,.0f}, with its sign"
    if role.high == math.inf:
        return f"{kind} of at least {role.low:,.0f}"
    return f"{kind} from {role.low:,.0f} to {role.high:,.0f}"
