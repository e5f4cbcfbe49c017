"""Decides which columns keep the roles that their headings suggest, by looking at their cells.

If a column that the input needs is in doubt, the run stops. If an optional column is in doubt, it
is not used, and a note says why. So an unrelated column never keeps a file from being read.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tasks.core.wording import printable, some
from tasks.site.findings import Offer
from tasks.site.readers.form import Header
from tasks.site.readers.numbers import is_fraction, is_in_range, is_missing, mostly_numbers, parse
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import (
    ANTENNA,
    AVERAGE,
    CHANNEL,
    CRS,
    DEADLINE,
    ELEVATION,
    HEIGHT,
    MEASURES,
    PDR,
    PER,
    PERIOD,
    POWER,
    RECEIVED,
    REVERSE_PDR,
    RX,
    SENT,
    SLOT,
    TX,
    ZONE,
    Role,
    X,
    squeezed,
)
from tasks.site.readers.table import Table

#: People also use these headings for words, as in a power of "high".
_MAY_HOLD_WORDS = (CHANNEL, POWER, ANTENNA, ELEVATION, HEIGHT, PDR, PER, REVERSE_PDR)
_NO_CRS = ("", "local", "cartesian", "custom", "none", "unknown", "na")
#: UTM gives every place an easting of more than this.
_LEAST_EASTING_M = 1e5
#: This many cells of a column are enough to judge what it holds.
_SAMPLE = 200
#: Two reasons for not using a column. For these, the note offers a key that uses it anyway.
_WOULD_CHANGE_RADIO = "a guess must not change the radio"
_MAY_COUNT = "its whole numbers may count packets"


def with_settled_columns(table: Table, units: Mapping[int, str]) -> Table:
    """The table, with the cells and the unit of each role.

    `units` has the entries of the table's row of units, by position, if it has such a row.
    """
    header = table.header
    columns = {}
    for role, candidates in header.columns.items():
        filled = [at for at in candidates if any(table.cells[at])]
        if filled or header.needs(role):
            columns[role] = filled or candidates[:1]
    table = _with_columns(table, columns)
    doubts = {role: _reason_not_to_use(table, role, units) for role in columns}
    table = _with_columns(table, {r: at for r, at in columns.items() if not doubts[r]})
    table = _with_one_measure(_with_one_column_each(table))
    for role, reason in doubts.items():
        if reason:
            _note_unused(table, role, columns[role][0], reason)
    first = {role: at[0] for role, at in table.header.columns.items()}
    table = table.adding({role: table.cells[at] for role, at in first.items()})
    table = replace(table, units={r: _unit(header, r, at, units) for r, at in first.items()})
    for role in (DEADLINE, PERIOD):
        if role in table and not table.units[role]:
            _note_assumed_milliseconds(table, role)
    return table


def _note_assumed_milliseconds(table: Table, role: Role) -> None:
    says_ms = squeezed(table.heading(role)).endswith("ms")
    if not says_ms and any(cell[-1:].isdecimal() for cell in table.cells[role]):
        table.source.findings.note(
            f"{table.sheet.name}: '{printable(table.heading(role))}' names no unit, and is "
            "read in milliseconds. If it is in seconds, add (s) to the heading."
        )


def _with_columns(table: Table, columns: Mapping[Role, Sequence[int]]) -> Table:
    return replace(table, header=table.header.with_columns(columns))


def _unit(header: Header, role: Role, at: int, units: Mapping[int, str]) -> str:
    return units[at] if units.get(at) in role.units else role.unit(header.row[at])


def _reason_not_to_use(table: Table, role: Role, units: Mapping[int, str]) -> str:
    """Why the column of an optional role is not used. It is empty if the column is used."""
    header, form = table.header, table.header.form
    at = header.columns[role][0]
    heading, cells, unit = header.row[at], table.cells[at], _unit(header, role, at, units)
    if role in form.of_nodes:
        return f"it is not read from the {form.kind}. Give each node's {role.name} in site.nodes"
    if role is PER and role.name not in form.stated and _may_count_losses(heading, cells):
        return _MAY_COUNT
    if header.needs(role) or role.name in form.stated:
        if not role.takes(unit):
            raise DoubtError(
                f"{header.place}: '{printable(heading)}' is in {unit}, so it is not {role.name}.",
                f"Convert it to {next(iter(role.units))}.",
            )
        return ""
    if not role.takes(unit):
        return f"it is in {unit}. To use it as {role.name}, convert it to {next(iter(role.units))}"
    sample = list(dict.fromkeys(cells))[:_SAMPLE]
    if role in _MAY_HOLD_WORDS and not mostly_numbers(sample, role):
        return "it holds no numbers"
    if role in (SENT, RECEIVED) and not all(_may_be_count(cell, role) for cell in sample):
        return "it does not count packets"
    if role is CHANNEL and not _are_channels(table, heading, sample):
        return "it does not give each row one channel"
    if role is CRS and all(squeezed(cell) in _NO_CRS for cell in sample):
        return "it names no CRS"
    if role is ZONE and "utm" not in heading.lower() and not _has_eastings(table):
        return "x holds no eastings of UTM"
    # A "power" may be the charge of a battery, and a "frequency" may be that of sampling.
    may_be_channel = table.source.settings.channel is not None or form.kind != "nodes"
    changes_radio = role in (POWER, ANTENNA) or (role is CHANNEL and not may_be_channel)
    if changes_radio and (not role.surely_names(heading) or _has_competing_columns(table, role)):
        return _WOULD_CHANGE_RADIO
    return ""


def _note_unused(table: Table, role: Role, at: int, reason: str) -> None:
    header = table.header
    text = f"{table.sheet.name}: '{printable(header.row[at])}' is not used, since {reason}."
    if reason in (_WOULD_CHANGE_RADIO, _MAY_COUNT):
        meaning = "a ratio or a percentage" if role is PER else role.name
        table.source.findings.note(text, Offer(header.key({role: at}), f"if it is {meaning}"))
    else:
        table.source.findings.note(text)


def _may_count_losses(heading: str, cells: Sequence[str]) -> bool:
    """Whether a column of losses may count packets: a 1 may be one packet, 1%, or all packets."""
    values = set(cells) - {"", "0"}
    are_whole = bool(values) and all(map(str.isdecimal, values))
    reaches_100 = are_whole and max(map(int, values)) == 100
    return squeezed(heading).endswith(("loss", "error")) and are_whole and not reaches_100


def _may_be_count(cell: str, role: Role) -> bool:
    return is_in_range(cell, role) or is_missing(cell, role)


def _are_channels(table: Table, heading: str, cells: Sequence[str]) -> bool:
    """Whether to read these cells as channels. Where channels matter, a bad one stops the run."""
    if SLOT in table.header.columns:
        return CHANNEL.surely_names(heading) or not any(map(is_fraction, cells))
    is_asked_for = table.source.settings.channel is not None
    return is_asked_for or all(parse(cell, CHANNEL) for cell in cells)


def _has_eastings(table: Table) -> bool:
    cells = table.cells[table.header.columns[X][0]] if X in table.header.columns else ()
    return any(is_in_range(cell, replace(X, low=_LEAST_EASTING_M)) for cell in cells[:_SAMPLE])


def _has_competing_columns(table: Table, role: Role) -> bool:
    """Whether several columns with different cells could have a role that only one may have."""
    first, *others = (table.cells[at] for at in table.header.columns[role])
    return not role.several and any(other != first for other in others)


def _with_one_column_each(table: Table) -> Table:
    """Where columns compete for one role, keep the best. A tie for a needed role stops the run."""
    header = table.header
    competing = {
        role: at for role, at in header.columns.items() if _has_competing_columns(table, role)
    }
    best = {role: _best_columns(table, role) for role in competing}
    undecided = {role: at for role, at in best.items() if len(at) > 1 and header.needs(role)}
    if undecided:
        doubts = (
            f"{some([header.row[at] for at in columns])} could each be {role.name}"
            for role, columns in undecided.items()
        )
        raise DoubtError(
            f"{header.place}: {', and '.join(doubts)}.",
            "Rename or remove all but one.",
            *(_offer(header, {r: at[choice] for r, at in undecided.items()}) for choice in (0, 1)),
        )
    table = _with_columns(table, {**header.columns, **{r: at[:1] for r, at in best.items()}})
    for role, columns in competing.items():
        other = next(at for at in columns if at != best[role][0])
        table.source.findings.note(
            f"{table.sheet.name}: {role.name} is read from '{printable(table.heading(role))}', "
            f"and not from '{printable(header.row[other])}'.",
            _offer(table.header, {role: other}),
        )
    return table


def _offer(header: Header, choice: Mapping[Role, int]) -> Offer:
    headings = " and ".join(f"'{printable(header.row[at])}'" for at in choice.values())
    return Offer(header.key(choice), f"to use {headings}")


def _best_columns(table: Table, role: Role) -> list[int]:
    """The columns that suit a role best, among those that compete for it."""
    header = table.header
    if role in (TX, RX):
        merits = {at: _merit_as_end(table, role, at) for at in header.columns[role]}
    else:
        headings = {at: squeezed(header.row[at]) for at in header.columns[role]}
        merits = {
            at: (
                not re.search(AVERAGE, heading),
                not (role.second_choice and re.search(role.second_choice, heading)),
            )
            for at, heading in headings.items()
        }
    return [at for at, merit in merits.items() if merit == max(merits.values())]


def _merit_as_end(table: Table, role: Role, at: int) -> tuple[bool, bool]:
    """Whether a column holds ids of nodes, and whether it is also surely the end of a link.

    A column "tx" beside "src" may be a count of packets. It is surely an end if its cells are not
    all numbers. It is also surely an end in a schedule, where "src" is the source of a whole flow.
    """
    header = table.header
    other_end = header.columns.get(RX if role is TX else TX, ())
    known = set(header.form.ids or (table.cells[other_end[0]] if len(other_end) == 1 else ()))
    names = set(table.cells[at])
    holds_ids = len(names & known) >= len(names) / 2
    is_no_count = SLOT in header.columns or not all(map(str.isdecimal, names))
    is_plain = re.match("tx|rx|transmitter|sender|receiver", squeezed(header.row[at]))
    return holds_ids, holds_ids and is_no_count and bool(is_plain)


def _with_one_measure(table: Table) -> Table:
    """Of several kinds of level, such as RSSI and SNR, keep the first that has any values."""
    columns = table.header.columns
    measures = [role for role in MEASURES if role in columns]
    if len(measures) < 2:
        return table
    kept, *others = sorted(measures, key=lambda role: not any(table.cells[columns[role][0]]))
    table.source.findings.note(
        f"{table.sheet.name} has several measures. '{printable(table.heading(kept))}' is used, "
        f"and not {some([table.heading(role) for role in others])}. To use another, name it in "
        "site.measure."
    )
    return _with_columns(table, {r: at for r, at in columns.items() if r not in others})
