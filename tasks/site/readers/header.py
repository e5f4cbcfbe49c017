"""Finding a table in a file: its separator or sheet, its header, and the rows that are data."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from tasks.errors import InputError
from tasks.site.findings import counted, printable, some
from tasks.site.readers.columns import ID, Column, words
from tasks.site.readers.numbers import parse
from tasks.site.readers.sheets import NumberedRow, Row, Sheet, is_comment
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table, column_of

_FRACTION = re.compile(r"-?\d+[.,]\d+(e.*)?")
_LIKE_ID = re.compile(r".|.*\d")
_TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt|mean|average")


@dataclass(frozen=True)
class Form:
    """What one kind of file holds."""

    kind: str
    #: The columns to read, given those that a row names. None if they are too few for a header.
    choose: Callable[[Collection[Column]], Sequence[Column] | None]
    columns: Sequence[Column]
    #: The header to ask for, in a message.
    wanted: str
    #: The columns of a file without a header, by their number.
    bare: Mapping[int, Sequence[Column]] = field(default_factory=dict)
    #: The ids that its rows may hold, where they are known.
    ids: Collection[str] = ()


class _Header(NamedTuple):
    sheet: Sheet
    #: The line above the data, and its cells. They are empty if the file has no header.
    line: int
    row: Row
    positions: dict[Column, int]
    #: The share of the next rows that are as long as this one.
    fit: float


def read_table(source: Source, form: Form) -> Table:
    table = find_table(source, form)
    if table is None:
        raise no_table(source, form.wanted)
    return table


def find_table(source: Source, form: Form) -> Table | None:
    """The table under the row that names the most columns, or else one that has no header."""
    headers = [header for sheet in source.sheets for header in _named(sheet, form)]
    if not headers:
        bare = (header for sheet in source.sheets for header in _bare(sheet, form))
        return next((_table(source, form, header) for header in bare), None)

    def merit(header: _Header) -> tuple[float, ...]:
        sheet, columns = header.sheet, len(header.positions)
        if sheet.title:  # Among worksheets, the name and then the order decide.
            titled = form.kind.removesuffix("s") in sheet.title.lower()
            return titled, -source.sheets.index(sheet), columns
        return header.fit >= 0.5, columns, header.fit

    header = max(headers, key=merit)
    if others := sorted({other.sheet.title for other in headers} - {header.sheet.title}):
        source.findings.note(f"{source.name}: sheets not read as {form.kind}: {some(others)}.")
    return _table(source, form, header)


def no_table(source: Source, wanted: str) -> InputError:
    sheet = max(source.sheets, key=lambda sheet: bool(sheet.head), default=None)
    if sheet is None or not sheet.head:
        return InputError(f"{source.name} holds no table. Give one with {wanted}.")
    line, row = max(sheet.head[:5], key=lambda numbered: sum(map(bool, numbered[1])))
    return InputError(
        f"{sheet.place(max(line, 1))}: '{printable(','.join(row))}' is not a header that is known. "
        f"Give {wanted}."
    )


def _named(sheet: Sheet, form: Form) -> Iterator[_Header]:
    for index, (line, row) in enumerate(sheet.head):
        if sheet.separator == " " and row[0] in ("#", "%"):
            row = row[1:]
        matches = _matches(row, form.columns)
        chosen = form.choose(matches)
        if chosen is None:
            continue
        below = [
            other for _, other in sheet.head[index + 1 :] if other != row and not is_comment(other)
        ]
        positions = {column: matches[column][0] for column in chosen if column in matches}
        if not _names_nodes(row, positions, below, form.ids):
            yield _Header(sheet, line, row, positions, _fit(row, below))


def _names_nodes(
    row: Row, positions: Mapping[Column, int], below: Sequence[Row], ids: Collection[str]
) -> bool:
    """Whether names such as "a" and "node1" are ids after all, of a link or above a matrix."""
    ends = {row[at] for column, at in positions.items() if not column.units}
    values = {cell for c, at in positions.items() if c.units for cell in column_of(below, at)}
    known = {end for end in ends if end in ids}
    is_link = len(known) == len(positions) or any(map(_LIKE_ID.fullmatch, known))
    return is_link or bool(ends & values)


def _matches(row: Row, columns: Sequence[Column]) -> dict[Column, list[int]]:
    """For each column, the cells that have the best of its spellings."""
    names = [(at, cell) for at, cell in enumerate(row) if cell and cell[0] not in "-0123456789"]
    matches = {}
    for column in columns:
        ranks = {at: match[0] for at, cell in names if (match := column.match(cell))}
        if ranks:
            matches[column] = [at for at in ranks if ranks[at] == min(ranks.values())]
    return matches


def _bare(sheet: Sheet, form: Form) -> Iterator[_Header]:
    rows = [(line, row) for line, row in sheet.head if not is_comment(row) and any(row[1:])]
    if not rows:
        return
    line, row = rows[0]
    columns = form.bare.get(len(row))
    if columns is None:
        return
    body = [row for _, row in rows]
    positions, fit = {column: at for at, column in enumerate(columns)}, _fit(row, body)
    plausible = (
        parse(row[at], column) if column.units else _are_ids(column_of(body, at), column)
        for column, at in positions.items()
    )
    if fit >= 0.5 and all(plausible):
        yield _Header(sheet, line - 1, ("",) * len(row), positions, fit)


def _are_ids(cells: Sequence[str], column: Column) -> bool:
    """Numbers that stand where ids would may be coordinates or measurements instead."""
    if any(_FRACTION.fullmatch(cell) or re.search(r"^-\d|[;\t]", cell) for cell in cells):
        return False
    if column is not ID or not all(cell.isdecimal() for cell in cells):
        return True
    steps = [int(later) - int(earlier) for earlier, later in pairwise(cells)]
    return steps.count(1) >= len(steps) / 2


def _fit(row: Row, below: Sequence[Row]) -> float:
    return sum(len(other) == len(row) for other in below) / max(len(below), 1)


def _table(source: Source, form: Form, header: _Header) -> Table:
    sheet, positions = header.sheet, dict(header.positions)
    body = list(_body(source, header))
    units = {c: match[1] for c, at in positions.items() if (match := c.match(header.row[at]))}
    if body and (row_of_units := _units(body[0][1], positions)):
        units |= {column: unit for column, unit in row_of_units.items() if unit}
        del body[0]
    body = without_totals(source, sheet, body)
    if not body:
        raise InputError(f"{sheet.name} has a header and no rows. Add the {form.kind}.")
    lines, rows = zip(*body, strict=True)
    _refuse_rival_columns(rows, header)
    if ID in form.columns and ID not in positions:
        positions = _unnamed_ids(rows, header) | positions
    source.findings.note(_description(header, positions, units, len(rows)))
    cells = {column: column_of(rows, at) for column, at in positions.items()}
    return Table(source, sheet, cells, lines, units)


def _refuse_rival_columns(rows: Sequence[Row], header: _Header) -> None:
    """Any column of ids will do, but two equally good headings for another must agree."""
    columns = [column for column in header.positions if column is not ID]
    for column, rivals in _matches(header.row, columns).items():
        if rivals[1:] and len({tuple(column_of(rows, at)) for at in rivals}) > 1:
            raise InputError(
                f"{header.sheet.place(header.line)}: {some([header.row[at] for at in rivals])} "
                f"could each be {column.name}. Rename or remove all but one."
            )


def _body(source: Source, header: _Header) -> Iterator[NumberedRow]:
    sheet, width, last_read = header.sheet, len(header.row), max(header.positions.values())
    for line, row in sheet.rows():
        if line <= header.line or row == header.row:  # Files joined end to end repeat the header.
            continue
        if sheet.separator and is_comment(row):
            if any(row[1:]) and len(row) == width:
                source.findings.leave_out("row", "", "a comment", sheet.place(line))
            continue
        # Between spaces an empty cell leaves no trace, so the cells after it would shift.
        short = sheet.separator == " " and 1 < len(row) <= last_read
        if short or (sheet.separator and any(row[width:])):
            raise InputError(
                f"{sheet.place(line)}: the row has {len(row)} cells, and the table has {width} "
                "columns. Give every cell, and put quotes around one that holds the separator."
            )
        yield line, row


def _units(row: Row, positions: Mapping[Column, int]) -> dict[Column, str] | None:
    """The unit under each heading, if this is a row of units."""
    units = {column: "".join(words(column_of([row], at)[0])) for column, at in positions.items()}
    fitting = (unit in ("", "unit", "units", *column.units) for column, unit in units.items())
    return units if all(fitting) else None


def without_totals(source: Source, sheet: Sheet, body: list[NumberedRow]) -> list[NumberedRow]:
    while body and _TOTAL.fullmatch("".join(words(next(filter(None, body[-1][1]))))):
        source.findings.leave_out("row", "", "totals", sheet.place(body.pop()[0]))
    return body


def _unnamed_ids(rows: Sequence[Row], header: _Header) -> dict[Column, int]:
    """The first unused column whose cells mostly differ, and are not fractions."""
    for at in sorted(set(range(len(header.row))) - set(header.positions.values())):
        cells = set(column_of(rows, at))
        if len(cells) > 0.8 * len(rows) and not any(map(_FRACTION.fullmatch, cells)):
            return {ID: at}
    return {}


def _description(
    header: _Header, positions: Mapping[Column, int], units: Mapping[Column, str], rows: int
) -> str:
    """How the columns were understood, so that a wrong guess is seen."""
    read = []
    for column, at in positions.items():
        heading, unit = header.row[at], units.get(column)
        origin = f"'{printable(heading)}'" if heading else f"column {at + 1}"
        scaled = f" in {unit}" if unit and column.units.get(unit, 1) != 1 else ""
        renamed = "" if heading.lower() == column.name else f" from {origin}"
        read.append(column.name + scaled + renamed)
    start = f", below {header.sheet.unit} {header.line}" if header.line > 1 else ""
    told = f"{header.sheet.name}: read {counted(rows, 'row')} of {', '.join(read)}{start}."
    unread = [cell for at, cell in enumerate(header.row) if cell and at not in positions.values()]
    return f"{told} Not used: {some(unread, 8)}." if unread else told
