"""Recognises a square matrix in a sheet, and finds where its ids and its values are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tasks.core.errors import InputError
from tasks.site.limits import MAX_NODES
from tasks.site.readers.beside import ids_beside
from tasks.site.readers.form import NONE, Form, position
from tasks.site.readers.formats.sheets import Row, Sheet, column_of, is_comment
from tasks.site.readers.node_index import loose
from tasks.site.readers.numbers import parse
from tasks.site.readers.roles import (
    DEMAND,
    GAIN,
    LOSS,
    PDR,
    RSSI,
    SNR,
    TX,
    WEIGHT,
    words,
)

#: The words in a title or in the top left cell that say what a matrix holds.
HINTS = {
    RSSI: {"rssi", "rss", "dbm"},
    LOSS: {"loss", "pathloss", "attenuation"},
    GAIN: {"gain"},
    SNR: {"snr"},
    PDR: {"pdr", "prr", "delivery"},
    DEMAND: {"demand", "demands", "slots"},
}
#: A negative number or a fraction, which is a measured level and not an id.
_LEVEL = re.compile(r"[-−]\d.*|\d+[.,]\d*[1-9]\d*(e.*)?")
#: A top left cell that is a number, as it must be in an array.
CORNER = re.compile(r"[-\d.,]*\d(e.*)?|nan", re.IGNORECASE)
# Almost no path between two radios loses fewer dB, so smaller numbers are ids.
_LEAST_LOSS_DB = 30


class Matrix(NamedTuple):
    """Where a matrix lies in its sheet."""

    sheet: Sheet
    #: The line above the values, and its cells. It has no cells if the matrix has no ids.
    line: int
    header: Row = ()
    #: The position of the column of ids, if there is one.
    ids_at: int | None = None
    #: Whether it is a guess that the first row and column are ids, or that they are not.
    guessed: bool = False

    @property
    def corner(self) -> str:
        """The cell above the column of ids."""
        return "" if self.ids_at is None else self.header[self.ids_at]

    def check_size(self) -> None:
        """Raise an `InputError` if the matrix has too many nodes."""
        size = max(len(row) for _, row in self.sheet.head) - 1
        if size > MAX_NODES:
            raise InputError(
                f"{self.sheet.name} has {size:,} nodes or more. The limit is {MAX_NODES:,}."
            )


def find_matrix(form: Form, cuts: Sequence[Sheet]) -> Matrix | None:
    """The matrix in a sheet, at the separator that gives the most numbers; or None."""
    sheet = max(cuts, key=_numeric_share)
    if not form.matrix or sheet.keyed or not _numeric_share(sheet) or TX.name in form.stated:
        return None
    has_no_ids = form.stated.get("id") == NONE or ids_beside(form, sheet)
    labelled = None if has_no_ids else _labelled(form, sheet)
    return labelled or _unlabelled(form, sheet)


def is_number(cell: str) -> bool:
    """Whether a cell is a number, or stands for a missing one."""
    return parse(cell, RSSI) is not None


def _numeric_share(sheet: Sheet) -> float:
    """The share of numbers in a sample of the sheet's cells, without its first column."""
    cells = [cell for _, row in sheet.head[-10:] for cell in row[1:200]]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def _labelled(form: Form, sheet: Sheet) -> Matrix | None:
    """A matrix with ids. Its header is a row that repeats the ids of one column below it."""
    head = [(line, row) for line, row in sheet.head if any(row[1:])]
    for index, (line, header) in enumerate(head[:-1]):
        below = [row for _, row in head[index + 1 :] if not is_comment(row)]
        if below and sheet.separator and len(header) == len(below[0]) - 1 and header[0]:
            header = ("", *header)  # The corner is missing, as it must be between spaces.
        at = _ids_at(form, header, below)
        if at is None:
            continue
        matrix = Matrix(sheet, line, header, at)
        if not CORNER.fullmatch(header[at]):
            return matrix
        if index == 0 and at == 0 and (found := _numbered(form, matrix, below)):
            return found
    return None


