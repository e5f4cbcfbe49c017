"""Makes sure that every part of a file is used, or is named in the summary, or stops the run.

The formats and the readers do not report what they skip. This module works that out, by comparing
what a file holds with what went into its tables. So even a kind of part that nobody foresaw is
named.
"""

import re
from collections.abc import Sequence

import numpy as np

from tasks.core.errors import InputError
from tasks.core.wording import counted, printable, some
from tasks.site.findings import Offer
from tasks.site.readers.formats.shapes import parse_wkt
from tasks.site.readers.formats.sheets import NumberedRow, Row, column_of, is_comment
from tasks.site.readers.formats.source import Source
from tasks.site.readers.numbers import is_in_range
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import (
    CRS,
    DESTINATION,
    GEOMETRY,
    RX,
    SOURCE,
    TX,
    UNIT,
    WEIGHT,
    Role,
    X,
    squeezed,
    words,
)
from tasks.site.readers.table import Table

#: A note names this many unused parts of one kind, and counts the rest.
_MOST_NAMED = 40
_TOTAL = re.compile("(grand)?totals?|sum|summe|gesamt|mean|average")
_UNIT_IN_TITLE = re.compile(
    r"\b(units?|in|pos|positions?|coordinates|coords|xyz?|nodes) (are )?"
    r"(?P<unit>feet|ft|km|cm|mm)\b"
)
_SEPARATORS = re.compile(r"[\s,;|]+")


def account_for_table(table: Table, rows: Sequence[NumberedRow], read: Sequence[int]) -> None:
    """Account for the columns and the lines of one sheet.

    `rows` is every row of the sheet, and `read` has the numbers of those that the table used.
    """
    if table.sheet.flaw:
        raise InputError(table.sheet.flaw)
    table.source.used.add(table.sheet.part)
    if table.header.columns:  # A matrix has no columns with roles, and describes itself.
        _describe_columns(table)
    was_read = np.isin([line for line, _ in rows], read)
    skipped = [rows[at] for at in np.flatnonzero(~was_read).tolist()]
    _account_for_lines(table, skipped)
    _refuse_skipped_unit(table, skipped)
    for line, row in rows:
        if len(row) == 1 and line > table.header.line and _is_badly_separated(table, row):
            raise InputError(
                f"{table.sheet.place(line)}: '{printable(_text(row))}' looks like a row of data, "
                "but it has another separator than the other rows. Separate them alike."
            )


def account_for_file(source: Source) -> None:
    """Name the sheets, lists, variables and other parts of a file that no input has used."""
    parts = [*(sheet.part for sheet in source.sheets), *source.others]
    unused = [part for part in dict.fromkeys(parts) if part and part not in source.used]
    if unused:
        source.findings.note(
            f"{source.name}: these parts are not used: {some(unused, _MOST_NAMED)}."
        )


def is_total(row: Row) -> bool:
    """Whether the first cell that is not empty is a word such as "Total" or "Mean"."""
    first = next(cell for cell in row if cell)
    return bool(_TOTAL.fullmatch(squeezed(first)))


def _text(row: Row) -> str:
    return " ".join(" ".join(row).split())


def _describe_columns(table: Table) -> None:
    """Say which column has each role, and which columns have none."""
    header, sheet = table.header, table.sheet
    roles = ", ".join(_origin(table, role) for role in header.columns)
    start = f", below {sheet.unit} {header.line}" if header.line > 1 else ""
    text = f"{sheet.name}: read {counted(len(table), 'row')} of {roles}{start}."
    used = {at for columns in header.columns.values() for at in columns}
    unused = [
        heading or f"column {at + 1}"
        for at, heading in enumerate(header.row)
        if at not in used and (heading or any(table.cells[at]))
    ]
    if unused:
        text += f" Not used: {some(unused, _MOST_NAMED)}."
    if header.guessed:
        table.source.findings.note(f"{text} This is a guess.", Offer(header.key(), "to confirm it"))
    else:
        table.source.findings.note(text)


def _origin(table: Table, role: Role) -> str:
    """A role for the summary, such as "x in ft from 'East'". Obvious parts are left out."""
    text, unit = role.name, table.units.get(role, "")
    if role.converted(np.ones(1), unit)[0] != 1:
        text += f" in {unit}"
    headings = {at: table.header.row[at] for at in table.header.columns[role]}
    if [heading.lower() for heading in headings.values()] == [role.name]:
        return text
    columns = [f"'{printable(h)}'" if h else f"column {at + 1}" for at, h in headings.items()]
    return f"{text} from {' and '.join(columns)}"


