"""Makes a table of the rows below a header."""

from collections.abc import Sequence
from dataclasses import replace

from tasks.core.errors import InputError
from tasks.core.wording import counted
from tasks.site.limits import check_nodes
from tasks.site.readers.accounting import is_total
from tasks.site.readers.beside import ids_beside, refuse_possible_ids, use_ids, with_values_beside
from tasks.site.readers.columns import with_settled_columns
from tasks.site.readers.form import Header
from tasks.site.readers.formats.sheets import NumberedRow, Row, column_of, is_comment
from tasks.site.readers.formats.source import Source
from tasks.site.readers.ids import with_ids
from tasks.site.readers.roles import CHANNEL, GEOMETRY, ID, RX, TX, squeezed
from tasks.site.readers.table import Table


def rows_of(header: Header) -> list[NumberedRow]:
    """Every row of the sheet. A file of too many nodes is refused before it is read to its end."""
    sheet = header.sheet
    if ID not in header.columns or header.columns.keys() & {CHANNEL, GEOMETRY} or sheet.groups:
        return list(sheet.rows())
    rows, ids = [], set()
    for line, row in sheet.rows():
        rows.append((line, row))
        if line > header.line and not is_comment(row):
            ids.update(column_of([row], header.columns[ID][0]))
            # Two of the rows may be a row of units and a row of totals.
            check_nodes(sheet.place(line), len(ids) - 2)
    return rows


def headed_table(
    source: Source, header: Header, rows: Sequence[NumberedRow]
) -> tuple[Table, list[int]]:
    """The table, and the numbers of the rows that went into it."""
    sheet = header.sheet
    # Files that were joined end to end repeat their header.
    read = [line for line, row in rows if row == header.row and line > header.line]
    if any(header.row):
        read.append(header.line)
    body = [(line, row) for line, row in rows if line > header.line and row != header.row]
    if sheet.separator:
        body = [(line, row) for line, row in body if not is_comment(row)]
        _check_widths(header, body)
    units: dict[int, str] = {}
    if not sheet.keyed:
        units = _row_of_units(body[0][1], header) if body else {}
        if units:
            line, _ = body.pop(0)
            if any(units.values()):
                read.append(line)
        ids_at = [at[0] for role, at in header.columns.items() if role in (ID, TX, RX)]
        body = without_totals(body, ids_at)
    if not body:
        raise InputError(f"{sheet.name} has a header and no rows. Add the {header.form.kind}.")
    lines, cells = zip(*body, strict=True)
    width = max(len(header.row), *map(len, cells))
    header = replace(header, row=(*header.row, *[""] * (width - len(header.row))))
    table = Table(source, header, {at: column_of(cells, at) for at in range(width)}, lines)
    table = with_settled_columns(table, units)
    if ID in header.form.roles:
        table = _with_vectors(table) if sheet.beside else with_ids(table)
    elif sheet.beside:
        table = with_values_beside(table, dict.fromkeys(header.form.optional, _positions(table)))
    return table, [*read, *lines]


def without_totals(body: list[NumberedRow], ids_at: Sequence[int]) -> list[NumberedRow]:
    """The rows without the rows of totals at their end.

    A row whose columns `ids_at` hold ids, other than the word for the total, is kept as data.
    """
    end = len(body)
    while end:
        _, row = body[end - 1]
        if not is_total(row):
            break
        ids = {cell for at in ids_at for cell in column_of([row], at)}
        word = next(cell for cell in row if cell)
        if ids and ids.isdisjoint({"", word}):
            break
        end -= 1
    return body[:end]


def _with_vectors(table: Table) -> Table:
    """Complete a matrix of positions with the vectors beside it."""
    form, sheet = table.header.form, table.sheet
    if ID not in table:
        vectors = ids_beside(form, sheet)
        if vectors:
            ids = use_ids(table.source, sheet, vectors.rows)
            table = table.adding({ID: [ids[row] for row in _positions(table)]})
        else:
            refuse_possible_ids(form, sheet)
    return with_values_beside(table, dict.fromkeys(form.optional, _positions(table)))


def _positions(table: Table) -> list[int]:
    """The position of each row in its matrix, from 0."""
    return [line - 1 for line in table.lines]


def _check_widths(header: Header, body: Sequence[NumberedRow]) -> None:
    """Stop at a row that has too many cells, or too few to know which column each is in."""
    sheet, width = header.sheet, len(header.row)
    last_read = max(at[0] for at in header.columns.values())
    for line, row in body:
        # If spaces separate the cells, an empty cell is invisible, and the later cells would shift.
        is_short = sheet.separator == " " and 1 < len(row) <= last_read
        if is_short or any(row[width:]):
            raise InputError(
                f"{sheet.place(line)}: the row has {counted(len(row), 'cell')}, and the table has "
                f"{counted(width, 'column')}. Give every cell, and put quotes around any cell that "
                "holds the separator."
            )


def _row_of_units(row: Row, header: Header) -> dict[int, str]:
    """The unit in each column that has a role. It is empty if the row is not a row of units."""
    units = {}
    for role, (at, *_) in header.columns.items():
        units[at] = squeezed(column_of([row], at)[0])
        if units[at] not in ("", "unit", "units", *role.units) and role not in header.form.of_nodes:
            return {}
    return units
