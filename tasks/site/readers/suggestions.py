"""Explains why no table was recognised in a file, and proposes roles for its columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from tasks.core.errors import InputError
from tasks.core.wording import printable
from tasks.site.findings import Offer
from tasks.site.readers.form import Form, Header
from tasks.site.readers.formats.sheets import LIST_CELL, Row, Sheet, column_of, is_comment
from tasks.site.readers.header import could_be_ids, headed_columns, share_as_long, stated_columns
from tasks.site.readers.numbers import are_moments, is_in_range
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import (
    GEOMETRY,
    ID,
    LOSS,
    MEASURES,
    RSSI,
    TX,
    Role,
    X,
    is_about_time,
    squeezed,
)

_ID_HEADING = re.compile("id|name|mac|addr|eui|node|mote|gateway|peer")
_MOST_CANDIDATES = 8

Columns = Mapping[int, Sequence[str]]


def no_table(form: Form, sheets: Sequence[Sheet], name: str) -> InputError:
    """The error for a file in which no row was recognised as a header."""
    headers = [
        Header(form, sheet, line, row, _known_columns(form, sheet, row))
        for sheet in sheets
        for line, row in sheet.head[: 1 if sheet.keyed else 5]
    ]
    if not headers:
        return InputError(f"{name} holds no table. Give one with {form.wanted}.")
    header = max(headers, key=_likelihood)
    if header.sheet.keyed:  # Of a document's lists, show one for which roles can be proposed.
        header = max(headers, key=lambda each: (any(_offers(each)), _likelihood(each)))
    shown = printable(",".join(header.row))
    if stated_columns(form, header.sheet, header.row) is None:
        return InputError(
            f"{header.place}: '{shown}' lacks a column that {form.key} names ({form.given}), or "
            "has it twice. Give a heading of this row, or a position from 1."
        )
    return DoubtError(
        f"{header.place}: '{shown}' is not a header that is known. It needs {form.wanted}.",
        f"Name the columns so, or give each role its column in {form.key}.",
        *_offers(header),
    )


def _known_columns(form: Form, sheet: Sheet, row: Row) -> dict[Role, list[int]]:
    return headed_columns(form, row, (), stated_columns(form, sheet, row) or {})


def _likelihood(header: Header) -> tuple[bool, int, int]:
    rows = [row for _, row in header.sheet.head]
    return share_as_long(header.row, rows) >= 0.5, len(header.columns), len(header.row)


def _offers(header: Header) -> Iterator[Offer]:
    """Offers that give the missing roles to columns whose cells suit them."""
    form, sheet = header.form, header.sheet
    is_data = not sheet.keyed and any(cell.lstrip("-")[:1].isdecimal() for cell in header.row)
    if is_data:
        header = Header(form, sheet, header.line - 1, ("",) * len(header.row))
    measures = [roles[-1] for roles in form.needs if roles[-1] in MEASURES]
    if is_data and len(header.row) == 3 and len(measures) > 1:
        yield from (Offer(f"site.measure={m.name}", f"if it is {m.name}") for m in measures)
        return
    below = [row for line, row in sheet.head if line > header.line and not is_comment(row)]
    taken = {at for columns in header.columns.values() for at in columns}
    columns = {at: column_of(below, at) for at in range(len(header.row))}
    free = {
        at: cells
        for at, cells in columns.items()
        if at not in taken and set(cells) - {"", LIST_CELL}
        if not (is_about_time(header.row[at]) or are_moments(cells))
    }
    for roles in _likeliest_needs(header):
        missing = [role for role in roles if role not in header.columns]
        for choice in _choices(header, missing, free, columns):
            said = (f"{_called(header, at)} is {role.name}" for role, at in choice.items())
            yield Offer(header.key(choice), f"if {' and '.join(said)}")


def _called(header: Header, at: int) -> str:
    return f"'{printable(header.row[at])}'" if header.row[at] else f"column {at + 1}"


def _likeliest_needs(header: Header) -> list[Sequence[Role]]:
    """The sets of roles of which the header has the most. In a tie, the usual sets are taken."""
    found = [len(header.columns.keys() & set(roles)) for roles in header.form.needs]
    best = [roles for roles, n in zip(header.form.needs, found, strict=True) if n == max(found)]
    usual = [roles for roles in best if {X, RSSI, LOSS} & set(roles)]
    return usual or [roles for roles in best if GEOMETRY not in roles][:1]


def _choices(
    header: Header, missing: Sequence[Role], free: Columns, columns: Columns
) -> Iterator[dict[Role, int]]:
    """Ways to give each missing role a free column whose cells suit it."""
    ends = [role for role in missing if not role.units and role is not ID]
    numeric = [role for role in missing if role.units]
    for choice in _ends(header, ends, free, columns):
        left = [at for at in free if at not in choice.values()]
        wants_id = ID in header.form.roles and ID not in header.columns
        if wants_id and len(left) > len(numeric) and could_be_ids(free[left[0]], ID):
            choice[ID] = left.pop(0)
        for role in numeric:
            if suiting := [at for at in left if _suits(role, header.row[at], free[at])]:
                choice[role] = suiting[0]
                left.remove(suiting[0])
        if choice and choice.keys() >= set(missing):
            yield choice


def _ends(
    header: Header, ends: Sequence[Role], free: Columns, columns: Columns
) -> list[dict[Role, int]]:
    """The best columns for the missing ends of a link. Two may also be the other way round."""
    candidates = [at for at in free if could_be_ids(free[at], TX)][:_MOST_CANDIDATES]
    known = set(header.form.ids)
    for role, (at, *_) in header.columns.items():
        if not role.units and header.needs(role):
            known.update(columns[at])

    def merit(at: int, chosen: Sequence[int]) -> float:
        """How well a column suits an end of a link.

        Most nodes both send and receive, so the columns of two ends have ids in common.
        """
        others = known.union(*(free[other] for other in chosen if other != at))
        share = len(set(free[at]) & others) / len(set(free[at]))
        return share + (0.5 if _ID_HEADING.search(squeezed(header.row[at])) else 0)

    def is_credible(chosen: Sequence[int]) -> bool:
        are_names = (not all(map(str.isdecimal, free[at])) or not header.row[at] for at in chosen)
        is_only_way = len(candidates) == len(chosen) and all(are_names)
        return is_only_way or all(merit(at, chosen) for at in chosen)

    ways = [way for way in permutations(candidates, len(ends)) if is_credible(way)]
    ways.sort(key=lambda way: -sum(merit(at, way) for at in way))
    best = [way for way in ways if set(way) == set(ways[0])]
    return [dict(zip(ends, way, strict=True)) for way in best[: 2 if len(ends) == 2 else 1]]


def _suits(role: Role, heading: str, cells: Sequence[str]) -> bool:
    # Any count is in the range of a loss, so a heading must mention decibels.
    if role is LOSS and heading and "db" not in squeezed(heading):
        return False
    if any(other.surely_names(heading) for other in MEASURES if other is not role):
        return False
    fitting = [is_in_range(cell, role) for cell in cells if cell]
    return sum(fitting) > len(fitting) / 2
