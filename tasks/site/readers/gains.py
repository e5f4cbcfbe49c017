"""`site.gains`: what was measured between ordered pairs of nodes."""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.errors import InputError
from tasks.site.findings import counted, link_name, some
from tasks.site.readers.find import read_table
from tasks.site.readers.form import Form
from tasks.site.readers.formats.sheets import Sheet
from tasks.site.readers.formats.source import Source
from tasks.site.readers.ids import check_guessed_ids
from tasks.site.readers.measurements import Samples, combined, samples_of
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.pairs import PAIR_ROLES, not_radio
from tasks.site.readers.roles import (
    ANTENNA,
    LOSS,
    MEASURES,
    NOISE,
    PDR,
    PER,
    POWER,
    RECEIVED,
    RSSI,
    RX,
    SENT,
    SNR,
    TX,
    Role,
)
from tasks.site.readers.table import Table
from tasks.site.survey import Levels


class Gains(NamedTuple):
    """What `site.gains` holds. `levels` is None if it has only delivery ratios."""

    sheet: Sheet
    levels: Levels | None
    samples: Samples


def read_gains(source: Source, nodes: Nodes) -> Gains:
    """Read the measurements. Their ids become new nodes, unless the nodes have positions."""
    table = _table(source, nodes)
    measure = next((role for role in MEASURES if role in table), None)
    tx, rx = _ends(table, nodes)
    known = (tx != UNKNOWN) & (rx != UNKNOWN) & (tx != rx)
    for row in np.flatnonzero(known & (wired := not_radio(table))).tolist():
        name = link_name(table.cells[TX][row], table.cells[RX][row])
        source.findings.leave_out("measurement", name, "not radio", table.place(row))
    db = _levels_db(table, measure, known & ~wired) if measure else np.full(len(table), np.nan)
    samples = samples_of(table, tx, rx, db)
    if not len(samples.tx):
        raise InputError(
            f"{source.name} has no measurement between two nodes of the site. Check its values, "
            f"and name the nodes by their ids: {some(nodes.index.ids)}."
        )
    if NOISE in table:
        _add_noise(nodes, rx, table.numbers(NOISE))
    if np.isnan(samples.db).all():
        return Gains(table.sheet, None, samples)
    db, undelivered = _pooled(source, samples, len(nodes.index))
    received = measure in (RSSI, SNR) and POWER not in table
    return Gains(table.sheet, Levels(db, received, measure is SNR, undelivered), samples)


def _levels_db(table: Table, measure: Role, on_air: Bools) -> Floats:
    """The level of each row, or NaN. If the rows state their power, the levels become gains."""
    db = -table.numbers(measure) if measure is LOSS else table.numbers(measure)
    if measure is not SNR:  # No path is without loss, so a 0 means that nothing was heard.
        db[db == 0] = np.nan
    if len(blank := np.flatnonzero(on_air & np.isnan(db))):
        value = "a value that is missing" if measure is SNR else "a value that is missing or 0"
        table.source.findings.note(
            f"{table.place(blank[0])}: {value} is no measurement "
            f"({counted(len(blank), 'value')} in all)."
        )
    if measure in (RSSI, SNR) and POWER in table:
        db -= _power_dbm(table, on_air & ~np.isnan(db))
    return db


def _pooled(source: Source, samples: Samples, size: int) -> tuple[Floats, list[tuple[int, int]]]:
    """The matrix of levels over all channels, and the pairs that never delivered a packet."""
    heard, lost = ~np.isnan(samples.db), samples.delivery == 0
    pairs, reverse = samples.tx * size + samples.rx, samples.rx * size + samples.tx
    # A row that holds both ways stands in for its reverse, unless that has a row of its own.
    back = samples.mirrored & ~np.isin(reverse, pairs[heard | lost])
    pairs = np.append(pairs, reverse[back])
    db, heard, lost = (np.append(each, each[back]) for each in (samples.db, heard, lost))
    undelivered = np.setdiff1d(pairs[lost], pairs[~lost])
    matrix = _by_pair(source, size, pairs[heard], db[heard])
    return matrix, [divmod(pair, size) for pair in undelivered.tolist()]


