"""Turns a matrix, which has a row for each transmitter, into a table of pairs."""

import re
from collections.abc import Sequence
from itertools import compress

from tasks.core.errors import InputError
from tasks.core.wording import counted, printable, some
from tasks.site.findings import Offer
from tasks.site.readers.beside import ids_beside, refuse_possible_ids, use_ids, with_values_beside
from tasks.site.readers.body import without_totals
from tasks.site.readers.form import NONE, Form, Header
from tasks.site.readers.formats.sheets import NumberedRow, Row, column_of, is_comment
from tasks.site.readers.formats.source import Source
from tasks.site.readers.matrix_layout import CORNER, HINTS, Matrix, is_number
from tasks.site.readers.node_index import loose
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import (
    ANTENNA,
    DEVICE,
    MEASURES,
    NOISE,
    PDR,
    POWER,
    RX,
    TX,
    WEIGHT,
    Role,
    words,
)
from tasks.site.readers.table import Table

_DEVICE = re.compile(f"{DEVICE}|gateway|sink")


def matrix_table(
    source: Source, form: Form, matrix: Matrix, rows: Sequence[NumberedRow]
) -> tuple[Table, list[int]]:
    """The table of pairs, and the numbers of the rows that went into it."""
    sheet, role = matrix.sheet, _role(form, matrix)
    # Matrices that were joined end to end repeat their header.
    repeats = [n for n, row in rows if n > matrix.line and _is_header(matrix, row)]
    body = [(n, row) for n, row in rows if n > matrix.line and n not in repeats]
    body = [(n, row) for n, row in body if not is_comment(row)]
    ids_at = [] if matrix.ids_at is None else [matrix.ids_at]
    lines, values = zip(*without_totals(body, ids_at), strict=True)
    if matrix.ids_at is None:
        row_ids, columns = _outer_ids(source, form, matrix, len(values))
    else:
        _check_widths(matrix, lines, values)
        row_ids, columns = _inner_ids(source, form, matrix, matrix.ids_at, values)
    # A corner such as "rx \ tx" names the rows and then the columns.
    ends = [end for word in words(matrix.corner) for end in (TX, RX) if end.match(word)]
    down, across = (RX, TX) if ends[:1] == [RX] else (TX, RX)
    source.findings.note(
        f"{sheet.name}: read a {len(values)} by {len(columns)} matrix of {role.name}, with a row "
        f"for each {down.name} and a column for each {across.name}. Its diagonal is not used."
    )
    if matrix.guessed:
        _note_guess(source, form, matrix)
    lone = sorted(set(row_ids) ^ set(columns.values()))
    if lone:
        source.findings.note(f"{sheet.name}: these have a row or a column only: {some(lone)}.")

    cells: dict[Role | int, list[str]] = {down: [], across: [], role: []}
    places: list[int] = []
    absent = ("", "0") if WEIGHT in form.matrix else ("",)
    names = [columns.get(at) for at in range(max(columns, default=0) + 1)]
    for row_id, line, row in zip(row_ids, lines, values, strict=True):
        # A cell counts if its column is a node, it is off the diagonal, and it has a value.
        given = [
            name and name != row_id and value not in absent
            for name, value in zip(names, row, strict=False)
        ]
        cells[across] += filter(None, compress(names, given))
        cells[role] += compress(row, given)
        added = len(cells[role]) - len(places)
        cells[down] += [row_id] * added
        places += [line] * added
    table = Table(source, Header(form, sheet, matrix.line, ()), cells, places)
    if sheet.beside:
        table = _with_vectors(table, dict(zip(row_ids, lines, strict=True)))
    header_lines = [matrix.line] if matrix.header else []
    return table, [*header_lines, *repeats, *lines]


def _is_header(matrix: Matrix, row: Row) -> bool:
    return matrix.ids_at is not None and matrix.header in (row, ("", *row))


def _with_vectors(table: Table, line_of: dict[str, int]) -> Table:
    """Add the vectors beside the matrix: noise to receivers, and power to transmitters."""
    rows_of = {}
    for role, end in ((NOISE, RX), (POWER, TX)):
        if line_of.keys() >= set(table.cells[end]):
            rows_of[role] = [line_of[name] - 1 for name in table.cells[end]]
    return with_values_beside(table, rows_of)


def _note_guess(source: Source, form: Form, matrix: Matrix) -> None:
    source.findings.note(
        f"{matrix.sheet.name}: its first row and column are alike, and are taken for "
        f"{'ids' if matrix.header else 'values'}. This is a guess.",
        Offer(form.filled({"id": "1"}), "if they are ids"),
        Offer(form.filled({"id": NONE}), "if they are values"),
    )