def _ids_at(form: Form, header: Row, below: Sequence[Row]) -> int | None:
    """The position of the column of ids, or None if there is none.

    It is the column, among the first ten and the last ten, that best repeats the header's cells.
    """
    if sum(bool(_LEVEL.fullmatch(loose(cell))) for cell in header[:20]) > 10:
        return None
    across, every, merits = [loose(cell) for cell in header], range(len(header)), {}
    stated_at = position(header, form.stated.get("id", "0"))
    for at in (*every[:10], *every[-10:]) if stated_at is None else (stated_at,):
        down = [loose(cell) for cell in column_of(below, at) if cell]
        shared, corner = {*across[:at], *across[at + 1 :]} & set(down), across[at]
        enough = len(shared) >= max(2, min(len(set(across) - {"", corner}), len(set(down))) / 2)
        is_corner = at == 0 if CORNER.fullmatch(header[at]) else corner not in down
        if enough and is_corner and not any(map(_LEVEL.fullmatch, shared)):
            in_order = [name for name in across if name in shared] == down
            is_hint = any(hints & set(words(corner)) for hints in HINTS.values())
            merits[at] = len(shared), in_order, is_hint or not corner
    return max(merits, key=merits.__getitem__, default=None)


def _numbered(form: Form, matrix: Matrix, below: Sequence[Row]) -> Matrix | None:
    """Decide whether the numbers in the first row and column of an array are ids or values.

    Returns None if they are surely values.
    """
    square = [[loose(cell) for cell in row[: len(below) + 1]] for row in (matrix.header, *below)]
    ids = [loose(cell) for cell in matrix.header[1:] if cell]
    across, down, known = set(ids), {row[0] for row in square[1:]}, set(map(loose, form.ids))
    if "id" in form.stated:
        return matrix
    distinct = len(across) == len(ids) and len(down) == len(below)
    if not (distinct and all(map(str.isdecimal, ids)) and (across <= down or down <= across)):
        return None
    # Three columns whose corner is an id are more likely to be tx, rx and a value.
    if across <= {"0", "1"} or (len(ids) == 2 and square[0][0] not in {"0", "nan"} - known):
        return None
    # A matrix of values has a constant diagonal, and RSSIs and gains are never positive.
    diagonal = {"".join(row[at : at + 1]) for at, row in enumerate(square)}
    fits_without = len(known) == len(square)
    is_negative = {*form.matrix} <= {RSSI, GAIN}
    if len(diagonal) > 1 or is_negative or (across <= known and not fits_without):
        return matrix
    # From here on it is a guess. Ids are often small or consecutive, and rise.
    numbers = list(map(int, ids))
    is_run = numbers[0] < _LEAST_LOSS_DB or 2 <= numbers[-1] - numbers[0] < len(ids)
    is_symmetric = square == [list(column) for column in zip(*square, strict=False)]
    if not fits_without and ((is_run and numbers == sorted(numbers)) or not is_symmetric):
        return matrix._replace(guessed=True)
    return Matrix(matrix.sheet, matrix.line - 1, guessed=True)


def _unlabelled(form: Form, sheet: Sheet) -> Matrix | None:
    """A matrix that is a square of numbers, perhaps under a row of ids."""
    size = max(len(row) for _, row in sheet.head)
    if not all(map(is_number, sheet.head[-1][1])):
        return None
    if size > MAX_NODES + 1:
        return Matrix(sheet, 0)  # It is refused before it is read.
    rows = [(n, row) for n, row in sheet.rows() if len(row) >= size - 1 and not is_comment(row)]
    above, rows = rows[:-size], rows[-size:]
    if len(rows) < size or above[1:] or not all(map(is_number, rows[0][1])):
        return None
    # Two or three columns may also be tx, rx and a value, which have no constant diagonal.
    if size <= 3 and not ids_beside(form, sheet):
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
