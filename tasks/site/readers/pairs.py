"""Reads what a row of links or of measurements says about its pair of nodes."""

import re

import numpy as np

from tasks.core.arrays import Bools
from tasks.site.readers.roles import (
    BOTH_WAYS,
    CHANNEL,
    DIRECTED,
    MEDIUM,
    PDR,
    PER,
    RECEIVED,
    REVERSE_PDR,
    SENT,
    words,
)
from tasks.site.readers.table import Table

PAIR_ROLES = (CHANNEL, MEDIUM, DIRECTED, BOTH_WAYS, PDR, PER, REVERSE_PDR, RECEIVED, SENT)

_YES, _NO = "true|yes|y|1", "false|no|n|0"
_WIRED = re.compile(
    "vpn|tun(nel)?|wireguard|fastd|fib(er|re)|eth(ernet)?|cabled?|wired?|lan|dtd|copper|dsl"
)
_RADIO = re.compile("wi ?fi|wlan|wireless|radio|rf")


def undirected(table: Table) -> Bools:
    """Whether each row says that it holds in both directions."""
    found = table.says(DIRECTED, _NO) | table.says(BOTH_WAYS, _YES)
    for at in table.header.columns.get(MEDIUM, ()):  # Gephi says so in its column "Type".
        found |= table.says(at, "undirected|bidirectional")
    return found


def not_radio(table: Table) -> Bools:
    """Whether each row says that it runs over a cable or a tunnel."""
    found = np.zeros(len(table), dtype=np.bool_)
    for at in table.header.columns.get(MEDIUM, ()):
        heading = "".join(words(table.header.row[at])[-1:])
        kinds = {cell: words(cell) for cell in set(table.cells[at])}
        radio = {cell for cell in kinds if _RADIO.search(" ".join(kinds[cell]))}
        wired = {cell for cell in kinds.keys() - radio if any(map(_WIRED.fullmatch, kinds[cell]))}
        if radio:  # Mesh maps call a cable "other".
            wired |= {"other"}
        found |= np.array([cell in wired for cell in table.cells[at]], dtype=np.bool_)
        if heading in ("vpn", "wired", "wireless"):
            found |= table.says(at, _NO if heading == "wireless" else _YES)
    return found
