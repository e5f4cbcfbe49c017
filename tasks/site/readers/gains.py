"""Reads `site.gains`, which says what was measured between ordered pairs of nodes."""

import unicodedata
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints
from tasks.core.errors import InputError
from tasks.core.wording import counted, link_name, some
from tasks.site.findings import Offer
from tasks.site.readers.delivery import delivery_ratios
from tasks.site.readers.find import read_table
from tasks.site.readers.form import Form
from tasks.site.readers.formats.sheets import Sheet
from tasks.site.readers.formats.source import Source
from tasks.site.readers.ids import check_guessed_ids
from tasks.site.readers.measurements import Samples, combined, samples_of
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.offers import DoubtError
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
    squeezed,
)
from tasks.site.readers.table import Table
from tasks.site.survey import Levels

#: Levels that are all further from 0 than this are not in decibels.
_MOST_DB = 300
#: Almost no path between two radios loses fewer dB. Smaller "losses" may be lost packets.
_LEAST_DB = 15


class Gains(NamedTuple):
    """What `site.gains` holds. `levels` is None if it has only delivery ratios."""

    sheet: Sheet
    levels: Levels | None
    samples: Samples


def read_gains(source: Source, nodes: Nodes) -> Gains:
    """Read the measurements. An unknown id becomes a new node, unless some node has a position."""
    table = _table(source, nodes)
    measure = next((role for role in MEASURES if role in table), None)
    tx, rx = _ends(table, nodes)
    known = (tx != UNKNOWN) & (rx != UNKNOWN) & (tx != rx)
    wired = not_radio(table)
    for row in np.flatnonzero(known & wired).tolist():
        name = link_name(table.cells[TX][row], table.cells[RX][row])
        source.findings.leave_out("measurement", name, "not radio", table.place(row))
    db = _levels_db(table, measure) if measure else np.full(len(table), np.nan)
    _note_unused_rows(table, measure, known & ~wired, (tx == rx) & (tx != UNKNOWN), db)
    is_received = measure in (RSSI, SNR)
    if is_received and POWER in table:  # The levels become gains.
        heard = known & ~wired & ~np.isnan(db)
        power_dbm = _power_dbm(table, heard)
        _add_powers(table, nodes, tx[heard], power_dbm[heard])
        db, is_received = db - power_dbm, False
    elif POWER in table:
        source.findings.note(f"{source.name}: its power is not used, since it has no RSSI or SNR.")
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
    return Gains(table.sheet, Levels(db, is_received, measure is SNR, undelivered), samples)


def _levels_db(table: Table, measure: Role) -> Floats:
    """The level of each row, or NaN if it has none. A loss becomes a negative gain."""
    db = -table.numbers(measure) if measure is LOSS else table.numbers(measure)
    if measure is not SNR:  # No path is without loss, so a 0 means that nothing was heard.
        db[db == 0] = np.nan
        if not np.isnan(db).all():
            _check_decibels(table, measure, abs(db))
    return db


def _check_decibels(table: Table, measure: Role, sizes: Floats) -> None:
    """Stop if the levels as a whole are not plausible in decibels."""
    header, usual = table.header, float(np.nanmedian(sizes))
    is_stated = table.source.settings.measure or measure.name in header.form.stated
    says_db = is_stated or "db" in squeezed(table.heading(measure) or table.sheet.title)
    # Some programs write a huge number for a pair that was not heard.
    is_huge = np.nanmin(sizes) > _MOST_DB
    is_small = LOSS in header.columns and usual < _LEAST_DB and not says_db
    if is_huge or np.nanmax(sizes) <= 1 or is_small:
        offers = [Offer(f"site.measure={measure.name}", "if they are decibels")]
        if LOSS in header.columns:
            as_ratio = header.key({LOSS: None, PER: header.columns[LOSS][0]})
            offers.append(Offer(as_ratio, "if they are shares of lost packets"))
        raise DoubtError(
            f"{header.place}: the values of {measure.name} have a size of about {usual:g}, which "
            "is not plausible in decibels.",
            "Convert them to decibels.",
            *offers,
        )


def _note_unused_rows(
    table: Table, measure: Role | None, on_air: Bools, to_itself: Bools, db: Floats
) -> None:
    """Name the rows that measure nothing, and those that measure a node against itself."""
    values = db if measure else delivery_ratios(table)
    note, missing = table.source.findings.note, np.isnan(values)
    blank, own = np.flatnonzero(on_air & missing), np.flatnonzero(to_itself & ~missing)
    if len(blank):
        unusable = "missing" if measure in (SNR, None) else "missing or 0"
        note(
            f"{table.place(blank[0])}: a value that is {unusable} is not a measurement "
            f"({counted(len(blank), 'value')} in all)."
        )
    if len(own):
        note(
            f"{table.place(own[0])}: a measurement from a node to itself is not used "
            f"({counted(len(own), 'row')} in all)."
        )


def _add_powers(table: Table, nodes: Nodes, tx: Ints, power_dbm: Floats) -> None:
    """Let each node send at the highest power at which it was measured, unless it has its own."""
    has_own = ~np.isnan(nodes.trait(POWER))
    if has_own.any() and not has_own.all():
        table.source.findings.note(
            f"{table.sheet.name}: nodes without a power in site.nodes send at the radio's power, "
            "and not at that of their measurements."
        )
    if has_own.any() or not len(tx):
        return
    senders, highest = combined(tx, power_dbm, "max")
    nodes.traits[POWER] = dict.fromkeys(range(len(nodes.index)), float(np.median(highest)))
    nodes.traits[POWER].update(zip(senders.tolist(), highest.tolist(), strict=True))
    nodes.powers_are_measured = True


