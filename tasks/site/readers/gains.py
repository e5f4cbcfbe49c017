"""`site.gains`: what was measured between ordered pairs of nodes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tasks.arrays import Floats, Ints
from tasks.errors import InputError
from tasks.site.findings import counted, some
from tasks.site.readers.columns import GAIN, LOSS, NOISE, RSSI, RX, TX, Column
from tasks.site.readers.header import Form, find_table, no_table
from tasks.site.readers.matrix import find_matrix
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table
from tasks.site.roster import UNKNOWN
from tasks.site.survey import Levels

_MEASURES = {column.name: column for column in (RSSI, LOSS, GAIN)}
_WANTED = "the columns tx, rx and one of rssi_dbm, gain_db and loss_db, or a square matrix"


def read_gains(source: Source, nodes: Nodes) -> Levels:
    """Unless `nodes` has positions, and so says what the site is, new ids are added to it."""
    table = _table(source, nodes)
    measure = next(column for column in _MEASURES.values() if column in table)
    tx, rx = _ends(table, nodes)
    db = table.numbers(measure) * (-1 if measure is LOSS else 1)
    known = (tx != UNKNOWN) & (rx != UNKNOWN) & (tx != rx)
    # No path is without loss: a 0 is how many programs write that nothing was heard.
    heard = known & np.isfinite(db) & (db != 0)
    if not heard.any():
        raise InputError(
            f"{source.name} has no measurement between two nodes of the site. Check its values, "
            f"and name the nodes by their ids: {some(nodes.roster.ids)}."
        )
    if len(blank := np.flatnonzero(known & ~heard)):
        source.findings.note(
            f"{table.place(blank[0])}: a value that is missing or 0 is no measurement "
            f"({counted(len(blank), 'value')} in all)."
        )

    if NOISE in table:
        _add_noise(nodes, rx, table.numbers(NOISE))
    size = len(nodes.roster)
    matrix = _by_pair(source, size, (tx * size + rx)[heard], db[heard])
    return Levels(matrix, received=measure is RSSI)


def _by_pair(source: Source, size: int, pairs: Ints, db: Floats) -> Floats:
    """(size, size), from levels of the pairs numbered tx · size + rx."""
    matrix, how = np.full((size, size), np.nan), source.settings.repeats
    matrix.flat[pairs] = db
    distinct = np.count_nonzero(~np.isnan(matrix))
    if distinct < len(pairs):
        each_once, combined = _combined(pairs, db, how)
        matrix.flat[each_once] = combined
        source.findings.note(
            f"{source.name}: {len(pairs):,} measurements of {distinct:,} pairs are combined by "
            f"their {how} in decibels (site.repeats)."
        )
    return matrix


def _table(source: Source, nodes: Nodes) -> Table:
    stated = _MEASURES.get(source.settings.measure or "")
    columns = (TX, RX, NOISE, *_MEASURES.values())
    form = Form("gains", partial(_chosen_columns, stated), columns, _WANTED)
    table = find_table(source, form) or find_matrix(source, stated, nodes.roster.ids)
    if table is None and stated:
        table = find_table(source, replace(form, bare={3: (TX, RX, stated)}))
    if table is None:
        raise no_table(source, f"the columns tx, rx and {stated.name}" if stated else _WANTED)
    return table


def _chosen_columns(stated: Column | None, named: Collection[Column]) -> Sequence[Column] | None:
    measures = [
        column for column in ([stated] if stated else _MEASURES.values()) if column in named
    ]
    return (TX, RX, measures[0], NOISE) if TX in named and RX in named and measures else None


def _ends(table: Table, nodes: Nodes) -> tuple[Ints, Ints]:
    tx, rx, roster = table.ids(TX), table.ids(RX), nodes.roster
    first_rows: dict[str, int] = {}
    for row, (sender, receiver) in enumerate(zip(tx, rx, strict=True)):
        first_rows.setdefault(sender, row)
        first_rows.setdefault(receiver, row)
    # Sorted, so that the order of the rows or columns does not change the schedule.
    in_order = sorted(first_rows, key=lambda name: (len(name), name))
    numbers = roster.match(in_order, table.sheet.name)
    closed = nodes.any_placed
    for name in [name for name in numbers if numbers[name] == UNKNOWN]:
        place = table.place(first_rows[name])
        if not name:
            nodes.findings.leave_out("measurement", "", "an end is missing", place)
        elif closed:
            nodes.findings.leave_out("node", name, "measured, but not in site.nodes", place)
        else:
            earlier = roster.get(name)
            numbers[name] = nodes.add(name, place) if earlier == UNKNOWN else earlier
    number = numbers.__getitem__
    return np.fromiter(map(number, tx), np.int64), np.fromiter(map(number, rx), np.int64)


def _add_noise(nodes: Nodes, rx: Ints, noise_dbm: Floats) -> None:
    """A receiver's noise is the median of its rows, unless `site.nodes` gave it."""
    given = (rx != UNKNOWN) & np.isfinite(noise_dbm)
    for node, level in zip(*_combined(rx[given], noise_dbm[given], "median"), strict=True):
        if np.isnan(nodes.noise_dbm[node]):
            nodes.noise_dbm[node] = level


def _combined(keys: Ints, values: Floats, how: str) -> tuple[Ints, Floats]:
    """Each distinct key, and the median, mean, min or max of its values."""
    order = np.lexsort((values, keys))
    distinct, first, count = np.unique(keys[order], return_index=True, return_counts=True)
    values = values[order]
    if how == "mean":
        return distinct, np.add.reduceat(values, first) / count
    middle = (values[first + (count - 1) // 2] + values[first + count // 2]) / 2
    return distinct, {"min": values[first], "median": middle, "max": values[first + count - 1]}[how]
