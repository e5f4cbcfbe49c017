"""Measurements laid out as a square matrix, with a row for each transmitter."""

import re
from collections.abc import Sequence
from itertools import chain, compress
from typing import NamedTuple

from tasks.errors import InputError
from tasks.site.findings import printable, some
from tasks.site.limits import MAX_NODES
from tasks.site.readers.columns import GAIN, LOSS, RSSI, RX, TX, Column, words
from tasks.site.readers.header import without_totals
from tasks.site.readers.numbers import parse
from tasks.site.readers.sheets import NumberedRow, Row, Sheet, is_comment
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table, column_of
from tasks.site.roster import loose

_HINTS = {RSSI: {"rssi", "rss", "dbm"}, LOSS: {"loss", "pathloss", "attenuation"}, GAIN: {"gain"}}
_LEVEL = re.compile(r"[-−]\d.*|\d+[.,]\d*[1-9]\d*(e.*)?")


class _Matrix(NamedTuple):
    sheet: Sheet
    row_ids: Sequence[str]
    column_ids: Sequence[str]
    rows: list[NumberedRow]
    #: The line that holds `column_ids`, and the cell where it meets the column of ids.
    line: int
    corner: str = ""


def find_matrix(source: Source, measure: Column | None, known_ids: Sequence[str]) -> Table | None:
    """The matrix as a table of pairs. `known_ids` name the rows and columns of one without ids."""
    sheets = [sheet for sheet in source.sheets if _numeric_share(sheet) >= 0.3]
    if sheets and sheets[0].separator:
        sheets = [max(sheets, key=_numeric_share)]
    labelled = (_labelled(source, sheet) for sheet in sheets)
    unlabelled = (_unlabelled(source, sheet, known_ids) for sheet in sheets)
    matrix = next(filter(None, chain(labelled, unlabelled)), None)
    if matrix is None:
        return None
    if (size := max(len(matrix.rows), len(matrix.column_ids))) > MAX_NODES:
        raise InputError(f"{source.name} has {size:,} nodes, and the limit is {MAX_NODES:,}.")
    measure = measure or _hinted_measure(matrix)
    # A corner such as "rx \ tx" names the rows and then the columns.
    ends = [end for word in words(matrix.corner) for end in (TX, RX) if end.match(word)]
    down, across = (RX, TX) if ends[:1] == [RX] else (TX, RX)
    source.findings.note(
        f"{matrix.sheet.name}: read a {len(matrix.rows)} by {len(matrix.column_ids)} matrix of "
        f"{measure.name}, with a row for each {down.name} and a column for each {across.name}."
    )
    if lone := sorted(set(matrix.row_ids) ^ set(matrix.column_ids)):
        source.findings.note(
            f"{matrix.sheet.name}: these have a row or a column only: {some(lone)}."
        )
    cells: dict[Column, list[str]] = {down: [], across: [], measure: []}
    lines: list[int] = []
    for row_id, (line, row) in zip(matrix.row_ids, matrix.rows, strict=True):
        given = [
            cell and name != row_id for name, cell in zip(matrix.column_ids, row, strict=False)
        ]
        cells[across] += compress(matrix.column_ids, given)
        cells[measure] += compress(row, given)
        added = len(cells[across]) - len(lines)
        cells[down] += [row_id] * added
        lines += [line] * added
    return Table(source, matrix.sheet, cells, lines)


def _is_number(cell: str) -> bool:
    return parse(cell, GAIN) is not None


def _numeric_share(sheet: Sheet) -> float:
    cells = [cell for _, row in sheet.head[-10:] for cell in row[1:200]]
    return sum(map(_is_number, cells)) / max(len(cells), 1)


