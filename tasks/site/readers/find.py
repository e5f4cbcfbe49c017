"""The tables of a file that hold one kind of input."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from tasks.errors import InputError
from tasks.site.findings import printable, some
from tasks.site.limits import check_nodes
from tasks.site.readers.form import Form, Header, slug
from tasks.site.readers.formats.sheets import (
    NumberedRow,
    Row,
    Sheet,
    column_of,
    is_comment,
)
from tasks.site.readers.formats.source import Source
from tasks.site.readers.header import find_header, guess_header, no_header
from tasks.site.readers.matrix import Matrix, find_matrix, matrix_table
from tasks.site.readers.roles import CHANNEL, DEVICE, GEOMETRY, ID, MEASURES, RX, TX, Role, squeezed
from tasks.site.readers.table import Table, without_totals

# What the title of a sheet, of a list in JSON or of a variable says that it holds.
_TITLES = {
    "nodes": rf"\b({DEVICE}|gateway|sink|relay|repeater|coordinator|anchor|pos|position|point)s?\b",
    "links": "link|edge|adjacency",
    "gains": "gain|rssi|loss|snr|measure|pdr|prr",
    "flows": "flow|traffic",
    "routes": "route",
    "schedule": "schedule|transmissions",
}


def read_tables(source: Source, form: Form, sheets: Sequence[Sheet] | None = None) -> list[Table]:
    """A table for each sheet that is meant. Raises an `InputError` if there is none."""
    cuts = defaultdict(list)
    for sheet in source.sheets if sheets is None else sheets:
        cuts[slug(sheet.title.replace("+", " "))].append(sheet)
    meant = slug(form.stated.get("sheet", "")).split("+") if "sheet" in form.stated else []
    if missing := [title for title in meant if title not in cuts]:
        raise InputError(
            f"{source.name} has no sheet {missing[0]}. In {form.key}, give one of "
            f"{some(list(cuts), 8) or 'another file'}."
        )
    found: dict[str, Header | Matrix] = {}
    for title in meant or cuts:
        if layout := _layout(form, cuts[title]):
            found[title] = layout
        elif meant:
            raise no_header(form, cuts[title], source.name)
        elif form.kind in _kinds(title):
            source.findings.note(
                f"{cuts[title][0].name} is not read as {form.kind}, since it lacks {form.wanted}."
            )
    if not found:
        raise no_header(form, [sheet for each in cuts.values() for sheet in each], source.name)
    layouts = [found[title] for title in meant or _choose(source, form, found)]
    return [
        _table(source, layout) if isinstance(layout, Header) else matrix_table(source, form, layout)
        for layout in layouts
    ]


def read_table(source: Source, form: Form) -> Table:
    """For an input that is one table."""
    first, *others = read_tables(source, form)
    if others:
        raise InputError(
            f"{first.sheet.name} and {others[0].sheet.name} could each be the {form.kind}. Join "
            f"them, or choose one, as in {form.filled({'sheet': slug(first.sheet.title)})}"
        )
    return first


def _kinds(title: str) -> set[str]:
    return {kind for kind in _TITLES if re.search(_TITLES[kind], title.replace("_", " "))}


def _layout(form: Form, cuts: Sequence[Sheet]) -> Header | Matrix | None:
    """The surest way to read one sheet."""
    header = find_header(form, cuts)
    if header and not header.guessed:
        return header
    matrix = find_matrix(form, cuts)
    if matrix and matrix.ids_at is not None:
        return matrix
    return header or matrix or guess_header(form, cuts)


def _choose(source: Source, form: Form, found: Mapping[str, Header | Matrix]) -> list[str]:
    """Those whose titles name the input. Any other that fits as well is never dropped unsaid."""

    def kinds(title: str) -> set[str]:
        return {form.kind} if found[title].sheet.drawn else _kinds(title)

    def is_plain(title: str) -> bool:
        return isinstance(layout := found[title], Matrix) or any(layout.row)

    named = [title for title in found if form.kind in kinds(title)]
    others = [title for title in found if not kinds(title)] or ([] if named else list(found))
    if any(map(is_plain, named + others)):
        others = list(filter(is_plain, others))
    if len(named + others) == 1 or not others:
        return named + others
    key = form.filled({"sheet": "+".join(named + others)})
    titles = some([found[title].sheet.title for title in others], 8)
    if any(form.kind[:-1] in title and not found[title].sheet.keyed for title in named):
        source.findings.note(
            f"{source.name}: sheets not read as {form.kind}: {titles}. To read them too, give {key}"
        )
        return named
    raise InputError(
        f"{source.name}: {titles} could{' also' * bool(named)} be the {form.kind}. "
        f"Keep those that are in {key}"
    )


def _table(source: Source, header: Header) -> Table:
    sheet, body = header.sheet, list(_body(source, header))
    units = {role: role.unit(header.row[at[0]]) for role, at in header.columns.items()}
    if not sheet.keyed:
        if body and (row_of_units := _units(body[0][1], header)):
            units |= {role: unit for role, unit in row_of_units.items() if unit in role.units}
            del body[0]
        ids_at = [at[0] for role, at in header.columns.items() if role in (ID, TX, RX)]
        body = without_totals(source, sheet, body, ids_at)
    if not body:
        raise InputError(f"{sheet.name} has a header and no rows. Add the {header.form.kind}.")
    lines, rows = zip(*body, strict=True)
    cells = {at: column_of(rows, at) for at in range(len(header.row))}
    # A column with nothing in it says nothing, unless there is no other for a role that is needed.
    filled = {role: [i for i in at if any(cells[i])] for role, at in header.columns.items()}
    needed = {role for roles in header.form.needs for role in roles}
    columns = {r: at or header.columns[r][:1] for r, at in filled.items() if at or r in needed}
    header = replace(header, columns=columns)
    _refuse_doubtful_roles(header, cells, units)
    table = Table(source, header, dict(cells.items()), lines, units)
    return table.adding({role: cells[at[0]] for role, at in columns.items()})


def _refuse_doubtful_roles(
    header: Header, cells: Mapping[int, Sequence[str]], units: Mapping[Role, str]
) -> None:
    place, row = header.sheet.place(max(header.line, 1)), header.row
    for role, (at, *_) in header.columns.items():
        if role in header.form.refused:
            raise InputError(
                f"{place}: '{printable(row[at])}' would change the answer, and is not read from "
                f"the {header.form.kind}. Give each node's {role.name} in site.nodes, and leave "
                f"this column out with {header.key({role: None})}"
            )
        if not role.takes(units[role]):
            raise InputError(
                f"{place}: '{printable(row[at])}' is in {units[role]}, so it is not {role.name}. "
                f"Convert it to {next(iter(role.units))}, or give the role another column or none "
                f"in {header.key({role: None})}"
            )
    rivals = {
        role: at
        for role, at in header.columns.items()
        if not role.several and any(cells[other] != cells[at[0]] for other in at)
    }
    if rivals:
        doubts = (
            f"{some([row[i] for i in at])} could each be {r.name}" for r, at in rivals.items()
        )
        other = header.key({role: at[1] for role, at in rivals.items()})
        raise InputError(f"{place}: {', and '.join(doubts)}. Give {header.key()} or {other}")
    if len(measures := [role for role in header.columns if role in MEASURES]) > 1:
        raise InputError(
            f"{place}: {some([row[header.columns[role][0]] for role in measures])} could each be "
            f"the measure. Give {' or '.join(f'site.measure={role.name}' for role in measures)}"
        )


def _body(source: Source, header: Header) -> Iterator[NumberedRow]:
    sheet, width = header.sheet, len(header.row)
    last_read = max(at[0] for at in header.columns.values())
    # Too many nodes are refused at once, unless some of the rows may turn out to be none.
    are_nodes = ID in header.columns and not header.columns.keys() & {CHANNEL, GEOMETRY}
    ids: set[Row] = set()
    for line, row in sheet.rows():
        if line <= header.line or row == header.row:  # Files joined end to end repeat the header.
            continue
        if sheet.separator and is_comment(row):
            if any(row[1:]) and len(row) == width:
                source.findings.leave_out("row", "", "a comment", sheet.place(line))
            continue
        # Between spaces an empty cell leaves no trace, so the cells after it would shift.
        short = sheet.separator == " " and 1 < len(row) <= last_read
        if short or (sheet.separator and any(row[width:])):
            raise InputError(
                f"{sheet.place(line)}: the row has {len(row)} cells, and the table has {width} "
                "columns. Give every cell, and put quotes around one that holds the separator."
            )
        if are_nodes:
            ids.add(row[(at := header.columns[ID][0]) : at + 1])
            check_nodes(sheet.place(line), len(ids) - 2)  # Less a row of units and one of totals.
        yield line, row


def _units(row: Row, header: Header) -> dict[Role, str] | None:
    """The unit under each heading, if this is a row of units."""
    units = {role: squeezed(column_of([row], at[0])[0]) for role, at in header.columns.items()}
    fitting = (unit in ("", "unit", "units", *role.units) for role, unit in units.items())
    return units if all(fitting) else None
