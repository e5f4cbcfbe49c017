"""TOSSIM's topology: lines of `gain tx rx dB`, and of `noise node dBm deviation`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tasks.errors import InputError
from tasks.site.readers.formats.sheets import NumberedRow, Row, Sheet, is_comment
from tasks.site.readers.roles import squeezed


def tossim_sheet(sheet: Sheet) -> Sheet | None:
    """A sheet of measurements, or None if this is no topology."""
    lines = [number for number, row in sheet.head if _is_entry(row)]
    if len(lines) <= sum(not is_comment(row) for _, row in sheet.head) / 2:
        return None

    def rows() -> Iterator[NumberedRow]:
        yield 0, ("tx", "rx", "gain_db", "noise_dbm")
        for number, row in sheet.rows():
            if _is_entry(row):  # The noise is at a receiver, and a node's own pair is no path.
                yield (
                    number,
                    row[1:4] if squeezed(row[0]) == "gain" else (row[1], row[1], "", row[2]),
                )
            elif not is_comment(row) and (
                number > lines[0] or re.search(r"-\d", "".join(row[-2:]))
            ):
                raise InputError(
                    f"{sheet.place(number)}: this is neither 'gain tx rx dB' nor 'noise node dBm "
                    "deviation'. Mend it, or remove it."
                )

    return replace(sheet, read=rows, keyed=True)


def _is_entry(row: Row) -> bool:
    return (squeezed(row[0]), sum(map(bool, row))) in (("gain", 4), ("noise", 4), ("noise", 3))
