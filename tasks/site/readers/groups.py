"""Decides whether the lists that were joined into one sheet belong to one network.

A document may hold the nodes of several towns, each in a list of its own. Their x and y have
different origins, and the same id may mean a different node in each.
"""

from collections.abc import Sequence

from tasks.core.errors import InputError
from tasks.core.wording import agreeing, counted, some
from tasks.site.findings import Offer
from tasks.site.readers.form import slug
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import CHANNEL, CRS, HOP, LATITUDE, RX, SLOT, SOURCE, TX, ZONE
from tasks.site.readers.table import Table

#: In a key, the choice of every group.
_ALL = "all"


def of_chosen_groups(table: Table) -> Table:
    """The rows of the groups that the user chose. Without a choice, all must be one network."""
    sheet, form, note = table.sheet, table.header.form, table.source.findings.note
    if "group" in form.stated and not any(other.groups for other in table.source.sheets):
        raise InputError(f"{table.source.name} has no groups. Remove the group from {form.key}.")
    if not sheet.groups:
        return table
    names = [_typable(sheet.groups[line].name) for line in table.lines]
    every = list(dict.fromkeys(names))
    chosen = _chosen(table, every)
    if not chosen and len(every) > 1 and not _are_one_network(table, names):
        raise DoubtError(
            f"{sheet.name} has {len(every):,} separate lists, which may be different networks: "
            f"{some(every, 20)}.",
            "Give each a file of its own.",
            *(Offer(form.filled({"group": name}), f"for {name} alone") for name in every[:2]),
            Offer(form.filled({"group": _ALL}), "if they are one network"),
        )
    if chosen in ([], [_ALL]):
        verb = agreeing(len(every), "is", "are")
        note(f"{sheet.name}: {counted(len(every), 'list')} {verb} read as one: {some(every, 8)}.")
        return table
    if not set(chosen) <= set(every):
        raise InputError(
            f"{sheet.name} has no group {min(set(chosen) - set(every))}. In {form.key}, give one "
            f"of {some(every, 20)}."
        )
    if others := [name for name in every if name not in chosen]:
        note(f"{sheet.name}: the rows of these groups are not used: {some(others, 40)}.")
    return table.take([row for row, name in enumerate(names) if name in chosen])


def _typable(name: str) -> str:
    return slug(name.replace("+", " ")) or "unnamed"


def _chosen(table: Table, every: Sequence[str]) -> list[str]:
    """The groups that this input's key names, or else those that `site.node_columns` names."""
    form = table.header.form
    if "group" in form.stated:
        return slug(form.stated["group"]).split("+")
    pairs = (table.source.settings.node_columns or "").replace(",", "/").split("/")
    of_nodes = [slug(pair.partition(":")[2]) for pair in pairs if pair.startswith("group:")]
    return [name for names in of_nodes for name in names.split("+") if name in (*every, _ALL)]


def _are_one_network(table: Table, names: Sequence[str]) -> bool:
    """Whether the groups surely form one network. `names` has the group of each row."""
    if HOP in table or all(group.joins for group in table.sheet.groups.values()):
        return True
    if table.header.form.kind == "nodes" or table.sheet.drawn:
        is_on_earth = LATITUDE in table or CRS in table or ZONE in table
        return is_on_earth and table.source.settings.units in (None, "degrees")
    # If a column already determines the group, as when each group is one channel, the groups are
    # only a way to arrange the file.
    columns = [table.cells[role] for role in (TX, RX, SOURCE, CHANNEL, SLOT) if role in table]
    return any(len(set(zip(cells, names, strict=True))) == len(set(cells)) for cells in columns)
