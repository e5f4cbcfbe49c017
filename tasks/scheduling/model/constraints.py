"""When transmissions can share a slot: their radios must be free, and interference must be low.

Kernels know only the two tables here, and nothing of links, broadcasts or margins. To add a rule,
add rows and columns to `Interference`, which `problem.py` fills in.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints, read_only
from tasks.core.compiled import kernel
from tasks.scheduling.model import ties


class Radios(NamedTuple):
    """The nodes that each transmission keeps busy for a whole slot, on every channel.

    Transmission u is sent by `sender[u]` to `receiver[first[u]:first[u + 1]]`. A node that sends
    does nothing else. If `unicast` is true, a node also receives at most one transmission.
    """

    sender: Ints
    first: Ints
    receiver: Ints
    unicast: bool
    nodes: int


class Interference(NamedTuple):
    """Limits on the summed power of the transmissions that share a slot and a channel.

    Transmission u has the limits r from `first[u]` up to `first[u + 1]`, one for each reception
    that must succeed. Each asks that

        Σ power[emitter[v], probe[r]] ≤ budget[r],  over the other transmissions v.

    For plain SINR the emitter is the sender, the probe is the receiver and the power is the SNR.
    `heard` is `power` transposed, so that what reaches one probe lies together in memory.
    """

    emitter: Ints
    first: Ints
    probe: Ints
    budget: Floats
    power: Floats
    heard: Floats


@dataclass(frozen=True, eq=False)
class Constraints:
    """Both tables, for transmissions numbered from 0. All arrays are read-only.

    A transmission that fails even alone shares its slot with no other.
    """

    radios: Radios
    interference: Interference

    @property
    def size(self) -> int:
        """The number of transmissions."""
        return len(self.radios.sender)

    @cached_property
    def conflicts(self) -> Bools:
        """(size, size): the pairs that cannot share a slot even alone. The diagonal is true."""
        conflicts = np.zeros((self.size, self.size), dtype=np.bool_)
        _mark_conflicts(self.radios, self.widened().interference, conflicts)
        return conflicts

    def only(self, kept: Ints) -> "Constraints":
        """The transmissions `kept`, renumbered in that order."""
        radios, limits = self.radios, self.interference
        first, rows = _rows_of(radios.first, kept)
        sender, receiver = read_only(radios.sender[kept]), read_only(radios.receiver[rows])
        radios = radios._replace(sender=sender, first=first, receiver=receiver)
        first, rows = _rows_of(limits.first, kept)
        emitter, probe = read_only(limits.emitter[kept]), read_only(limits.probe[rows])
        budget = read_only(limits.budget[rows])
        limits = limits._replace(emitter=emitter, first=first, probe=probe, budget=budget)
        return Constraints(radios, limits)

    def widened(self) -> "Constraints":
        """The constraints with slightly larger budgets.

        A bound uses these, so that rounding cannot make it miss a valid slot.
        """
        budget = read_only(ties.widened(self.interference.budget))
        return Constraints(self.radios, self.interference._replace(budget=budget))


def _rows_of(first: Ints, kept: Ints) -> tuple[Ints, Ints]:
    """The new `first` of a table that keeps some transmissions, and the rows that it keeps."""
    counts = np.diff(first)[kept]
    starts = np.append(0, np.cumsum(counts))
    return read_only(starts), np.repeat(first[kept] - starts[:-1], counts) + np.arange(starts[-1])


@kernel
def _mark_conflicts(radios: Radios, interference: Interference, conflicts: Bools) -> None:
    sender, receiver = radios.sender, radios.receiver
    emitter, first, probe, budget, _, heard = interference
    count = len(sender)
    for u in range(count):
        for k in range(radios.first[u], radios.first[u + 1]):
            for v in range(count):
                shared = (sender[v] == sender[u]) | (sender[v] == receiver[k])
                shared |= radios.unicast & (receiver[radios.first[v]] == receiver[k])
                conflicts[u, v] |= shared
        for r in range(first[u], first[u + 1]):
            for v in range(count):
                conflicts[u, v] |= heard[probe[r], emitter[v]] > budget[r]
    # Make the table symmetric. Narrow strips keep the reads down each column within the cache.
    for strip in range(0, count, 64):
        for v in range(strip, count):
            for u in range(strip, min(strip + 64, v)):
                conflicts[u, v] = conflicts[v, u] = conflicts[u, v] | conflicts[v, u]
