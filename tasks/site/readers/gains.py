"""`site.gains`: what was measured between ordered pairs of nodes."""

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.errors import InputError
from tasks.site.findings import counted, link_name, some
from tasks.site.readers.find import read_table
from tasks.site.readers.form import Form
from tasks.site.readers.formats.source import Source
from tasks.site.readers.ids import check_guessed_ids
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.pairs import PAIR_ROLES, never_delivered, not_radio, undirected
from tasks.site.readers.roles import ANTENNA, LOSS, MEASURES, NOISE, POWER, RSSI, RX, SNR, TX
from tasks.site.readers.table import Table
from tasks.site.survey import Levels


def read_gains(source: Source, nodes: Nodes) -> Levels:
    """Unless `nodes` has positions, and so says what the site is, new ids are added to it."""
    table = _table(source, nodes)
    measure = next(role for role in MEASURES if role in table)
    tx, rx = _ends(table, nodes)
    db = table.numbers(measure) * (-1 if measure is LOSS else 1)
    known = (tx != UNKNOWN) & (rx != UNKNOWN) & (tx != rx)
    for row in np.flatnonzero(known & (wired := not_radio(table))).tolist():
        name = link_name(table.cells[TX][row], table.cells[RX][row])
        source.findings.leave_out("measurement", name, "not radio", table.place(row))
    known &= ~wired
    # No path is without loss: a 0 is how many programs write that nothing was heard.
    heard = known & np.isfinite(db) & ((db != 0) | (measure is SNR))
    if not heard.any():
        raise InputError(
            f"{source.name} has no measurement between two nodes of the site. Check its values, "
            f"and name the nodes by their ids: {some(nodes.index.ids)}."
        )
    if len(blank := np.flatnonzero(known & ~heard)):
        source.findings.note(
            f"{table.place(blank[0])}: a value that is missing{' or 0' * (measure is not SNR)} is "
            f"no measurement ({counted(len(blank), 'value')} in all)."
        )
    if NOISE in table:
        _add_noise(nodes, rx, table.numbers(NOISE))
    received = measure in (RSSI, SNR)
    if received and POWER in table:
        db, received = db - _power_dbm(table, heard), False

    size, lost = len(nodes.index), never_delivered(table)
    # A row that holds both ways stands in for its reverse, unless that has a row of its own.
    pairs, mirrored = tx * size + rx, known & (undirected(table) | source.settings.reciprocal)
    back = np.flatnonzero(mirrored)
    back = back[~np.isin(rx[back] * size + tx[back], pairs[heard | (known & lost)])]
    pairs = np.append(pairs, rx[back] * size + tx[back])
    db, known, heard, lost = (np.append(each, each[back]) for each in (db, known, heard, lost))
    undelivered = np.unique(pairs[known & lost])
    undelivered = undelivered[~np.isin(undelivered, pairs[heard & ~lost])]
    return Levels(
        _by_pair(source, size, pairs[heard], db[heard]),
        received,
        over_noise=measure is SNR,
        undelivered=[divmod(pair, size) for pair in undelivered.tolist()],
    )


def _table(source: Source, nodes: Nodes) -> Table:
    stated = source.settings.measure
    measures = [role for role in MEASURES if stated in (None, role.name)]
    form = Form(
        "gains",
        "site.gain_columns",
        source.settings.gain_columns,
        needs=[(TX, RX, measure) for measure in measures],
        wanted=f"the columns tx, rx and {stated}"
        if stated
        else "the columns tx, rx and one of rssi_dbm, gain_db, loss_db and snr_db, or a square "
        "matrix, or for three columns without a header site.measure=rssi_dbm",
        optional=(NOISE, POWER, *PAIR_ROLES),
        refused=(ANTENNA,),
        bare=[(TX, RX, *measures)] if stated else (),
        matrix=measures,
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
        each_once, combined = _combined(pairs, db, how)
        matrix.flat[each_once] = combined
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
    for node, level in zip(*_combined(rx[given], noise_dbm[given], "median"), strict=True):
        if np.isnan(own.get(node, np.nan)):
            own[node] = level


def _combined(keys: Ints, values: Floats, how: str) -> tuple[Ints, Floats]:
    """Each distinct key, and the median, mean, min or max of its values."""
    order = np.lexsort((values, keys))
    distinct, first, count = np.unique(keys[order], return_index=True, return_counts=True)
    values = values[order]
    if how == "mean":
        return distinct, np.add.reduceat(values, first) / count
    middle = (values[first + (count - 1) // 2] + values[first + count // 2]) / 2
    return distinct, {"min": values[first], "median": middle, "max": values[first + count - 1]}[how]
