"""The share of packets that arrived, however a file states it."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.site.readers.roles import PDR, PER, RECEIVED, SENT, Role, squeezed
from tasks.site.readers.table import Table

#: Duplicate packets can lift a measured ratio a little over 1. A larger value is a percentage.
_LARGEST_RATIO = 1.5
#: The routing protocol B.A.T.M.A.N. counts the quality of a link, "tq", up to this number.
_FULL_QUALITY = 255


def delivery_ratios(table: Table) -> Floats:
    """The delivery ratio of each row, from 0 to 1, and NaN where the row has none.

    A stated ratio comes first, then an error ratio, and then the counts of packets.
    """
    ratios = shares(table, PDR)
    for other in (1 - shares(table, PER), _from_counts(table)):
        ratios = np.where(np.isnan(ratios), other, ratios)
    return ratios


def shares(table: Table, role: Role) -> Floats:
    """A column of ratios or of percentages, as ratios from 0 to 1."""
    values = table.numbers(role)
    if np.isnan(values).all():
        return values
    full = _full_scale(table, role, values)
    too_large = values > full * _LARGEST_RATIO
    if too_large.any():
        cell = table.cells[role][int(too_large.argmax())]
        raise table.error(role, cell, "is out of range. Give a ratio or a percentage.")
    return _at_most_one(table, values / full)


def _says_percent(table: Table, role: Role) -> bool:
    in_heading = table.units.get(role) or "percent" in squeezed(table.heading(role))
    return bool(in_heading) or any(cell.endswith("%") for cell in set(table.cells[role]))


def _full_scale(table: Table, role: Role, values: Floats) -> int:
    """The value that stands for every packet."""
    if _says_percent(table, role):
        return 100
    if np.nanmax(values) <= _LARGEST_RATIO:
        return 1
    full = _FULL_QUALITY if squeezed(table.heading(role)).endswith("tq") else 100
    table.source.findings.note(
        f"{table.sheet.name}: {role.name} has values over 1, so they are read as parts of {full}."
    )
    return full


def _from_counts(table: Table) -> Floats:
    """Received over sent. Where no packet was received, the number sent is not needed."""
    received, sent = table.numbers(RECEIVED), table.numbers(SENT)
    ratios = np.where((received == 0) & np.isnan(sent), 0.0, np.nan)
    np.divide(received, sent, out=ratios, where=sent > 0)
    too_large = ratios > _LARGEST_RATIO
    if too_large.any():
        cell = table.cells[RECEIVED][int(too_large.argmax())]
        raise table.error(RECEIVED, cell, "is far more than the packets sent. Correct it.")
    return _at_most_one(table, ratios)


def _at_most_one(table: Table, ratios: Floats) -> Floats:
    over = ratios > 1
    if over.any():
        table.source.findings.note(
            f"{table.place(int(over.argmax()))}: a ratio over 100% is taken to be 100% "
            f"({int(over.sum()):,} in all)."
        )
    return np.minimum(ratios, 1)
