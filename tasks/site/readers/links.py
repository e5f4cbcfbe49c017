"""Reads `site.links` and `site.schedule`, whose rows each name a transmitter and a receiver."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from tasks.errors import InputError
from tasks.scheduling.model.checker import NOBODY
from tasks.site.findings import Offer, counted, link_name, some
from tasks.site.limits import MAX_TRANSMISSIONS
from tasks.site.readers.delivery import delivery_ratios, shares
from tasks.site.readers.find import read_table, read_tables
from tasks.site.readers.form import Form
from tasks.site.readers.formats.source import Source
from tasks.site.readers.header import find_header, guess_header
from tasks.site.readers.ids import check_guessed_ids
from tasks.site.readers.lines import line_ends
from tasks.site.readers.measurements import Samples, samples_of
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.pairs import PAIR_ROLES, not_radio, undirected
from tasks.site.readers.roles import (
    ANTENNA,
    CHANNEL,
    CRS,
    DEMAND,
    GEOMETRY,
    ID,
    MEASURES,
    POWER,
    REVERSE_PDR,
    RX,
    SLOT,
    TX,
    WEIGHT,
    Role,
)
from tasks.site.readers.table import Table
from tasks.site.survey import Links, Transmissions

_LOST = "never delivered"
# A broadcast schedule may call its transmitter a node.
_SENDER = replace(TX, spellings=(*TX.spellings, "|".join(ID.spellings[:3]), *ID.spellings[3:]))


class _Row(NamedTuple):
    tx: int
    rx: int
    demand: int
    two_way: bool
    place: str
    #: Why it is left out, if it is.
    unused: str


def draws_lines(source: Source) -> bool:
    """Whether a file gives its links by where they end, and not by ids alone."""
    if any(sheet.drawn for sheet in source.sheets):
        return True
    form = _form(source, ())
    header = find_header(form, source.sheets) or guess_header(form, source.sheets)
    return bool(header and GEOMETRY in header.columns)


def link_tables(source: Source, nodes: Nodes, drawn: bool = False) -> list[Table]:
    """The tables of links, with an id at each end. With `drawn`, only those that are lines."""
    settings = source.settings
    sheets = [sheet for sheet in source.sheets if sheet.drawn != "points"]
    if source.sheets and not sheets:
        raise InputError(f"{source.name} has no lines. Give its points as site.nodes.")
    tables = []
    for table in read_tables(source, _form(source, nodes.index.ids, drawn), sheets):
        if not settings.gains and any(r.match(cell) for r in MEASURES for cell in table.header.row):
            source.findings.note(
                f"{source.name}: to use its measurements, give it as site.gains too."
            )
        table = table.on_channel()
        if WEIGHT in table:
            table = _adjacent(table)
        _check_rows(table)
        tables.append(line_ends(table, nodes) if GEOMETRY in table else table)
    return tables


def read_links(tables: Sequence[Table], nodes: Nodes) -> Links:
    """The distinct links. Rows of one pair add their demands, or count once if they have none."""
    findings, ids = nodes.findings, nodes.index.ids
    needed: dict[tuple[int, int], int] = {}
    places: dict[tuple[int, int], str] = {}
    lost, two_way = set(), set()
    for table in tables:
        for row in _link_rows(table, nodes):
            pair, name = (row.tx, row.rx), link_name(ids[row.tx], ids[row.rx])
            if row.unused == _LOST:
                lost.add(pair)
            if row.unused:
                findings.leave_out("link", name, row.unused, row.place)
            elif pair in needed and DEMAND not in table:
                findings.leave_out("link", name, "listed before", row.place, f"kept {places[pair]}")
            else:
                if pair in needed:
                    findings.note(f"{table.sheet.name}: the demands of a repeated link are added.")
                needed[pair] = needed.get(pair, 0) + row.demand
                places.setdefault(pair, row.place)
            if row.two_way and not row.unused:
                two_way.add(pair)
    if not needed:
        raise nothing_usable(tables[0], nodes)
    for (tx, rx), demand in list(needed.items()):
        if (tx, rx) in two_way and (rx, tx) not in needed and (rx, tx) not in lost:
            needed[rx, tx], places[rx, tx] = demand, places[tx, rx]
    pairs = np.array(list(needed), dtype=np.int64)
    return Links(pairs[:, 0], pairs[:, 1], np.array(list(needed.values())), list(places.values()))


def link_samples(table: Table, nodes: Nodes) -> Samples:
    """The delivery ratios that a table of links gives."""
    senders, receivers = table.ids(TX), table.ids(RX)
    numbers = nodes.index.match([*senders, *receivers], table.sheet.name)
    tx, rx = (np.array([numbers[n] for n in names], np.int64) for names in (senders, receivers))
    return samples_of(table, tx, rx, db=np.full(len(table), np.nan))


def read_schedule(source: Source, nodes: Nodes, broadcast: bool) -> Transmissions:
    ends = (_SENDER,) if broadcast else (TX, RX)
    form = Form(
        "schedule",
        "site.schedule_columns",
        source.settings.schedule_columns,
        needs=[(SLOT, *ends)],
        wanted="the columns slot and tx" if broadcast else "the columns slot, tx and rx",
        optional=(CHANNEL,),
        of_nodes=(POWER,),
        ids=nodes.index.ids,
    )
    table = read_table(source, form)
    slots, channels = table.numbers(SLOT), table.numbers(CHANNEL)
    rows = []
    for row, found in known_rows(table, nodes, ends, "scheduled row"):
        if np.isnan(slots[row]):
            source.findings.leave_out("scheduled row", "", "no slot", table.place(row))
        elif CHANNEL in table and not (0 <= channels[row] <= 1e9 and channels[row] % 1 == 0):
            raise table.error(CHANNEL, table.cells[CHANNEL][row], "is not a whole number. Mend it.")
        else:
            rows.append((row, *found))
    if all(row[-1] == NOBODY for row in rows):
        raise nothing_usable(table, nodes)
    kept, tx, *rx = np.array(rows, dtype=np.int64).T
    return Transmissions(
        slot=slots[kept].astype(np.int64),
        tx=tx,
        rx=rx[0] if rx else None,
        places=[table.place(row) for row in kept],
        channel=channels[kept].astype(np.int64) if CHANNEL in table else None,
    )


def _link_rows(table: Table, nodes: Nodes) -> Iterator[_Row]:
    demands, back = table.numbers(DEMAND), shares(table, REVERSE_PDR)
    wired, lost = not_radio(table), delivery_ratios(table) == 0
    two_way = undirected(table) | table.source.settings.both_ways
    if DEMAND in table and np.isnan(demands).any():
        blank = [table.place(row) for row in np.flatnonzero(np.isnan(demands)).tolist()]
        nodes.findings.note(f"A demand of 1 is assumed where it is empty: {some(blank)}.")
    for row, (tx, rx) in known_rows(table, nodes, (TX, RX), "link"):
        demand, place = 1 if math.isnan(demands[row]) else int(demands[row]), table.place(row)
        unused = "not radio" if wired[row] else "" if demand else "no demand"
        yield _Row(tx, rx, demand, two_way[row], place, unused or (_LOST if lost[row] else ""))
        if not (unused or math.isnan(back[row])):  # A mesh map reports on each direction.
            yield _Row(rx, tx, demand, False, place, "" if back[row] else _LOST)


def _form(source: Source, ids: Sequence[str], drawn: bool = False) -> Form:
    settings = source.settings
    is_measured = settings.gains and settings.gains == settings.links
    return Form(
        "links",
        "site.link_columns",
        None if drawn and settings.links else settings.link_columns,
        needs=[(GEOMETRY,)] if drawn else [(TX, RX), (GEOMETRY,)],
        wanted="the columns tx and rx, and demand if it is not 1",
        optional=(TX, RX, DEMAND, CRS, *PAIR_ROLES),
        of_nodes=() if is_measured else (POWER, ANTENNA),
        bare=[(TX, RX), (TX, RX, DEMAND), (TX, RX, None), (GEOMETRY,)],
        matrix=(WEIGHT, DEMAND),
        ids=ids,
    )


def _adjacent(table: Table) -> Table:
    """The pairs of an adjacency matrix whose entry is not 0."""
    weights = np.nan_to_num(table.numbers(WEIGHT), posinf=0, neginf=0)
    if not np.isin(weights, (0, 1)).all():
        table.source.findings.note(
            f"{table.sheet.name}: every entry but 0 is one link, and its size is not used. If the "
            "entries are demands, write 'demand' in the top left cell or above the matrix."
        )
    return table.take(np.flatnonzero(weights).tolist())


def _check_rows(table: Table) -> None:
    if len(table) > MAX_TRANSMISSIONS:
        raise InputError(
            f"{table.sheet.name} has {counted(len(table), 'row')}, and the limit is "
            f"{MAX_TRANSMISSIONS:,}. Keep only the links that carry traffic."
        )


def known_rows(
    table: Table, nodes: Nodes, ends: Sequence[Role], kind: str
) -> Iterator[tuple[int, list[int]]]:
    """Each row whose ends are different nodes of the site, with their numbers."""
    columns, file = [table.ids(end) for end in ends], table.sheet.name
    # A schedule that was saved names the nodes by their first ids, whatever others they have.
    numbers = nodes.index.match(chain(*columns), file, SLOT not in table)
    check_guessed_ids(nodes.guessed, numbers, file)
    unknown = [name for name in numbers if name and numbers[name] == UNKNOWN]
    if table.header.guessed and len(unknown) > len(numbers) / 2:
        raise DoubtError(
            f"{file}: its columns are a guess, and most of its ids are no nodes: {some(unknown)}.",
            f"Use the ids {some(nodes.index.ids)}, or give the roles in {table.header.form.key}.",
            *_other_ends(table, nodes, ends),
        )
    leave_out = nodes.findings.leave_out
    for row, names in enumerate(zip(*columns, strict=True)):
        found = [numbers[name] for name in names]
        name = link_name(*names) if len(names) == 2 else names[0]
        if SLOT in table and found[0] != UNKNOWN and found[1:] == [UNKNOWN]:
            yield row, [found[0], NOBODY]  # Its reception cannot be judged, but it is on the air.
        if not all(names):
            leave_out(kind, name, "an end is missing", table.place(row))
        elif UNKNOWN in found:
            missing = names[found.index(UNKNOWN)]
            leave_out(kind, name, "unknown node", table.place(row), f"no node is called {missing}")
        elif len(set(found)) < len(found):
            leave_out(kind, name, "both ends are one node", table.place(row))
        else:
            yield row, found


def _other_ends(table: Table, nodes: Nodes, ends: Sequence[Role]) -> list[Offer]:
    """An offer to take the ends from other columns, if just enough of them hold ids of nodes."""
    header, ids = table.header, set(nodes.index.ids)
    naming = [at for at in range(len(header.row)) if ids >= set(table.cells[at]) - {""} != set()]
    if len(naming) != len(ends):
        return []
    freed = {role: None for role, at in header.columns.items() if at[0] in naming}
    key = header.key(freed | dict(zip(ends, naming, strict=True)))
    return [Offer(key, "to use the columns that hold ids of nodes")]


def nothing_usable(table: Table, nodes: Nodes) -> InputError:
    """The error for a table all of whose rows were left out."""
    if not len(table):
        return InputError(f"{table.sheet.name} has no link. Add some, or leave site.links out.")
    reason = nodes.findings.left_out[-1]
    return InputError(
        f"{reason.place}: neither this row ({reason.detail or reason.reason}) nor any other can be "
        f"used. Name the nodes by their ids: {some(nodes.index.ids)}. If a column has "
        f"another role, use {table.header.form.key}."
    )