def _account_for_lines(table: Table, skipped: Sequence[NumberedRow]) -> None:
    """Name each line that the table skipped. A skipped line that looks like data stops the run."""
    sheet, header, findings = table.sheet, table.header, table.source.findings
    remarks = []
    for line, row in skipped:
        text = _text(row)
        if is_comment(row) and any(row[1:]) and len(row) == len(header.row):
            findings.leave_out("row", "", "a comment", sheet.place(line))
        elif is_total(row) and line > header.line:
            findings.leave_out("row", "", "totals", sheet.place(line))
        elif not is_comment(row) and _looks_like_data(table, line, row):
            raise InputError(
                f"{sheet.place(line)}: '{printable(text)}' looks like data, but it is not part of "
                "the table. Move it into the table, or make it a comment that starts with '# '."
            )
        else:
            remarks.append(f"{sheet.unit} {line} ({text[:40].strip()})")
    if remarks:
        findings.note(f"{sheet.name}: skipped, since it is not data: {some(remarks, 10)}.")


def _refuse_skipped_unit(table: Table, skipped: Sequence[NumberedRow]) -> None:
    """Stop if only a title says that x and y are not in metres, as in "All lengths in feet"."""
    settings, sheet = table.source.settings, table.sheet
    if X not in table or UNIT in table or CRS in table or settings.units or settings.crs:
        return
    if table.units.get(X) or table.cells[X][0][-1:].isalpha():
        return
    titles = [(sheet.place(line), _text(row)) for line, row in skipped]
    for place, title in [(sheet.name, sheet.title), *titles]:
        if said := _UNIT_IN_TITLE.search(" ".join(words(title))):
            unit = said["unit"].replace("feet", "ft")
            raise DoubtError(
                f"{place}: '{printable(title)}' may give the unit of x and y.",
                "Name the unit in their headings, as in x (ft).",
                Offer(f"site.units={unit}", "if it does"),
                Offer("site.units=m", "if they are metres"),
            )


def _looks_like_data(table: Table, line: int, row: Row) -> bool:
    """Whether a skipped row has the form of the table's own rows."""
    header = table.header
    if not header.columns:
        # Above a matrix, a row that only numbers the columns is not data.
        numbers = [cell for cell in row if is_in_range(cell, WEIGHT)]
        counts = [str(number) for number in range(len(numbers) + 1)]
        is_wide = len(numbers) >= max(2, len(table.sheet.head[-1][1]) - 2)
        return is_wide and line < header.line + 1 and numbers not in (counts[1:], counts[:-1])
    # Above a header, a title such as "Floor 2 2024" may have as many words as a row has cells.
    if not any(header.row) and _is_badly_separated(table, row):
        return True
    return len(row) <= len(header.row) and _fits_columns(table, row)


def _is_badly_separated(table: Table, row: Row) -> bool:
    """Whether a row would be data, if it were cut at another separator than the sheet's."""
    cells = tuple(_SEPARATORS.split(" ".join(row).strip()))
    if not table.sheet.separator or len(cells) == len(row) or is_comment(row):
        return False
    if not table.header.columns:
        numbers = sum(is_in_range(cell, WEIGHT) for cell in cells)
        return numbers >= max(3, len(table.sheet.head[-1][1]) - 2)
    return len(cells) == len(table.header.row) and _fits_columns(table, cells)


def _fits_columns(table: Table, row: Row) -> bool:
    """Whether the cells that the input needs hold numbers, shapes or the ids of known nodes."""
    header = table.header
    needed = [role for role in header.columns if header.needs(role)]
    cells = {role: column_of([row], header.columns[role][0])[0] for role in needed}
    numeric = [role for role in needed if role.units]
    if numeric:
        return all(cells.values()) and all(is_in_range(cells[role], role) for role in numeric)
    if GEOMETRY in cells:
        return parse_wkt(cells[GEOMETRY]) is not None
    ends = [role for role in needed if role in (TX, RX, SOURCE, DESTINATION)]
    return bool(ends) and all(cells[role] in header.form.ids for role in ends)