def _labelled(source: Source, sheet: Sheet) -> _Matrix | None:
    """A header is a row that repeats the ids in the first column below it, or in the last."""
    for index, (line, header) in enumerate(sheet.head):
        below = [row for _, row in sheet.head[index + 1 :] if not is_comment(row) and any(row[1:])]
        if below and sheet.separator and len(header) == len(below[0]) - 1 and header[0]:
            header = ("", *header)  # The corner is missing, as it must be between spaces.
        first = min((next(i for i, cell in enumerate(row) if cell) for row in below), default=0)
        for at in (min(first, len(header) - 1), len(header) - 1):
            across = {loose(cell) for cell in header[:at] + header[at + 1 :] if cell}
            down = {loose(cell) for cell in column_of(below, at) if cell}
            corner, shared = header[at], across & down
            if (
                len(shared) >= max(2, min(len(across), len(down)) / 2)
                and not re.fullmatch(r"[-\d.,]*\d", corner)
                and not any(map(_LEVEL.fullmatch, shared))
            ):
                return _under(source, sheet, line, header, at)
    return None


def _under(source: Source, sheet: Sheet, line: int, header: Row, at: int) -> _Matrix:
    body = [(number, row) for number, row in sheet.rows() if number > line and not is_comment(row)]
    body = without_totals(source, sheet, body)
    for number, row in body:
        if sheet.separator and any(row[1:]) and (len(row) < len(header) or any(row[len(header) :])):
            raise InputError(
                f"{sheet.place(number)}: the row has {len(row)} cells, and the header has "
                f"{len(header)}. Give every cell, with NA for a pair that was not heard."
            )
    padded = [row + ("",) * (len(header) - len(row)) for _, row in body]
    row_ids = column_of(padded, at)
    spelt = {loose(name): name for name in row_ids} | {name: name for name in row_ids}
    kept = [False] * len(header)
    for index, name in enumerate(header):
        cells = (row[index] for row in padded if row[index])
        if index != at and name and (loose(name) in spelt or any(map(_is_number, cells))):
            kept[index] = True
        elif index != at and any(column_of(padded, index)):
            source.findings.note(
                f"{sheet.name}: column {index + 1} ({printable(name)}) is not used."
            )
    column_ids = [
        spelt.get(name) or spelt.get(loose(name), name) for name in compress(header, kept)
    ]
    rows = [(n, tuple(compress(row, kept))) for (n, _), row in zip(body, padded, strict=True)]
    return _Matrix(sheet, row_ids, column_ids, rows, line, header[at])


def _unlabelled(source: Source, sheet: Sheet, known_ids: Sequence[str]) -> _Matrix | None:
    """A square of numbers, perhaps under a row of ids."""
    size = max(len(row) for _, row in sheet.head)
    if not all(map(_is_number, sheet.head[-1][1])):
        return None
    rows = [(n, row) for n, row in sheet.rows() if len(row) >= size - 1 and not is_comment(row)]
    above, rows = rows[:-size], rows[-size:]
    diagonal = {row[at] for at, (_, row) in enumerate(rows) if at < len(row)}
    # Three columns may also be tx, rx and a level, which have no constant diagonal.
    triples = size == 3 and len(diagonal) > 1
    if triples or len(rows) < size or not all(map(_is_number, rows[0][1])):
        return None
    if above:
        line, ids = above[-1]
        more_data = len(set(ids)) != size or any(map(_LEVEL.fullmatch, ids))
        return None if more_data or above[1:] else _Matrix(sheet, ids, ids, rows, line)
    if known_ids and len(known_ids) != size:
        raise InputError(
            f"{sheet.name} has {size} rows without ids, and there are {len(known_ids)} nodes. "
            "Put the ids in its first row and its first column."
        )
    order = "as in site.nodes" if known_ids else "numbered from 1"
    source.findings.note(f"{sheet.name} has no ids, so its rows and columns are {order}.")
    names = known_ids or [str(number + 1) for number in range(size)]
    return _Matrix(sheet, names, names, rows, rows[0][0] - 1)


def _hinted_measure(matrix: _Matrix) -> Column:
    """The one measure that the corner, a title or the sheet's name speaks of."""
    above = (cell for line, row in matrix.sheet.head if line <= matrix.line for cell in row[:20])
    said = {word for text in (*above, matrix.corner, matrix.sheet.title) for word in words(text)}
    hinted = [measure for measure, hints in _HINTS.items() if hints & said]
    if len(hinted) != 1:
        raise InputError(
            f"{matrix.sheet.place(max(matrix.line, 1))}: the matrix does not say what it measures. "
            "Give site.measure=rssi_dbm, gain_db or loss_db, or write that in its top left cell."
        )
    return hinted[0]
