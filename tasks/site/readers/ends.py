"""Matches the ids at the ends of links, flows and scheduled rows with the nodes of the site."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from tasks.core.arrays import Bools, Ints
from tasks.core.errors import InputError
from tasks.core.wording import link_name, some
from tasks.site.findings import Offer
from tasks.site.readers.ids import check_guessed_ids
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import SLOT, Role
from tasks.site.readers.table import Table


def known_rows(
    table: Table, nodes: Nodes, ends: Sequence[Role], kind: str
) -> Iterator[tuple[int, list[int]]]:
    """Each usable row's index, with the nodes at its ends. Other rows are recorded as left out."""
    found = end_nodes(table, nodes, ends)
    for row, is_usable in enumerate(are_usable(found).tolist()):
        if is_usable:
            yield row, found[row].tolist()
        else:
            leave_out_row(table, ends, kind, row, found[row])


def end_nodes(table: Table, nodes: Nodes, ends: Sequence[Role]) -> Ints:
    """(rows, ends): the node at each end of each row, or `UNKNOWN` if no node has that id."""
    columns, file = [table.ids(end) for end in ends], table.sheet.name
    # A schedule that this project saved uses the main ids, even if other names would fit too.
    numbers = nodes.index.match(chain(*columns), file, strict=SLOT not in table)
    check_guessed_ids(nodes.guessed, numbers, file)
    unknown = [name for name in numbers if name and numbers[name] == UNKNOWN]
    if table.header.guessed and len(unknown) > len(numbers) / 2:
        raise DoubtError(
            f"{file}: its columns are a guess, and most of its ids are not nodes: {some(unknown)}.",
            f"Use the ids {some(nodes.index.ids)}, or give the roles in {table.header.form.key}.",
            *_other_ends(table, nodes, ends),
        )
    return np.array([[numbers[name] for name in names] for names in columns], dtype=np.int64).T


def are_usable(found: Ints) -> Bools:
    """Whether the one or two ends of each row are known nodes, and differ."""
    are_known: Bools = np.asarray((found != UNKNOWN).all(axis=1))
    return are_known if found.shape[1] == 1 else are_known & (found[:, 0] != found[:, 1])


def leave_out_row(table: Table, ends: Sequence[Role], kind: str, row: int, found: Ints) -> None:
    """Record why a row is not usable. `found` has the nodes at its ends."""
    names, place = [table.cells[end][row] for end in ends], table.place(row)
    name = link_name(*names) if len(names) > 1 else names[0]
    leave_out = table.source.findings.leave_out
    if not all(names):
        leave_out(kind, name, "an end is missing", place)
    elif UNKNOWN in found:
        missing = names[found.tolist().index(UNKNOWN)]
        leave_out(kind, name, "unknown node", place, f"no node is called {missing}")
    else:
        leave_out(kind, name, "both ends are one node", place)


def nothing_usable(table: Table, nodes: Nodes) -> InputError:
    """The error for a table all of whose rows were left out."""
    if not len(table):
        return InputError(f"{table.sheet.name} has no link. Add some, or leave site.links out.")
    reason = nodes.findings.left_out[-1]
    return InputError(
        f"{reason.place}: neither this row ({reason.detail or reason.reason}) nor any other can be "
        f"used. Name the nodes by their ids: {some(nodes.index.ids)}. If a column has another "
        f"role, use {table.header.form.key}."
    )


def _other_ends(table: Table, nodes: Nodes, ends: Sequence[Role]) -> list[Offer]:
    """An offer to take the ends from other columns, if exactly enough columns hold node ids."""
    header, ids = table.header, set(nodes.index.ids)
    names = {at: set(table.cells[at]) - {""} for at in range(len(header.row))}
    naming = [at for at in names if names[at] and names[at] <= ids]
    if len(naming) != len(ends):
        return []
    freed = {role: None for role, at in header.columns.items() if at[0] in naming}
    key = header.key(freed | dict(zip(ends, naming, strict=True)))
    return [Offer(key, "to use the columns that hold ids of nodes")]