def _outer_ids(
    source: Source, form: Form, matrix: Matrix, size: int
) -> tuple[Sequence[str], dict[int, str]]:
    """The ids of the rows, and of the columns by position, of a matrix without a column of ids."""
    sheet = matrix.sheet
    if matrix.header:
        if len(matrix.header) != size:
            raise InputError(f"{sheet.name} is not square. Give a row for each column.")
        return matrix.header, dict(enumerate(matrix.header))
    if vectors := ids_beside(form, sheet):
        row_ids, column_ids = (use_ids(source, sheet, name) for name in vectors)
        return row_ids, dict(enumerate(column_ids))
    refuse_possible_ids(form, sheet)
    if form.ids and len(form.ids) != size:
        raise InputError(
            f"{sheet.name} has {counted(size, 'row')} without ids, and the site has "
            f"{counted(len(form.ids), 'node')}. Put the ids in its first row and its first column."
        )
    order = "as in site.nodes" if form.ids else "numbered from 1"
    source.findings.note(f"{sheet.name} has no ids, so its rows and columns are {order}.")
    names = form.ids or [str(number + 1) for number in range(size)]
    return names, dict(enumerate(names))


def _check_widths(matrix: Matrix, lines: Sequence[int], rows: Sequence[Row]) -> None:
    width = len(matrix.header)
    for line, row in zip(lines, rows, strict=True):
        if matrix.sheet.separator and any(row[1:]) and (len(row) < width or any(row[width:])):
            raise InputError(
                f"{matrix.sheet.place(line)}: the row has {len(row)} cells, and the header has "
                f"{width}. Give every cell, with NA for a pair that was not heard."
            )


def _inner_ids(
    source: Source, form: Form, matrix: Matrix, ids_at: int, rows: Sequence[Row]
) -> tuple[Sequence[str], dict[int, str]]:
    """The ids of the rows, and of those columns that are nodes, by their position."""
    # An array writes its ids like any other number, such as 1.1000000e+01 for 11.
    tidy = loose if CORNER.fullmatch(matrix.corner) else str
    row_ids = [tidy(name) for name in column_of(rows, ids_at)]
    spellings = {loose(name): name for name in (*form.ids, *row_ids)} | {
        name: name for name in row_ids
    }
    patterns, columns = set(map(_pattern, row_ids)), {}
    for at in range(max(len(matrix.header), *map(len, rows))):
        name = tidy(column_of([matrix.header], at)[0])
        if at == ids_at:
            continue
        is_like_node = _pattern(name) in patterns or _DEVICE.fullmatch(loose(name))
        if name and (loose(name) in spellings or (is_like_node and _has_numbers(rows, at))):
            columns[at] = spellings.get(name) or spellings.get(loose(name), name)
        elif any(role.surely_names(name) for role in (NOISE, POWER, ANTENNA)):
            raise InputError(
                f"{matrix.sheet.place(matrix.line)}: '{printable(name)}' would change the answer, "
                "and is not read from a matrix. Move it to site.nodes."
            )
        elif name or any(column_of(rows, at)):
            source.findings.note(
                f"{matrix.sheet.name}: column {at + 1} ({printable(name)}) is not used. If it is "
                "a node, give it a row too."
            )
    return row_ids, columns


def _has_numbers(rows: Sequence[Row], at: int) -> bool:
    return any(is_number(cell) for cell in column_of(rows, at) if cell)


def _pattern(name: str) -> str:
    """A name without its number, so that n7 and n12 are alike. All single letters are alike."""
    return re.sub(r"\d+", "0", loose(name)) if len(name) > 1 or name.isdecimal() else ""


def _role(form: Form, matrix: Matrix) -> Role:
    """What the entries are, according to the user, the corner, a title or the sheet's name."""
    sheet = matrix.sheet
    last_title = matrix.line - 1 if matrix.header else matrix.line
    above = (cell for line, row in sheet.head if line <= last_title for cell in row[:20])
    said = {word for text in (*above, matrix.corner, sheet.title) for word in words(text)}
    hinted = [role for role in form.matrix if HINTS.get(role, set()) & said]
    if WEIGHT in form.matrix:
        return hinted[0] if hinted else WEIGHT
    if hinted == [PDR]:
        return PDR
    hinted = [role for role in hinted if role in MEASURES]
    place = sheet.place(max(matrix.line, 1))
    if said & {"percent", "mw", "linear"} and not said & {"db", "dbm"}:
        raise InputError(f"{place}: the matrix is not in decibels. If it is, write dB above it.")
    if len(form.matrix) > 1 and len(hinted) != 1:
        raise DoubtError(
            f"{place}: the matrix does not say what it measures.",
            "Write rssi_dbm, gain_db, loss_db, snr_db or pdr in its top left cell.",
            *(Offer(f"site.measure={m.name}", f"if it is {m.name}") for m in hinted or MEASURES),
        )
    return hinted[0] if hinted else form.matrix[0]
