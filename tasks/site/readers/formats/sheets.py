"""A file as rows of cells, before any meaning is given to them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice, repeat
from sys import intern
from typing import Any, NamedTuple

from tasks.core.errors import InputError
from tasks.site.limits import MAX_CELLS, MAX_ROWS
from tasks.site.readers.formats.text import Text

Row = tuple[str, ...]
#: A row with the number of the line on which it starts.
NumberedRow = tuple[int, Row]

#: A space stands for any run of spaces and tabs.
SEPARATORS = (",", ";", "\t", "|", " ")
#: A header is looked for among this many rows.
HEAD_ROWS = 100

#: The cell that stands for a list inside a record.
LIST_CELL = "..."

_PADDING = " \t\n\r\0\xa0\u200b\u3000\ufeff\x1a"
_COMMENT = re.compile(r"(#|%|//)(\s|$)|```")
_UNIT_APART = re.compile(r"(?<=\w) +(?=[(\[]\S+[)\]]( |$))")


class StoredNumber(str):
    """A cell that the file stores as a number, not as text. Its point is surely a decimal point."""


class Group(NamedTuple):
    """One of several lists that were joined into a sheet, such as the nodes of one town."""

    name: str
    #: Whether it surely belongs to the same network as the other groups.
    joins: bool


@dataclass(frozen=True, eq=False)
class Sheet:
    """One way to read a file: a worksheet, a list of records, or text cut at one separator."""

    name: str
    #: What a row is called in messages, such as "line" or "feature".
    unit: str
    read: Callable[[], Iterator[NumberedRow]]
    separator: str = ""
    text: Text | None = None
    title: str = ""
    #: Whether its first row is surely the header, as when it holds the keys of records.
    keyed: bool = False
    #: "points" or "lines", if its first column is their geometry.
    drawn: str = ""
    #: The group of each row, by its number. It is empty if the rows come from one list.
    groups: Mapping[int, Group] = field(default_factory=dict)
    #: The vectors and single values that the file holds beside a matrix, by their names.
    beside: Mapping[str, Row] = field(default_factory=dict)
    #: If the sheet lacks part of its data: the error to raise when it is used.
    flaw: str = ""

    def rows(self) -> Iterator[NumberedRow]:
        """The rows that are not empty."""
        cells = 0
        for number, row in self.read():
            cells += len(row)
            check_size(self.name, number, cells)
            if any(row):
                yield number, row

    @cached_property
    def head(self) -> list[NumberedRow]:
        """The first rows that are not empty, in which a header is looked for."""
        rows: list[NumberedRow] = []
        try:
            rows.extend(islice(self.rows(), HEAD_ROWS))
        except OpenQuoteError:
            # The separator may be the wrong one. If this sheet is used, `rows` raises again.
            return rows
        return rows

    @cached_property
    def height(self) -> int:
        """The number of its rows, empty ones included."""
        return sum(1 for _ in self.read())

    @property
    def part(self) -> str:
        """Its name among the parts of the file. All ways to cut one text share it."""
        if self.drawn and self.title in ("", "features"):
            return f"its {self.drawn}"
        return f"the {self.drawn} of {self.title}" if self.drawn else self.title

    def place(self, number: int) -> str:
        """The file and row with this number, for messages."""
        return f"{self.name}, {self.unit} {number}"


class Contents(NamedTuple):
    """All that a file holds: its sheets, and the names of the parts that are in no sheet."""

    sheets: Sequence[Sheet]
    others: Sequence[str] = ()


class OpenQuoteError(InputError):
    """A quotation mark is not closed, so that several rows would be read as one cell."""

    def __init__(self, name: str, line: int) -> None:
        super().__init__(
            f"{name}, line {line}: a quotation mark opens here and encloses the rows below. "
            "Close it or remove it."
        )


def check_size(name: str, rows: int, cells: int = 0) -> None:
    """Raise an `InputError` if a file has too many rows or cells."""
    if rows > MAX_ROWS + HEAD_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{name} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Keep only those that are needed."
        )


def is_comment(row: Row) -> bool:
    """Whether a row is a comment. A cell such as #12 is an id, unless it is alone on its line."""
    return bool(_COMMENT.match(row[0])) or (row[0].startswith("#") and not any(row[1:]))


def column_of(rows: Iterable[Row], index: int) -> list[str]:
    """The cell of each row at this position. A row that is too short gives an empty cell."""
    return [row[index] if index < len(row) else "" for row in rows]


def as_cell(value: object) -> str:
    """The text of a value from a format that has types, such as JSON."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, StoredNumber):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(str(value).removesuffix(".0"))
    # JSON can hold half of a surrogate pair, if a name was cut short. UTF-8 cannot store that.
    return "" if value is None else str(value).encode(errors="replace").decode().strip(_PADDING)


def text_sheets(name: str, text: Text) -> list[Sheet]:
    """The text cut at each separator. The reader of a table picks the one that gives a header."""
    check_size(name, max(text.content.count(b"\n"), text.content.count(b"\r")))
    return [
        Sheet(name, "line", partial(_text_rows, name, text, separator), separator, text)
        for separator in SEPARATORS
    ]


def record_sheet(
    name: str, records: Iterable[tuple[int, Mapping[str, Any]]], unit: str = "item", **about: Any
) -> Sheet:
    """A sheet of numbered records, headed by their keys. `about` sets its other fields."""
    flat = [(number, dict(_flattened("", record))) for number, record in records]
    keys = tuple({key: None for _, record in flat for key in record})
    check_size(name, len(flat), len(flat) * len(keys))

    def rows() -> Iterator[NumberedRow]:
        yield 0, tuple(map(as_cell, keys))
        for number, record in flat:
            yield number, tuple(as_cell(record.get(key)) for key in keys)

    return Sheet(name, unit, rows, keyed=True, **about)


def grid_sheet(name: str, grid: Iterable[Iterable[object]], **about: Any) -> Sheet:
    """A sheet of rows of values, such as those of an array."""

    def rows() -> Iterator[NumberedRow]:
        return enumerate((tuple(map(as_cell, row)) for row in grid), start=1)

    return Sheet(name, "row", rows, **about)


def _flattened(path: str, value: object) -> Iterator[tuple[str, object]]:
    """The values in a record, under headings such as location.latitude, pos.1 and pos.2.

    A long or nested list gets one column, which has no role, so that it is named as not used.
    """
    if isinstance(value, list | tuple):
        if len(value) > 3 or any(isinstance(item, dict | list) for item in value):
            yield f"the list {path.replace('.', ' ')}", LIST_CELL
            return
        value = dict(enumerate(value, start=1))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{path}.{key}" if path else str(key), item)
    elif value is not None:
        yield path, value


def _text_rows(name: str, text: Text, separator: str) -> Iterator[NumberedRow]:
    lines: Iterator[str] = text.open()
    if separator == " ":
        lines = (
            _UNIT_APART.sub("", line.replace("\t", " ").strip(_PADDING)) + "\n" for line in lines
        )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = width = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and _holds_rows(cells, separator, width):
                raise OpenQuoteError(name, line + 1)
            # Measurements repeat a few ids and levels a million times, so each is kept once.
            yield line + 1, tuple(map(intern, map(str.strip, cells, repeat(_PADDING))))
            line, width = reader.line_num, len(cells) or width
    except csv.Error:
        raise OpenQuoteError(name, line + 1) from None


def _holds_rows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines has a line that looks like a row of its own."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return width > 1 and any(line.count(separator) == width - 1 for line in later_lines)
