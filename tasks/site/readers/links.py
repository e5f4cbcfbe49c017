"""Reads `site.links`, whose rows each name a transmitter and a receiver, or draw a line."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.errors import InputError
from tasks.core.wording import counted, link_name, some
from tasks.site.limits import MAX_TRANSMISSIONS
from tasks.site.readers.delivery import delivery_ratios, shares
from tasks.site.readers.ends import known_rows, nothing_usable
from tasks.site.readers.find import read_tables
from tasks.site.readers.form import Form
from tasks.site.readers.formats.source import Source
from tasks.site.readers.header import find_header, guess_header
from tasks.site.readers.lines import line_ends
from tasks.site.readers.measurements import Samples, samples_of
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.pairs import PAIR_ROLES, not_radio, undirected
from tasks.site.readers.roles import (
    ANTENNA,
    CRS,
    DEMAND,
    GEOMETRY,
    MEASURES,
    POWER,
    REVERSE_PDR,
    RX,
    TX,
    WEIGHT,
)
from tasks.site.readers.table import Table
from tasks.site.survey import Links

_LOST = "never delivered"


class _Row(NamedTuple):
    tx: int
    rx: int
    demand: int
    two_way: bool
    place: str
    #: Why the row is left out. It is empty if the row is used.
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


def _link_rows(table: Table, nodes: Nodes) -> Iterator[_Row]:
    """The links that a table's rows give. A row with a reverse ratio gives two."""
    demands, back = table.numbers(DEMAND), shares(table, REVERSE_PDR)
    wired, lost = not_radio(table), delivery_ratios(table) == 0
    two_way = undirected(table) | table.source.settings.both_ways
    if DEMAND in table and np.isnan(demands).any():
        blank = [table.place(row) for row in np.flatnonzero(np.isnan(demands)).tolist()]
        nodes.findings.note(f"A demand of 1 is assumed where it is empty: {some(blank)}.")
    for row, (tx, rx) in known_rows(table, nodes, (TX, RX), "link"):
        demand = 1 if math.isnan(demands[row]) else int(demands[row])
        place, unused = table.place(row), ""
        if wired[row]:
            unused = "not radio"
        elif demand == 0:
            unused = "no demand"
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
