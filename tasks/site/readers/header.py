"""Finds the header of a sheet, and the columns that could have each role."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from tasks.core.errors import SettingError
from tasks.site.readers.beside import ids_beside
from tasks.site.readers.form import NONE, Form, Header, position
from tasks.site.readers.formats.shapes import parse_wkt
from tasks.site.readers.formats.sheets import Row, Sheet, column_of, is_comment
from tasks.site.readers.numbers import is_fraction, mostly_numbers, parse
from tasks.site.readers.roles import GEOMETRY, ID, MEASURES, RX, TX, Role

Columns = dict[Role, list[int]]

#: A single character, or a text that ends in a digit.
_LIKE_ID = re.compile(r".|.*\d")


def find_header(form: Form, cuts: Sequence[Sheet]) -> Header | None:
    """The row that names the most roles, among the ways to cut one sheet into cells."""
    found = [pair for sheet in cuts for pair in _headers(form, sheet)]
    if not found:
        return None
    _, header = max(found, key=lambda pair: pair[0])
    return header


def guess_header(form: Form, cuts: Sequence[Sheet]) -> Header | None:
    """Roles for a sheet without a header: by the user's positions, or else in the usual order.

    Of the ways to cut the sheet into cells, the one that makes the most rows fit is taken.
    """
    headers = [header for sheet in cuts if (header := _guessed_header(form, sheet))]
    return max(headers, key=_fitting_rows, default=None)


def _guessed_header(form: Form, sheet: Sheet) -> Header | None:
    rows = [(line, row) for line, row in sheet.head if not is_comment(row)]
    rows = [(line, row) for line, row in rows if any(row[1:]) or parse_wkt(row[0])]
    body = [row for _, row in rows]
    if sheet.keyed or not rows or share_as_long(body[0], body) < 0.5:
        return None
    blank = ("",) * len(body[0])
    stated = stated_columns(form, sheet, blank)
    if stated is None:
        return None
    orders = form.bare
    if ID in form.roles and ids_beside(form, sheet):
        orders = [roles[1:] for roles in orders if roles[0] is ID]
    for usual in [(), *(roles for roles in orders if len(roles) == len(blank))]:
        free = [(at, role) for at, role in enumerate(usual) if [at] not in stated.values()]
        guesses = {role: [at] for at, role in free if role and role.name not in form.stated}
        columns = _enough(form, blank, guesses | stated, stated)
        plausible = (_is_plausible(role, column_of(body, at)) for at, role in free)
        if columns and all(plausible) and (usual or _is_data(form, body[0], columns)):
            return Header(form, sheet, rows[0][0] - 1, blank, columns, guessed=bool(usual))
    return None


def _fitting_rows(header: Header) -> int:
    rows = (row for _, row in header.sheet.head if not is_comment(row))
    return sum(len(row) == len(header.row) for row in rows)


def _headers(form: Form, sheet: Sheet) -> Iterator[tuple[tuple[float, ...], Header]]:
    """Each row that could be the header, with a merit by which to compare them."""
    for index, (line, row) in enumerate(sheet.head[:1] if sheet.keyed else sheet.head):
        if sheet.separator == " " and row[0] in ("#", "%"):
            row = row[1:]
        if (stated := stated_columns(form, sheet, row)) is None:
            continue
        below = [r for _, r in sheet.head[index + 1 :] if r != row and not is_comment(r)]
        columns = _enough(form, row, headed_columns(form, row, below, stated), stated)
        if not columns:
            continue
        if not sheet.keyed and _is_data(form, row, columns, below):
            if stated:
                return
            continue
        matches = {role: role.match(row[at[0]]) for role, at in columns.items()}
        sure = {role for role, match in matches.items() if match and match.rank == 0}
        named = matches.get(ID) or any(row[at[0]] for role, at in columns.items() if role is not ID)
        share = share_as_long(row, below)
        # If the user gave only positions, any row of words would fit. So a header must then be as
        # long as most rows below it.
        if named and (any(matches.values()) or share >= 0.5):
            guessed = any(not role.several for role in columns.keys() - sure - stated.keys())
            yield (share >= 0.5, len(sure), share), Header(form, sheet, line, row, columns, guessed)


def stated_columns(form: Form, sheet: Sheet, row: Row) -> Columns | None:
    """The columns to which the user or the format gives a role, or None if the row lacks one."""
    stated = {GEOMETRY: [0]} if sheet.drawn and GEOMETRY in form.roles else {}
    for role in form.roles:
        if (column := form.stated.get(role.name, NONE)) != NONE:
            if (at := position(row, column)) is None:
                return None
            if [at] in stated.values():
                raise SettingError(form.key, f"it gives one column two roles. Change {role.name}.")
            stated[role] = [at]
    return stated


def headed_columns(form: Form, row: Row, below: Sequence[Row], stated: Columns) -> Columns:
    """The `stated` columns, and for each other role the columns whose headings name it best."""
    names = [(at, cell) for at, cell in enumerate(row) if cell and cell[0] not in "-0123456789"]
    names = [(at, cell) for at, cell in names if [at] not in stated.values()]
    columns = dict(stated)
    for role in form.roles:
        if form.stated.get(role.name) == NONE or (role in stated and role is not ID):
            continue
        ranks = {}
        for at, cell in names:
            match = role.match(cell)
            if match is None:
                continue
            # A heading that is only a guess counts if the cells below it suit the role.
            is_sure = match.rank == 0
            if is_sure or (role not in form.of_nodes and _holds(role, column_of(below, at))):
                ranks[at] = (not role.takes(match.unit), match.rank)
        best = [at for at in ranks if role.several or ranks[at] == min(ranks.values())]
        if best:
            columns[role] = stated.get(role, []) + sorted(best, key=ranks.__getitem__)
    return columns


def _enough(form: Form, row: Row, columns: Columns, stated: Columns) -> Columns:
    """The columns of one set of roles that is enough, and of the optional roles.

    It is empty if no set is complete.
    """
    # Prefer the sets that have the most of the roles that the user gave, and then fitting units.
    asked = stated.keys() - set(form.optional)
    most = max(len(asked & set(roles)) for roles in form.needs)
    complete = [roles for roles in form.needs if columns.keys() >= set(roles)]
    met = [roles for roles in complete if len(asked & set(roles)) == most]
    if not met:
        return {}

    def has_fitting_unit(role: Role) -> bool:
        return role.takes(role.unit(row[columns[role][0]]))

    fitting = [roles for roles in met if all(map(has_fitting_unit, roles))]
    # A second measure is kept for a note that names it. A second kind of position adds nothing.
    measures = (role for roles in fitting for role in roles if role in MEASURES)
    kept = {*(fitting or met)[0], *measures, *form.optional, *form.of_nodes, *stated}
    return {role: columns[role] for role in form.roles if role in kept and role in columns}


def _is_data(
    form: Form, row: Row, columns: Mapping[Role, Sequence[int]], below: Sequence[Row] = ()
) -> bool:
    """Whether a row is data, though cells such as "a" and "node1" could be headings."""
    cells = {role: row[at[0]] for role, at in columns.items()}
    # A cell "x" can stand for a missing number, but more often it is a heading.
    if any(r.units and c.lower() not in ("", "x") and parse(c, r) for r, c in cells.items()):
        return True
    ends = {cells[end] for end in (TX, RX) if end in cells}
    values = {cell for r, at in columns.items() if r.units for cell in column_of(below, at[0])}
    known = {end for end in ends if end in form.ids}
    is_link = len(known) == len(cells) or any(map(_LIKE_ID.fullmatch, known))
    return is_link or bool(ends & values) or bool(parse_wkt(cells.get(GEOMETRY, "")))


def _holds(role: Role, cells: Sequence[str]) -> bool:
    """Whether most of the cells could have this role."""
    if role is GEOMETRY:
        shapes = [parse_wkt(cell) for cell in cells if cell]
        return shapes.count(None) <= len(shapes) / 2
    return not role.units or mostly_numbers(cells, role)


def _is_plausible(role: Role | None, cells: Sequence[str]) -> bool:
    """Whether a column without a heading could have this role. None stands for unused numbers."""
    if role is None or role is GEOMETRY:
        return _holds(role or MEASURES[0], cells[:1])
    if role.units:
        numbers = [parse(cell, role) for cell in cells]
        values = [number.point or number.comma or 0 for number in numbers if number]
        odd = role.whole and any(value % 1 > 0 or value < role.low for value in values)
        return numbers[0] is not None and not odd
    return could_be_ids(cells, role)


def could_be_ids(cells: Sequence[str], role: Role) -> bool:
    """Whether a column could name nodes. Numbers might be coordinates or measurements instead."""
    if any(is_fraction(cell) or re.search(r"^-\d|[;\t]", cell) for cell in cells):
        return False
    if role is not ID or not all(cell.isdecimal() for cell in cells):
        return True
    steps = [int(later) - int(earlier) for earlier, later in pairwise(cells)]
    return steps.count(1) >= len(steps) / 2


def share_as_long(row: Row, below: Sequence[Row]) -> float:
    """The share of the rows that are as long as this one."""
    return sum(len(other) == len(row) for other in below) / max(len(below), 1)
