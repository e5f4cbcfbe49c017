"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from tasks.errors import InputError
from tasks.site.readers.sheets import NumberedRow, Sheet, as_cell, check_size
from tasks.site.readers.text import check_unpacked_size


def workbook_sheets(name: str, content: bytes) -> list[Sheet]:
    """The sheets that are not hidden."""
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and charts.
            sheets = _read(name, content)
    except InputError:
        raise
    except Exception:  # A damaged archive can raise anything.
        raise InputError(
            f"{name} is not an xlsx workbook, or is damaged. Save it again as xlsx or CSV."
        ) from None
    return [
        Sheet(f"{name}, sheet {title}", "row", rows.__iter__, title=title)
        for title, rows in sheets.items()
    ]


def _read(name: str, content: bytes) -> dict[str, list[NumberedRow]]:
    from openpyxl import load_workbook  # Slow to import.

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith(".xml")]
        check_unpacked_size(name, sum(part.file_size for part in parts))
        has_formulas = any(re.search(rb"<(\w+:)?f[ >]", archive.read(part)) for part in parts)
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    return {
        sheet.title: list(_rows(name, sheet, formulas[sheet.title] if formulas else None))
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }


def _rows(name: str, values: Any, formulas: Any) -> Iterator[NumberedRow]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    typed_rows, cells = formulas.rows if formulas else None, 0
    for number, row in enumerate(values.rows, start=1):
        cells += len(row)
        check_size(name, number, cells)
        yield number, tuple(map(_shown, row, next(typed_rows) if typed_rows else row))


def _shown(cell: Any, typed: Any) -> str:
    if cell.value is None and cell.data_type == "n":
        return as_cell(typed.value)  # Empty, or a formula that no spreadsheet has worked out.
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # An id such as 007.
    return as_cell(cell.value)
