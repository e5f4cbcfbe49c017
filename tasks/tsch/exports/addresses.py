"""The link-layer addresses by which the exported firmware knows the nodes."""

import re
from collections.abc import Sequence

from tasks.tsch.installation import Installation

_EUI64 = re.compile(r"(0x)?([0-9a-f]{2}[-:. ]?){8}", re.IGNORECASE)


def own_addresses(installation: Installation, nodes: Sequence[int]) -> list[bytes]:
    """An EUI-64 for each of these nodes, from their ids or other names. Empty if any lacks one."""
    for names in (dict(enumerate(installation.ids)), *installation.other_names):
        if all(_EUI64.fullmatch(names.get(node, "")) for node in nodes):
            found = [bytes.fromhex(re.sub("^0[xX]|[-:. ]", "", names[node])) for node in nodes]
            if len(set(found)) == len(nodes):
                return found
    return []


def mote_numbers(installation: Installation, nodes: Sequence[int]) -> list[int]:
    """The number in Cooja of each of these nodes: its id if all are numbers, or else its row."""
    ids = [installation.ids[node] for node in nodes]
    if all(re.fullmatch("[1-9][0-9]{0,4}", name) and int(name) < 2**16 for name in ids):
        return list(map(int, ids))
    return [node + 1 for node in nodes]