def _table(source: Source, nodes: Nodes) -> Table:
    stated = source.settings.measure
    measures = [role for role in MEASURES if stated in (None, role.name)]
    ratios = [] if stated else [(TX, RX, PDR), (TX, RX, PER), (TX, RX, RECEIVED, SENT)]
    form = Form(
        "gains",
        "site.gain_columns",
        source.settings.gain_columns,
        needs=[*((TX, RX, measure) for measure in measures), *ratios],
        wanted=f"the columns tx, rx and {stated}"
        if stated
        else "the columns tx, rx and one of rssi_dbm, gain_db, loss_db, snr_db and pdr, or a "
        "square matrix, or for three columns without a header site.measure=rssi_dbm",
        optional=(NOISE, POWER, *PAIR_ROLES),
        refused=(ANTENNA,),
        bare=[(TX, RX, *measures)] if stated else (),
        matrix=measures if stated else [*measures, PDR],
        ids=nodes.index.ids,
    )
    table = read_table(source, form)
    table.announce()
    return table.on_channel(pooled=True)


def _power_dbm(table: Table, heard: Bools) -> Floats:
    """The transmit power of each measurement."""
    power, usual = table.numbers(POWER), table.source.settings.measured_at_dbm
    if usual is not None:
        power[np.isnan(power)] = usual
    elif (missing := heard & np.isnan(power)).any():
        raise InputError(
            f"{table.place(int(missing.argmax()))}: the row has no transmit power, and others "
            "have. Add it, or give site.measured_at_dbm for such rows."
        )
    return power


def _by_pair(source: Source, size: int, pairs: Ints, db: Floats) -> Floats:
    """(size, size), from levels of the pairs numbered tx · size + rx."""
    matrix, how = np.full((size, size), np.nan), source.settings.repeats
    matrix.flat[pairs] = db
    distinct = np.count_nonzero(~np.isnan(matrix))
    if distinct < len(pairs):
        each_once, levels = combined(pairs, db, how)
        matrix.flat[each_once] = levels
        source.findings.note(
            f"{source.name}: {len(pairs):,} measurements of {distinct:,} pairs are combined by "
            f"their {how} in decibels (site.repeats)."
        )
    return matrix


def _ends(table: Table, nodes: Nodes) -> tuple[Ints, Ints]:
    tx, rx, index = table.ids(TX), table.ids(RX), nodes.index
    first_rows: dict[str, int] = {}
    for row, (sender, receiver) in enumerate(zip(tx, rx, strict=True)):
        first_rows.setdefault(sender, row)
        first_rows.setdefault(receiver, row)
    # Sorted, so that the order of the rows or columns does not change the schedule.
    in_order = sorted(first_rows, key=lambda name: (len(name), name))
    numbers = index.match(in_order, table.sheet.name)
    check_guessed_ids(nodes.guessed, numbers, table.sheet.name)
    closed = nodes.any_placed
    for name in [name for name in numbers if numbers[name] == UNKNOWN]:
        place = table.place(first_rows[name])
        if not name:
            nodes.findings.leave_out("measurement", "", "an end is missing", place)
        elif closed:
            nodes.findings.leave_out("node", name, "measured, but not in site.nodes", place)
        else:
            earlier = index.get_number(name)
            numbers[name] = nodes.add(name, place) if earlier == UNKNOWN else earlier
    number = numbers.__getitem__
    return np.fromiter(map(number, tx), np.int64), np.fromiter(map(number, rx), np.int64)


def _add_noise(nodes: Nodes, rx: Ints, noise_dbm: Floats) -> None:
    """A receiver's noise is the median of its rows, unless `site.nodes` gave it."""
    given, own = (rx != UNKNOWN) & np.isfinite(noise_dbm), nodes.traits[NOISE]
    for node, level in zip(*combined(rx[given], noise_dbm[given], "median"), strict=True):
        if np.isnan(own.get(node, np.nan)):
            own[node] = level
