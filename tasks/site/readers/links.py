"""`site.links` and `site.schedule`: rows that each name a transmitter and a receiver."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from tasks.errors import InputError
from tasks.site.findings import counted, link_name, some
from tasks.site.limits import MAX_TRANSMISSIONS
from tasks.site.readers.columns import DEMAND, ID, RX, SLOT, TX, Column
from tasks.site.readers.header import Form, read_table
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table
from tasks.site.roster import UNKNOWN, Roster
from tasks.site.survey import Links, Transmissions


def link_rows(source: Source, roster: Roster) -> Table:
    form = Form(
        "links",
        lambda named: (TX, RX, DEMAND) if TX in named and RX in named else None,
        (TX, RX, DEMAND),
        "the columns tx and rx, and demand if it is not 1",
        bare={2: (TX, RX), 3: (TX, RX, DEMAND)},
        ids=set(roster.ids),
    )
    return read_table(source, form)


def read_links(table: Table, roster: Roster) -> Links:
    """Rows of one pair add their demands. If the file gives none, the pair counts once."""
    findings, demands = table.source.findings, table.numbers(DEMAND)
    if DEMAND in table and np.isnan(demands).any():
        blank = [table.place(row) for row in np.flatnonzero(np.isnan(demands)).tolist()]
        findings.note(f"A demand of 1 is assumed where it is empty: {some(blank)}.")
    needed: dict[tuple[int, int], int] = {}
    places: dict[tuple[int, int], str] = {}
    for row, (tx, rx) in _known_rows(table, roster, (TX, RX), "link"):
        name, place = link_name(roster.ids[tx], roster.ids[rx]), table.place(row)
        demand = 1 if np.isnan(demands[row]) else int(demands[row])
        if demand == 0:
            findings.leave_out("link", name, "no demand", place)
        elif (tx, rx) in needed and DEMAND not in table:
            findings.leave_out("link", name, "listed before", place, f"kept {places[tx, rx]}")
        else:
            if (tx, rx) in needed:
                findings.note(f"{table.sheet.name}: the demands of a repeated link are added.")
            needed[tx, rx] = needed.get((tx, rx), 0) + demand
            places.setdefault((tx, rx), place)
    if not needed:
        raise _nothing_usable(table, roster)
    if table.source.settings.both_ways:
        for (tx, rx), demand in list(needed.items()):
            needed.setdefault((rx, tx), demand)
            places.setdefault((rx, tx), places[tx, rx])
    pairs = np.array(list(needed), dtype=np.int64)
    return Links(pairs[:, 0], pairs[:, 1], np.array(list(needed.values())), list(places.values()))


def read_schedule(source: Source, roster: Roster, broadcast: bool) -> Transmissions:
    wanted = "the columns slot and tx" if broadcast else "the columns slot, tx and rx"
    form = Form("schedule", partial(_schedule_columns, broadcast), (SLOT, TX, RX, ID), wanted)
    table = read_table(source, form)
    slots = table.numbers(SLOT)
    ends = [column for column in (TX, ID, RX) if column in table]
    rows = []
    for row, nodes in _known_rows(table, roster, ends, "scheduled row"):
        if np.isnan(slots[row]):
            source.findings.leave_out("scheduled row", "", "no slot", table.place(row))
        else:
            rows.append((row, *nodes))
    if not rows:
        raise _nothing_usable(table, roster)
    kept, tx, *rx = np.array(rows, dtype=np.int64).T
    places = [table.place(row) for row in kept]
    return Transmissions(slots[kept].astype(np.int64), tx, rx[0] if rx else None, places)


def _schedule_columns(broadcast: bool, named: Collection[Column]) -> Sequence[Column] | None:
    for columns in [(SLOT, TX), (SLOT, ID)] if broadcast else [(SLOT, TX, RX)]:
        if all(column in named for column in columns):
            return columns
    return None


def _known_rows(
    table: Table, roster: Roster, ends: Sequence[Column], kind: str
) -> Iterator[tuple[int, list[int]]]:
    """Each row whose ends are different nodes of the site, with their numbers."""
    if len(table) > MAX_TRANSMISSIONS:
        raise InputError(
            f"{table.sheet.name} has {counted(len(table), 'row')}, and the limit is "
            f"{MAX_TRANSMISSIONS:,}. Keep only the links that carry traffic."
        )
    columns = [table.ids(end) for end in ends]
    numbers = roster.match((name for names in columns for name in names), table.sheet.name)
    leave_out = table.source.findings.leave_out
    for row, names in enumerate(zip(*columns, strict=True)):
        nodes = [numbers[name] for name in names]
        name = link_name(*names) if len(names) == 2 else names[0]
        if not all(names):
            leave_out(kind, name, "an end is missing", table.place(row))
        elif UNKNOWN in nodes:
            unknown = names[nodes.index(UNKNOWN)]
            leave_out(kind, name, "unknown node", table.place(row), f"no node is called {unknown}")
        elif len(set(nodes)) < len(nodes):
            leave_out(kind, name, "both ends are one node", table.place(row))
        else:
            yield row, nodes


def _nothing_usable(table: Table, roster: Roster) -> InputError:
    reason = table.source.findings.left_out[-1]
    return InputError(
        f"{reason.place}: neither this row ({reason.detail or reason.reason}) nor any other can be "
        f"used. Check the columns, and name the nodes by their ids: {some(roster.ids)}."
    )
