"""Chooses the column that names the nodes, and checks a guess against the other files."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tasks.core.wording import some
from tasks.site.findings import Offer
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.numbers import are_moments, is_fraction
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import ID, NOISE, X, Y
from tasks.site.readers.table import Table

#: Headings up to this rank say "id" or "node". Those of a higher rank are only names or labels.
PROPER_ID = 2
#: A column without such a heading may name the nodes if over this share of its cells differ.
_DISTINCT_SHARE = 0.8


def id_rank(table: Table, at: int) -> float:
    """How surely the heading of a column says that it holds ids; 0 is best."""
    match = ID.match(table.header.row[at])
    return match.rank if match else math.inf


def with_ids(table: Table) -> Table:
    """Choose the column that names the nodes in the results. Other columns of ids are aliases."""
    header, rows = table.header, len(table)
    if ID.name in header.form.stated:
        return table

    def distinct(at: int) -> int:
        return len(set(table.cells[at]) - {""})

    def is_sparse(at: int | None) -> bool:
        return at is None or table.cells[at].count("") >= rows / 2

    named = list(header.columns.get(ID, ()))
    best = max(named, key=distinct, default=None)
    # A column headed "id" is preferred even if it has repeats. Those rows are then one node.
    if named and id_rank(table, named[0]) < PROPER_ID and distinct(named[0]) > 1:
        best = best if is_sparse(named[0]) else named[0]
    if is_sparse(best) and not table.sheet.drawn:
        used = {at for columns in header.columns.values() for at in columns}
        unused = (at for at in range(len(header.row)) if at not in used)
        free = (at for at in unused if distinct(at) > _DISTINCT_SHARE * rows)
        best = next((at for at in free if _may_be_names(table.cells[at])), best)
    if best is None:
        return table
    others = {role: at for role, at in header.columns.items() if role is not ID}
    columns = {ID: list(dict.fromkeys([best, *named])), **others}
    header = replace(header, columns=columns, guessed=header.guessed or [best] != named[:1])
    return replace(table.adding({ID: table.cells[best]}), header=header)


def _may_be_names(cells: Sequence[str]) -> bool:
    return not any(map(is_fraction, cells)) and not are_moments(cells)


def check_guessed_ids(guessed: Sequence[Table], numbers: Mapping[str, int], file: str) -> None:
    """Stop if the names in another file contradict a guess at the ids of the nodes.

    `numbers` has the node that each name in `file` was matched with.
    """
    names = numbers.keys() - {""}
    unknown = [name for name in numbers if name and numbers[name] == UNKNOWN]
    known = len(names) - len(unknown)
    for table in guessed:
        header, first = table.header, set(table.cells[0])
        numbered = ID not in header.columns
        key = header.key({ID: None} if numbered else {})
        is_bare = numbered and not any(header.row) and len(first) == len(table)
        if is_bare and len(names & first) >= max(known, 2):
            as_noise = header.key({ID: 0, NOISE: 1, X: None, Y: None})
            raise DoubtError(
                f"{table.sheet.name}: x and y are a guess, and {file} names the numbers in its "
                "first column as nodes.",
                "Add a header.",
                Offer(as_noise, "if it holds ids and noise"),
                Offer(key, "if it holds positions"),
            )
        if (numbered and "0" in unknown) or known < min(len(names), len(table)) / 2:
            guess = "numbers from 1" if numbered else some(table.cells[ID])
            naming = [at for at in range(len(header.row)) if names <= set(table.cells[at])]
            raise DoubtError(
                f"{file} names {some(unknown)}, and the ids in {table.sheet.name} are a guess "
                f"({guess}).",
                f"Add a column of ids, or name it in {header.form.key}.",
                *(Offer(header.key({ID: at}), f"to use column {at + 1}") for at in naming),
                Offer(key, "to confirm the guess"),
            )
