"""Reads `site.schedule`, which has a row for each transmission of the present schedule."""

from dataclasses import replace

import numpy as np

from tasks.scheduling.model.checker import NOBODY
from tasks.site.readers.ends import are_usable, end_nodes, leave_out_row, nothing_usable
from tasks.site.readers.find import read_table
from tasks.site.readers.form import Form
from tasks.site.readers.formats.source import Source
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.roles import CHANNEL, ID, POWER, RX, SLOT, TX
from tasks.site.survey import Transmissions

# A broadcast schedule may call its transmitter a node.
_SENDER = replace(TX, spellings=(*TX.spellings, "|".join(ID.spellings[:3]), *ID.spellings[3:]))


def read_schedule(source: Source, nodes: Nodes, broadcast: bool) -> Transmissions:
    """The transmissions of the user's schedule. With `broadcast`, rows need no receiver."""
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
    found = end_nodes(table, nodes, ends)
    usable, has_slot = are_usable(found), ~np.isnan(slots)
    for row in np.flatnonzero(~(usable & has_slot)).tolist():
        if usable[row]:
            source.findings.leave_out("scheduled row", "", "no slot", table.place(row))
        else:
            leave_out_row(table, ends, "scheduled row", row, found[row])
    if not (usable & has_slot).any():
        raise nothing_usable(table, nodes)
    # A reception by an unknown node cannot be judged, but its sender is on the air.
    tx, rx = found[:, 0], found[:, -1]
    kept = has_slot & (usable | ((tx != UNKNOWN) & (rx == UNKNOWN)))
    is_whole = (channels >= 0) & (channels <= SLOT.high) & (np.floor(channels) == channels)
    wrong = kept & ~is_whole
    if CHANNEL in table and wrong.any():
        cell = table.cells[CHANNEL][int(wrong.argmax())]
        raise table.error(CHANNEL, cell, "is not a whole number. Correct it.")
    return Transmissions(
        slot=slots[kept].astype(np.int64),
        tx=tx[kept],
        rx=None if broadcast else np.where(rx == UNKNOWN, NOBODY, rx)[kept],
        places=[table.place(row) for row in np.flatnonzero(kept).tolist()],
        channel=channels[kept].astype(np.int64) if CHANNEL in table else None,
    )
