"""Reads the sheets of an xlsx workbook."""

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from tasks.core.wording import some
from tasks.site.findings import Findings
from tasks.site.readers.formats.sheets import Contents, NumberedRow, Sheet, as_cell, check_size


def workbook_contents(
    name: str, content: bytes, members: Mapping[str, bytes], findings: Findings
) -> Contents:
    """The sheets that are not hidden. `members` are the parts of the workbook's archive."""
    from openpyxl import load_workbook  # Slow to import.
    from openpyxl.worksheet.cell_range import CellRange

    parts = [part for member, part in members.items() if member.endswith(".xml")]
    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts)
    merged = [ref for part in parts for ref in re.findall(rb"mergeCell ref=.([A-Z\d:]+)", part)]
    sizes = [CellRange(ref.decode()).size for ref in merged]
    check_size(name, sum(size["rows"] * size["columns"] for size in sizes))
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True) if has_formulas else None
    whole = load_workbook(io.BytesIO(content)) if merged else None  # Only this knows of merges.
    sheets = []
    for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
        title, place = sheet.title, f"{name}, sheet {sheet.title}"
        rows = list(_rows(name, sheet, formulas[title] if formulas else None))
        areas = whole[title].merged_cells.ranges if whole else ()
        spread = sorted(area.coord for area in areas if _spread(rows, *area.bounds))
        if spread:
            findings.note(f"{place}: a merged cell counts for all that it covers: {some(spread)}.")
        sheets.append(Sheet(place, "row", rows.__iter__, title=title))
    hidden = [sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"]
    charts = [f"the chart {chart.title}" for chart in values.chartsheets]
    return Contents(sheets, [f"the hidden sheet {title}" for title in hidden] + charts)


def _spread(rows: list[NumberedRow], left: int, top: int, right: int, bottom: int) -> bool:
    """Copy a merged cell's value to all cells that it covers. Returns whether it did so.

    A merged cell that is alone in its row is a title or a remark, and is not copied.
    """
    first = rows[top - 1][1] if top <= len(rows) else ()
    value = "".join(first[left - 1 : left])
    if not value or (right > left and sum(map(bool, first)) == 1):
        return False
    for number, row in rows[top - 1 : bottom]:
        padded = (*row, *[""] * left)
        covered = [first[left - 1]] * (right - left + 1)
        rows[number - 1] = number, (*padded[: left - 1], *covered, *row[right:])
    return True


def _rows(name: str, values: Any, formulas: Any) -> Iterator[NumberedRow]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    typed_rows, cells = formulas.rows if formulas else None, 0
    for number, row in enumerate(values.rows, start=1):
        cells += len(row)
        check_size(name, number, cells)
        yield number, tuple(map(_shown, row, next(typed_rows) if typed_rows else row))


def _shown(cell: Any, typed: Any) -> str:
    """A cell as the user sees it. `typed` is the same cell with its formula, if it has one."""
    if cell.value is None and cell.data_type == "n":
        return as_cell(typed.value)  # Empty, or a formula that no spreadsheet has worked out.
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # An id such as 007.
    return as_cell(cell.value)
