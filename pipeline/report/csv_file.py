"""Writing CSV that a program reads in full and a spreadsheet does not execute."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from io import StringIO

from pipeline.report.table import Tabular
from tasks.core.report_items import Cell

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def csv_of_rows(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    file = StringIO()
    writer = csv.writer(file)
    writer.writerow(map(_field, header))
    writer.writerows(map(_field, row) for row in rows)
    return file.getvalue().encode(errors="replace")


def csv_of(table: Tabular) -> bytes:
    header: list[str] = []
    columns: list[Sequence[Cell]] = []
    for column in table.columns:
        header += column.fields.keys()
        columns += column.fields.values()
    return csv_of_rows(header, zip(*columns, strict=True))


def _field(cell: Cell) -> Cell:
    if isinstance(cell, str):
        # A leading apostrophe is how spreadsheets mark text.
        return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
    if isinstance(cell, float):
        return None if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return cell