def _pooled(source: Source, samples: Samples, size: int) -> tuple[Floats, list[tuple[int, int]]]:
    """The matrix of levels over all channels, and the pairs that never delivered a packet."""
    heard, lost = ~np.isnan(samples.db), samples.delivery == 0
    pairs, reverse = samples.tx * size + samples.rx, samples.rx * size + samples.tx
    # A row that holds both ways also counts for its reverse, unless that has a row of its own.
    back = samples.mirrored & ~np.isin(reverse, pairs[heard | lost])
    pairs = np.append(pairs, reverse[back])
    db, heard, lost = (np.append(each, each[back]) for each in (samples.db, heard, lost))
    undelivered = np.unique(pairs[lost])
    undelivered = undelivered[~np.isin(undelivered, pairs[~lost])]
    matrix = _by_pair(source, size, pairs[heard], db[heard])
    return matrix, [divmod(pair, size) for pair in undelivered.tolist()]


def _table(source: Source, nodes: Nodes) -> Table:
    stated = source.settings.measure
    measures = [role for role in MEASURES if stated in (None, role.name)]
    ratios = [] if stated else [(TX, RX, PDR), (TX, RX, PER), (TX, RX, RECEIVED, SENT)]
    levels = stated or "one of rssi_dbm, gain_db, loss_db, snr_db and pdr"
    form = Form(
        "gains",
        "site.gain_columns",
        source.settings.gain_columns,
        needs=[*((TX, RX, measure) for measure in measures), *ratios],
        wanted=f"the columns tx, rx and {levels}, or a square matrix",
        optional=(NOISE, POWER, *PAIR_ROLES),
        of_nodes=(ANTENNA,),
        bare=[(TX, RX, *measures)] if stated else (),
        matrix=measures if stated else [*measures, PDR],
        ids=nodes.index.ids,
    )
    return read_table(source, form).on_channel()


def _power_dbm(table: Table, heard: Bools) -> Floats:
    """The transmit power of each measurement."""
    power, usual = table.numbers(POWER), table.source.settings.measured_at_dbm
    if usual is not None:
        power[np.isnan(power)] = usual
    missing = heard & np.isnan(power)
    if missing.any():
        raise InputError(
            f"{table.place(int(missing.argmax()))}: the row has no transmit power, and others "
            "have. Add it, or give site.measured_at_dbm for such rows."
        )
    return power


def _by_pair(source: Source, size: int, pairs: Ints, db: Floats) -> Floats:
    """The matrix of levels. `pairs` numbers the pair of each level as tx · size + rx."""
    matrix, how = np.full((size, size), np.nan), source.settings.repeats
    matrix.flat[pairs] = db
    distinct = np.count_nonzero(~np.isnan(matrix))
    if distinct < len(pairs):
        each_once, levels = combined(pairs, db, how)
        matrix.flat[each_once] = levels
        source.findings.note(
            f"{source.name}: {len(pairs):,} measurements of {counted(int(distinct), 'pair')} are "
            f"combined by their {how} in decibels (site.repeats)."
        )
    return matrix


def _ends(table: Table, nodes: Nodes) -> tuple[Ints, Ints]:
    """The node at each end of each row, or `UNKNOWN`. New nodes are added if none is placed."""
    tx, rx, index = table.ids(TX), table.ids(RX), nodes.index
    first_rows: dict[str, int] = {}
    for row, (sender, receiver) in enumerate(zip(tx, rx, strict=True)):
        first_rows.setdefault(sender, row)
        first_rows.setdefault(receiver, row)
    # Sorted, so that the order of the rows or columns does not change the schedule.
    composed = {name: unicodedata.normalize("NFC", name) for name in first_rows}
    in_order = sorted(first_rows, key=lambda name: (len(composed[name]), composed[name]))
    numbers = index.match(in_order, table.sheet.name)
    check_guessed_ids(nodes.guessed, numbers, table.sheet.name)
    has_positions = nodes.any_placed
    for name in [name for name in numbers if numbers[name] == UNKNOWN]:
        place = table.place(first_rows[name])
        if not name:
            nodes.findings.leave_out("measurement", "", "an end is missing", place)
        elif has_positions:
            nodes.findings.leave_out("node", name, "measured, but not in site.nodes", place)
        else:
            earlier = index.get_number(name)
            numbers[name] = nodes.add(name, place) if earlier == UNKNOWN else earlier
    number = numbers.__getitem__
    return np.fromiter(map(number, tx), np.int64), np.fromiter(map(number, rx), np.int64)


def _add_noise(nodes: Nodes, rx: Ints, noise_dbm: Floats) -> None:
    """Give each receiver the median noise of its rows, unless `site.nodes` gave it its own."""
    given, own = (rx != UNKNOWN) & np.isfinite(noise_dbm), nodes.traits[NOISE]
    for node, level in zip(*combined(rx[given], noise_dbm[given], "median"), strict=True):
        if np.isnan(own.get(node, np.nan)):
            own[node] = level
