"""What is to be scheduled on a network, and the SINR that each reception must keep."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tasks.core.arrays import Bools, Floats, Ints, read_only
from tasks.core.units import from_db
from tasks.scheduling.model.constraints import Constraints, Interference, Radios
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.ties import least_reaching

#: The slot of a node that does not broadcast, or of a transmission that has none yet.
SILENT = -1
#: What sharing a slot may cost a link that is too weak for the margin.
WEAK_LINK_LOSS_DB = 0.1


@dataclass(frozen=True, eq=False)
class Problem:
    """Transmissions that are to be packed into as few slots as possible.

    Parameters
    ----------
    network
        Each of its links is a reception that must succeed.
    broadcast
        If true, a transmission is all the links of one node, and transmissions are in the order of
        the nodes. If false, a transmission is one link.
    margin_db
        Each reception keeps an SINR this far over the threshold. A link that is too `weak` for that
        must keep the threshold, and lose at most `WEAK_LINK_LOSS_DB` of the SNR that it has alone.
    acks
        Whether each link's receiver answers within the slot. The answers are on the air together,
        after the data, and must succeed by the same rules.
    """

    network: Network
    broadcast: bool = False
    margin_db: float = 0.0
    acks: bool = False

    @cached_property
    def constraints(self) -> Constraints:
        """The problem as the tables that kernels take."""
        network = self.network
        sender, first = network.tx, read_only(np.arange(network.links + 1))
        if self.broadcast:
            nodes, starts = np.unique(network.tx, return_index=True)
            sender, first = read_only(nodes), read_only(np.append(starts, network.links))
        limits = Interference(sender, first, network.rx, self.budget, network.snr, network.heard)
        if self.acks:
            limits = self._with_acks()
        if network.lock < np.inf:
            limits = _with_lock(limits, network.lock)
        radios = Radios(sender, first, network.rx, not self.broadcast, network.nodes)
        return Constraints(radios, limits)

    @cached_property
    def answers(self) -> "Problem":
        """The acknowledgements, as links of their own."""
        return Problem(self.network.reversed(), margin_db=self.margin_db)

    @property
    def budget(self) -> Floats:
        """The interference over noise that each link can bear."""
        network = self.network
        if not self.margin_db:
            return network.budget
        reduced = np.maximum(network.threshold, network.signal / from_db(WEAK_LINK_LOSS_DB))
        needed = np.where(self.weak, reduced, self._raised)
        return read_only(network.signal / least_reaching(needed) - 1)

    @property
    def demand(self) -> Ints:
        """For each transmission, how many equal ones there are. Repeats after the first have 0."""
        network = self.network
        ends = np.unique(network.tx) if self.broadcast else network.tx * network.nodes + network.rx
        _, originals, copies = np.unique(ends, return_index=True, return_counts=True)
        demand = np.zeros(len(ends), dtype=np.int64)
        demand[originals] = copies
        return demand

    @cached_property
    def weak(self) -> Bools:
        """For each link, whether it falls short of the margin even alone."""
        return self.network.signal < least_reaching(self._raised)

    @cached_property
    def within_margin(self) -> Bools:
        """For each link, whether its whole transmission can have the margin."""
        tx = self.network.tx
        return ~np.isin(tx, tx[self.weak]) if self.broadcast else ~self.weak

    @cached_property
    def raised_network(self) -> Network:
        """The links `within_margin`, with the threshold raised by the margin.

        This is the problem for a scheduler that knows only a network and its one threshold.
        """
        return replace(self.network.only(self.within_margin), threshold=self._raised)

    def spread(self, values: Ints, missing: int = SILENT) -> Ints:
        """From a value for each transmission, a value for each link or, in a broadcast, each node.

        A node that does not broadcast gets `missing`.
        """
        if not self.broadcast:
            return values
        by_node = np.full(self.network.nodes, missing)
        by_node[self.constraints.radios.sender] = values
        return by_node

    @property
    def _raised(self) -> float:
        return self.network.threshold * from_db(self.margin_db)

    def _with_acks(self) -> Interference:
        """The limits of data and of acknowledgements, in one table.

        An emitter is a link's pair of nodes. Probe i is node i while data is sent, and probe
        `nodes + i` is node i while the acknowledgements are sent.
        """
        network, nodes = self.network, self.network.nodes
        pairs, emitter = np.unique(network.tx * nodes + network.rx, return_inverse=True)
        power = np.hstack([network.snr[pairs // nodes], network.snr[pairs % nodes]])
        first = 2 * np.arange(network.links + 1)
        probe = np.column_stack([network.rx, nodes + network.tx]).ravel()
        budget = np.column_stack([self.budget, self.answers.budget]).ravel()
        tables: tuple[Any, ...] = emitter, first, probe, budget, power, power.T.copy()
        return Interference(*map(read_only, tables))


def _with_lock(limits: Interference, lock: float) -> Interference:
    """The limits, with each power that a probe would lock on to raised above all budgets there."""
    unbearable = np.ones(len(limits.heard))
    np.maximum.at(unbearable, limits.probe, 2 * limits.budget + 1)
    locks = limits.power >= least_reaching(lock)
    power = np.where(locks, np.maximum(limits.power, unbearable), limits.power)
    return limits._replace(power=read_only(power), heard=read_only(power.T.copy()))
