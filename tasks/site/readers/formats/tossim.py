"""Reads a topology of TOSSIM, with lines `gain tx rx dB` and `noise node dBm deviation`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tasks.core.errors import InputError
from tasks.site.readers.formats.sheets import NumberedRow, Row, Sheet, is_comment
from tasks.site.readers.roles import squeezed

_HEADER = ("tx", "rx", "gain_db", "noise_dbm", "deviation of the noise")


def tossim_sheet(sheet: Sheet) -> Sheet | None:
    """A sheet of measurements, or None if the text is not such a topology."""
    lines = [number for number, row in sheet.head if _is_entry(row)]
    if len(lines) <= sum(not is_comment(row) for _, row in sheet.head) / 2:
        return None

    def rows() -> Iterator[NumberedRow]:
        yield 0, _HEADER
        for number, row in sheet.rows():
            is_title = number < lines[0] and not re.search(r"-\d", "".join(row[-2:]))
            if _is_entry(row):
                yield number, _measurement(row)
            elif is_comment(row):
                yield number, row
            elif is_title:
                yield number, ("#", *row)
            else:
                raise InputError(
                    f"{sheet.place(number)}: this is neither 'gain tx rx dB' nor 'noise node dBm "
                    "deviation'. Correct it, or remove it."
                )

    return replace(sheet, read=rows, keyed=True)


def _is_entry(row: Row) -> bool:
    kind, cells = squeezed(row[0]), sum(1 for cell in row if cell)
    return (kind, cells) in (("gain", 4), ("noise", 4), ("noise", 3))


def _measurement(entry: Row) -> Row:
    """One line as a row of measurements. The noise of a node is a row from it to itself."""
    kind, node, *values = entry
    if squeezed(kind) == "gain":
        return node, *values[:2]
    return node, node, "", *values[:2]
