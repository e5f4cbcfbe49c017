"""Values laid out as a square matrix, with a row for each transmitter."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from tasks.errors import InputError
from tasks.site.findings import printable, some
from tasks.site.limits import MAX_NODES
from tasks.site.readers.form import NONE, Form, Header, position
from tasks.site.readers.formats.sheets import Row, Sheet, column_of, is_comment
from tasks.site.readers.formats.source import Source
from tasks.site.readers.node_index import loose
from tasks.site.readers.numbers import parse
from tasks.site.readers.roles import (
    ANTENNA,
    DEMAND,
    DEVICE,
    GAIN,
    LOSS,
    NOISE,
    PDR,
    POWER,
    RSSI,
    RX,
    SNR,
    TX,
    WEIGHT,
    Role,
    words,
)
from tasks.site.readers.table import Table, without_totals

_HINTS = {
    RSSI: {"rssi", "rss", "dbm"},
    LOSS: {"loss", "pathloss", "attenuation"},
    GAIN: {"gain"},
    SNR: {"snr"},
    PDR: {"pdr", "prr", "delivery"},
    DEMAND: {"demand", "demands", "slots"},
}
_LEVEL = re.compile(r"[-−]\d.*|\d+[.,]\d*[1-9]\d*(e.*)?")
_CORNER = re.compile(r"[-\d.,]*\d(e.*)?|nan", re.IGNORECASE)
# Hardly a path between two radios loses less, so smaller numbers are ids.
_LEAST_LOSS_DB = 30


class Matrix(NamedTuple):
    sheet: Sheet
    #: The line above the values, and its cells, which are none if the matrix has no ids.
    line: int
    header: Row = ()
    #: The position of the column of ids, if there is one.
    ids_at: int | None = None
    guessed: bool = False


def find_matrix(form: Form, cuts: Sequence[Sheet]) -> Matrix | None:
    sheet = max(cuts, key=_numeric_share)
    if not form.matrix or sheet.keyed or not _numeric_share(sheet) or TX.name in form.stated:
        return None
    labelled = None if form.stated.get("id") == NONE else _labelled(form, sheet)
    return labelled or _unlabelled(form, sheet)


def matrix_table(source: Source, form: Form, matrix: Matrix) -> Table:
    """The matrix as a table of pairs."""
    sheet, note = matrix.sheet, source.findings.note
    if (size := max(len(row) for _, row in sheet.head) - 1) > MAX_NODES:
        raise InputError(f"{sheet.name} has {size:,} nodes or more. The limit is {MAX_NODES:,}.")
    ids_at = [] if matrix.ids_at is None else [matrix.ids_at]
    corner = "".join(matrix.header[at] for at in ids_at)
    role = _role(form, matrix, corner)
    body = [(n, row) for n, row in sheet.rows() if n > matrix.line and not is_comment(row)]
    lines, rows = zip(*without_totals(source, sheet, body, ids_at), strict=True)
    row_ids, columns = _ids(source, form, matrix, lines, rows)
    # A corner such as "rx \ tx" names the rows and then the columns.
    ends = [end for word in words(corner) for end in (TX, RX) if end.match(word)]
    down, across = (RX, TX) if ends[:1] == [RX] else (TX, RX)
    note(
        f"{sheet.name}: read a {len(rows)} by {len(columns)} matrix of {role.name}, with a row for "
        f"each {down.name} and a column for each {across.name}."
    )
    if matrix.guessed:
        key, other = (form.filled({"id": column}) for column in ("1", NONE))
        note(
            f"{sheet.name}: its first row and column are alike, and are taken for "
            f"{'ids' if matrix.header else 'values'}. This is a guess. If they are ids, give {key} "
            f"and if not, {other}"
        )
    if lone := sorted(set(row_ids) ^ set(columns.values())):
        note(f"{sheet.name}: these have a row or a column only: {some(lone)}.")
    cells: dict[Role | int, list[str]] = {down: [], across: [], role: []}
    places: list[int] = []
    absent = ("", "0") if WEIGHT in form.matrix else ("",)
    names = [columns.get(at) for at in range(max(columns, default=0) + 1)]
    for row_id, line, row in zip(row_ids, lines, rows, strict=True):
        given = [n and n != row_id and v not in absent for n, v in zip(names, row, strict=False)]
        cells[across] += filter(None, compress(names, given))
        cells[role] += compress(row, given)
        cells[down] += [row_id] * (len(cells[role]) - len(places))
        places += [line] * (len(cells[role]) - len(places))
    return Table(source, Header(form, sheet, matrix.line, ()), cells, places)


def _is_number(cell: str) -> bool:
    return parse(cell, RSSI) is not None


def _numeric_share(sheet: Sheet) -> float:
    cells = [cell for _, row in sheet.head[-10:] for cell in row[1:200]]
    return sum(map(_is_number, cells)) / max(len(cells), 1)


def _labelled(form: Form, sheet: Sheet) -> Matrix | None:
    """A header is a row that repeats the ids in one of the columns below it."""
    head = [(line, row) for line, row in sheet.head if any(row[1:])]
    for index, (line, header) in enumerate(head[:-1]):
        below = [row for _, row in head[index + 1 :] if not is_comment(row)]
        if below and sheet.separator and len(header) == len(below[0]) - 1 and header[0]:
            header = ("", *header)  # The corner is missing, as it must be between spaces.
        if (at := _ids_at(form, header, below)) is None:
            continue
        if not _CORNER.fullmatch(header[at]):
            return Matrix(sheet, line, header, at)
        if index == at == 0 and (found := _numbered(form, Matrix(sheet, line, header, at), below)):
            return found
    return None


def _ids_at(form: Form, header: Row, below: Sequence[Row]) -> int | None:
    """Of the first and the last columns, the one that repeats the header best."""
    if sum(bool(_LEVEL.fullmatch(loose(cell))) for cell in header[:20]) > 10:
        return None
    across, every, merits = [loose(cell) for cell in header], range(len(header)), {}
    told = position(header, form.stated.get("id", "0"))
    for at in (*every[:10], *every[-10:]) if told is None else (told,):
        down = [loose(cell) for cell in column_of(below, at) if cell]
        shared, corner = {*across[:at], *across[at + 1 :]} & set(down), across[at]
        enough = len(shared) >= max(2, min(len(set(across) - {"", corner}), len(set(down))) / 2)
        is_corner = at == 0 if _CORNER.fullmatch(header[at]) else corner not in down
        if enough and is_corner and not any(map(_LEVEL.fullmatch, shared)):
            in_order = [name for name in across if name in shared] == down
            is_hint = any(hints & set(words(corner)) for hints in _HINTS.values())
            merits[at] = len(shared), in_order, is_hint or not corner
    return max(merits, key=merits.__getitem__, default=None)


def _numbered(form: Form, matrix: Matrix, below: Sequence[Row]) -> Matrix | None:
    """An array with ids has a number in its corner too, and so looks like one without."""
    square = [[loose(cell) for cell in row[: len(below) + 1]] for row in (matrix.header, *below)]
    ids = [loose(cell) for cell in matrix.header[1:] if cell]
    across, down, known = set(ids), {row[0] for row in square[1:]}, set(map(loose, form.ids))
    if "id" in form.stated:
        return matrix
    distinct = len(across) == len(ids) and len(down) == len(below)
    if not (distinct and all(map(str.isdecimal, ids)) and (across <= down or down <= across)):
        return None
    # With a corner that is an id, three columns are rather tx, rx and a value.
    if across <= {"0", "1"} or (len(ids) == 2 and square[0][0] not in {"0", "nan"} - known):
        return None
    diagonal = {"".join(row[at : at + 1]) for at, row in enumerate(square)}
    fits_without = len(known) == len(square)
    is_negative = {*form.matrix} <= {RSSI, GAIN}
    if len(diagonal) > 1 or is_negative or (across <= known and not fits_without):
        return matrix
    numbers = list(map(int, ids))
    is_run = numbers[0] < _LEAST_LOSS_DB or 2 <= numbers[-1] - numbers[0] < len(ids)
    is_symmetric = square == [list(column) for column in zip(*square, strict=False)]
    if not fits_without and ((is_run and numbers == sorted(numbers)) or not is_symmetric):
        return matrix._replace(guessed=True)
    return Matrix(matrix.sheet, matrix.line - 1, guessed=True)


def _unlabelled(form: Form, sheet: Sheet) -> Matrix | None:
    """A square of numbers, perhaps under a row of ids."""
    size = max(len(row) for _, row in sheet.head)
    if not all(map(_is_number, sheet.head[-1][1])):
        return None
    if size > MAX_NODES + 1:
        return Matrix(sheet, 0)  # It is refused before it is read.
    rows = [(n, row) for n, row in sheet.rows() if len(row) >= size - 1 and not is_comment(row)]
    above, rows = rows[:-size], rows[-size:]
    if len(rows) < size or above[1:] or not all(map(_is_number, rows[0][1])):
        return None
    # Two or three columns may also be tx, rx and a value, which have no constant diagonal.
    if size <= 3:
        diagonal = {row[at] for at, (_, row) in enumerate(rows) if at < len(row)}
        entries = {loose(cell) for _, row in rows for cell in row}
        is_listed = above or not entries <= {"0", "1"} or (size == 2 and "0" in form.ids)
        if (is_listed and WEIGHT in form.matrix) or (len(diagonal) > 1 and size == 3):
            return None
    if not above:
        return Matrix(sheet, rows[0][0] - 1)
    line, ids = above[0]
    more_data = len(set(ids)) != size or any(map(_LEVEL.fullmatch, ids))
    return None if more_data else Matrix(sheet, line, ids)


def _ids(
    source: Source, form: Form, matrix: Matrix, lines: Sequence[int], rows: Sequence[Row]
) -> tuple[Sequence[str], dict[int, str]]:
    """The id of each row, and that of each column that holds values, by its position."""
    sheet, header, note = matrix.sheet, matrix.header, source.findings.note
    if matrix.ids_at is None:
        if not header and form.ids and len(form.ids) != len(rows):
            raise InputError(
                f"{sheet.name} has {len(rows)} rows without ids, and there are {len(form.ids)} "
                "nodes. Put the ids in its first row and its first column."
            )
        if not header:
            order = "as in site.nodes" if form.ids else "numbered from 1"
            note(f"{sheet.name} has no ids, so its rows and columns are {order}.")
        names = header or form.ids or [str(number + 1) for number in range(len(rows))]
        if len(names) != len(rows):
            raise InputError(f"{sheet.name} is not square. Give a row for each column.")
        return names, dict(enumerate(names))
    for line, row in zip(lines, rows, strict=True):
        if sheet.separator and any(row[1:]) and (len(row) < len(header) or any(row[len(header) :])):
            raise InputError(
                f"{sheet.place(line)}: the row has {len(row)} cells, and the header has "
                f"{len(header)}. Give every cell, with NA for a pair that was not heard."
            )
    # An array writes its ids as it does any number, such as 1.1000000e+01.
    tidy = loose if _CORNER.fullmatch(header[matrix.ids_at]) else str
    row_ids = [tidy(name) for name in column_of(rows, matrix.ids_at)]
    spelt = {loose(name): name for name in (*form.ids, *row_ids)} | {name: name for name in row_ids}
    patterns, columns = set(map(_pattern, row_ids)), {}
    for at, name in enumerate(map(tidy, header)):
        is_node = loose(name) in spelt or (
            (_pattern(name) in patterns or re.fullmatch(f"{DEVICE}|gateway|sink", loose(name)))
            and any(_is_number(cell) for cell in column_of(rows, at) if cell)
        )
        if at != matrix.ids_at and name and is_node:
            columns[at] = spelt.get(name) or spelt.get(loose(name), name)
        elif at != matrix.ids_at and any(column_of(rows, at)):
            if any((match := r.match(name)) and not match[0] for r in (NOISE, POWER, ANTENNA)):
                raise InputError(
                    f"{sheet.place(matrix.line)}: '{printable(name)}' would change the answer, and "
                    "is not read from a matrix. Move it to site.nodes."
                )
            note(
                f"{sheet.name}: column {at + 1} ({printable(name)}) is not used. If it is a node, "
                "give it a row too."
            )
    return row_ids, columns


def _pattern(name: str) -> str:
    """What ids such as n7 and n12, or b and c, have in common."""
    return re.sub(r"\d+", "0", loose(name)) if len(name) > 1 or name.isdecimal() else ""


def _role(form: Form, matrix: Matrix, corner: str) -> Role:
    """The one that the user gives, or that the corner, a title or the sheet's name speaks of."""
    sheet = matrix.sheet
    last = matrix.line - bool(matrix.header)
    above = (cell for line, row in sheet.head if line <= last for cell in row[:20])
    said = {word for text in (*above, corner, sheet.title) for word in words(text)}
    hinted = [role for role in form.matrix if _HINTS.get(role, set()) & said]
    if WEIGHT in form.matrix:
        return hinted[0] if hinted else WEIGHT
    if hinted == [PDR]:
        return PDR
    hinted = [role for role in hinted if role is not PDR]
    place = sheet.place(max(matrix.line, 1))
    if said & {"percent", "mw", "linear"} and not said & {"db", "dbm"}:
        raise InputError(f"{place}: the matrix is not in decibels. If it is, write dB above it.")
    if len(form.matrix) > 1 and len(hinted) != 1:
        raise InputError(
            f"{place}: the matrix does not say what it measures. Give site.measure=rssi_dbm, "
            "gain_db, loss_db or snr_db, or write that in its top left cell."
        )
    return hinted[0] if hinted else form.matrix[0]
