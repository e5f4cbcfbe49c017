"""Finds the tables of a file that hold one kind of input.

Every input of every format passes through `read_tables`, and from there through `accounting`.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from tasks.core.errors import InputError
from tasks.core.wording import some
from tasks.site.findings import Offer
from tasks.site.readers.accounting import account_for_table
from tasks.site.readers.body import headed_table, rows_of
from tasks.site.readers.form import Form, Header, slug
from tasks.site.readers.formats.sheets import Sheet
from tasks.site.readers.formats.source import Source
from tasks.site.readers.groups import of_chosen_groups
from tasks.site.readers.header import find_header, guess_header
from tasks.site.readers.matrix import matrix_table
from tasks.site.readers.matrix_layout import Matrix, find_matrix
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import DEVICE, GEOMETRY, LATITUDE, X
from tasks.site.readers.suggestions import no_table
from tasks.site.readers.table import Table

#: The words in the title of a sheet, a list or a variable that say which input it holds.
_TITLES = {
    "nodes": rf"\b({DEVICE}|gateway|sink|relay|repeater|coordinator|anchor|pos|position|point)s?\b",
    "links": "link|edge|adjacency",
    "gains": "gain|rssi|loss|snr|measure|pdr|prr",
    "flows": "flow|traffic",
    "routes": "route",
    "schedule": "schedule|transmissions",
}

Layout = Header | Matrix


def read_tables(source: Source, form: Form, sheets: Sequence[Sheet] | None = None) -> list[Table]:
    """A table for each sheet that holds the input. Raises an `InputError` if there is none."""
    sheets = source.sheets if sheets is None else sheets
    titled = _by_title(sheets)
    meant = slug(form.stated["sheet"]).split("+") if "sheet" in form.stated else []
    missing = [title for title in meant if title not in titled]
    if missing:
        raise InputError(
            f"{source.name} has no sheet {missing[0]}. In {form.key}, give one of "
            f"{some(list(titled), 8) or 'another file'}."
        )
    found: dict[str, Layout] = {}
    for title in meant or titled:
        if layout := _layout(form, titled[title]):
            found[title] = layout
        elif meant:
            raise no_table(form, titled[title], source.name)
        elif form.kind in _kinds(title):
            source.findings.note(
                f"{titled[title][0].name} is not read as {form.kind}, since it lacks {form.wanted}."
            )
    if not found:
        raise no_table(form, sheets, source.name)
    return [_table(source, form, found[title]) for title in meant or _choose(source, form, found)]


def read_table(source: Source, form: Form) -> Table:
    """The table of an input that must come from a single sheet."""
    tables = read_tables(source, form)
    if len(tables) > 1:
        sheets = [table.sheet for table in tables]
        titles = [title for title, cuts in _by_title(source.sheets).items() if cuts[0] in sheets]
        raise DoubtError(
            f"{tables[0].sheet.name} and {tables[1].sheet.name} could each be the {form.kind}.",
            "Join them, or remove one.",
            *(Offer(form.filled({"sheet": t}), f"for {t} alone") for t in titles),
        )
    return tables[0]


def _table(source: Source, form: Form, layout: Layout) -> Table:
    if isinstance(layout, Header):
        rows = rows_of(layout)
        table, read = headed_table(source, layout, rows)
    else:
        layout.check_size()
        rows = list(layout.sheet.rows())
        table, read = matrix_table(source, form, layout, rows)
    account_for_table(table, rows, read)
    return of_chosen_groups(table)


def _by_title(sheets: Sequence[Sheet]) -> dict[str, list[Sheet]]:
    """The ways to read each sheet, under its title as it is written in a key.

    These ways are called cuts. A text file has one cut for each separator.
    """
    cuts = defaultdict(list)
    for sheet in sheets:
        cuts[sheet.title].append(sheet)
    titled: dict[str, list[Sheet]] = {}
    for number, title in enumerate(cuts, start=1):
        typed = slug(title.replace("+", " "))
        titled[f"{typed}_{number}" if typed in titled else typed] = cuts[title]
    return titled


def _kinds(title: str) -> set[str]:
    """The kinds of input, such as "nodes", that a title speaks of."""
    return {kind for kind in _TITLES if re.search(_TITLES[kind], title.replace("_", " "))}


def _layout(form: Form, cuts: Sequence[Sheet]) -> Layout | None:
    """The surest way to read one sheet."""
    header = find_header(form, cuts)
    if header and not header.guessed:
        return header
    matrix = find_matrix(form, cuts)
    if matrix and matrix.ids_at is not None:
        return matrix
    return header or matrix or guess_header(form, cuts)


def _choose(source: Source, form: Form, found: Mapping[str, Layout]) -> list[str]:
    """The titles of the sheets to read: those that name this kind of input, or the only one.

    If other sheets fit as well, the user must choose.
    """
    found = _without_name_lists(found)
    kinds = {t: {form.kind} if found[t].sheet.drawn else _kinds(t) for t in found}
    named = [title for title in found if form.kind in kinds[title]]
    others = [title for title in found if not kinds[title]] or ([] if named else list(found))
    # A sheet that fits only by a guess at its columns does not compete with one that has a header.
    plain = [t for t, layout in found.items() if isinstance(layout, Matrix) or any(layout.row)]
    if set(plain) & {*named, *others}:
        others = [title for title in others if title in plain]
    if len(named + others) == 1 or not others:
        return named + others
    together = Offer(form.filled({"sheet": "+".join(named + others)}), "to read them all")
    titles = some([found[title].sheet.title for title in others], 8)
    singular = form.kind[:-1]
    if any(singular in title and not found[title].sheet.keyed for title in named):
        source.findings.note(f"{source.name}: sheets not read as {form.kind}: {titles}.", together)
        return named
    choices = ["+".join(named)] if named else others[:3]
    raise DoubtError(
        f"{source.name}: {titles} could {'also ' if named else ''}be the {form.kind}.",
        f"Remove those that are not, or name the right ones in {form.key}.",
        together,
        *(Offer(form.filled({"sheet": choice}), f"for {choice} alone") for choice in choices),
    )


def _without_name_lists(found: Mapping[str, Layout]) -> Mapping[str, Layout]:
    """If a sheet of nodes has positions, drop sheets that lack them, unless titled as nodes."""
    placed = {
        title
        for title, layout in found.items()
        if isinstance(layout, Header) and layout.columns.keys() & {X, LATITUDE, GEOMETRY}
    }
    nodes = {title for title in found if "nodes" in _kinds(title) and "site" not in title}
    if not placed & nodes:
        return found
    return {title: layout for title, layout in found.items() if title in placed | nodes}
