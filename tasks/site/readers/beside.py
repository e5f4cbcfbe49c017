"""Uses the vectors and single values that a file holds beside a matrix, such as its ids."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tasks.core.errors import InputError
from tasks.core.wording import printable, some
from tasks.site.findings import Offer
from tasks.site.readers.form import NONE, Form, slug
from tasks.site.readers.formats.sheets import Row, Sheet
from tasks.site.readers.formats.source import Source
from tasks.site.readers.numbers import is_fraction
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import ID, MEDIUM, RX, TX, UNIT, UNIT_KEYS, Role, is_length
from tasks.site.readers.table import Table


class IdsBeside(NamedTuple):
    """The names of the vectors that hold the ids of a matrix's rows and of its columns."""

    rows: str
    columns: str


def ids_beside(form: Form, sheet: Sheet) -> IdsBeside | None:
    """The vectors that hold a matrix's ids, according to the user's key or to their own names.

    They must have an entry for each row of the sheet.
    """
    if "ids" in form.stated:
        return _stated_ids(form, sheet)
    named = [name for name in _fitting(sheet) if _says_ids(name)]
    senders = [name for name in named if TX.match(_singular(name))]
    receivers = [name for name in named if RX.match(_singular(name))]
    if len(senders) == len(receivers) == 1:
        return IdsBeside(senders[0], receivers[0])
    ranks = {name: match.rank for name in named if (match := ID.match(_singular(name)))}
    best = min(ranks, key=ranks.__getitem__, default=None)
    return None if best is None else IdsBeside(best, best)


def refuse_possible_ids(form: Form, sheet: Sheet) -> None:
    """For a matrix that is read without ids: stop if a vector beside it could be its ids."""
    fitting = _fitting(sheet)
    if form.stated.get("ids") == NONE:
        return
    if "ids" in form.stated:
        raise InputError(
            f"{sheet.name} has no vector {form.stated['ids']} with an entry for each row. In "
            f"{form.key}, give {some([*fitting, NONE], 8)}."
        )
    possible = [
        name
        for name, values in sheet.beside.items()
        if len(values) > 1 and _could_be_ids(values)
        if _says_ids(name) or (name in fitting and not _role_of(form, name))
    ]
    if possible:
        raise DoubtError(
            f"{sheet.name} has no ids, and {some(possible)} beside it could be its ids.",
            "Call the vector ids, and give it an entry for each row.",
            *(Offer(form.filled({"ids": slug(name)}), f"to use {name}") for name in possible[:2]),
            Offer(form.filled({"ids": NONE}), "to read it without ids"),
        )


def use_ids(source: Source, sheet: Sheet, name: str) -> Row:
    """The ids in the vector with this name. The vector is recorded as used."""
    ids = sheet.beside[name]
    if len(set(ids)) < len(ids):
        raise InputError(f"{source.name}: {name} holds an id twice. Give each node its own.")
    source.used.add(name)
    source.findings.note(f"{sheet.name}: its ids are those of {printable(name)}.")
    return ids


def with_values_beside(table: Table, rows_of: Mapping[Role, Sequence[int]]) -> Table:
    """Add a column for each value beside the matrix whose name gives it an optional role.

    A single value holds for every row. A vector has an entry for each row of the matrix, and
    `rows_of` says, for each role, which entry belongs to each row of the table.
    """
    sheet, form = table.sheet, table.header.form
    for name, values in sheet.beside.items():
        role = _role_of(form, name)
        if _last_key(name) in UNIT_KEYS and is_length(values[0]) and UNIT in form.optional:
            role = UNIT
        if role is None or role in table or role.name in form.stated:
            continue
        if len(values) == 1:
            cells = [values[0]] * len(table)
        elif role in rows_of and name in _fitting(sheet):
            cells = [values[row] for row in rows_of[role]]
        else:
            raise DoubtError(
                f"{sheet.name}: {name} beside it could change the answer, but has no entry for "
                "each of its nodes.",
                "Give it one, or remove it.",
                Offer(form.filled({role.name: NONE}), "to leave it out"),
            )
        units = {**table.units, role: role.unit(_last_key(name))}
        table = replace(table.adding({role: cells}), units=units)
        table.source.used.add(name)
        table.source.findings.note(f"{sheet.name}: {role.name} is read from {printable(name)}.")
    return table


def _stated_ids(form: Form, sheet: Sheet) -> IdsBeside | None:
    wanted = slug(form.stated["ids"])
    name = next((name for name in _fitting(sheet) if slug(name) == wanted), None)
    return None if name is None else IdsBeside(name, name)


def _fitting(sheet: Sheet) -> list[str]:
    """The names of the vectors that have an entry for each row of the sheet."""
    vectors = {name: values for name, values in sheet.beside.items() if len(values) > 1}
    return [name for name, values in vectors.items() if len(values) == sheet.height]


def _role_of(form: Form, name: str) -> Role | None:
    """The optional role, if any, that the name of a value beside the matrix surely gives it."""
    roles = (role for role in form.optional if role not in (ID, MEDIUM, TX, RX))
    key = _last_key(name)
    sure = (role for role in roles if role.surely_names(key) and role.takes(role.unit(key)))
    return next(sure, None)


def _last_key(name: str) -> str:
    """The last step of a value's path in a document: "noise" for "survey.noise"."""
    return name.rpartition(".")[2]


def _singular(name: str) -> str:
    """The name of one entry of a vector, such as node_id for node_ids."""
    return re.sub(r"(?<!s)s$|(?<=ss)es$|_?list$", "", _last_key(name), flags=re.IGNORECASE)


def _says_ids(name: str) -> bool:
    return bool(ID.match(_singular(name))) or any(e.surely_names(_singular(name)) for e in (TX, RX))


def _could_be_ids(values: Row) -> bool:
    """Whether the values all differ, and none is a fraction or negative."""
    is_number = any(is_fraction(value) or value.startswith("-") for value in values)
    return len(set(values)) == len(values) and not is_number
