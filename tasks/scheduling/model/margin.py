"""Planning against a raised threshold, to leave each link a margin for fading."""

from dataclasses import replace

import numpy as np

from tasks.arrays import Ints
from tasks.scheduling.model.checker import SILENT
from tasks.scheduling.model.network import Network
from tasks.units import from_db


class Margin:
    """A scheduler is given `planned`, and `complete` turns its answer into the whole schedule.

    `planned` has the raised threshold, and only the links that meet it alone. Each other link gets
    a slot to itself. In a `broadcast` schedule, so does each node that has such a link.
    """

    def __init__(self, network: Network, margin_db: float, broadcast: bool = False) -> None:
        self.network, self.planned, self._broadcast = network, network, broadcast
        #: The links, or nodes, that get a slot to themselves.
        self.alone: Ints = np.empty(0, dtype=np.int64)
        if margin_db:
            raised = replace(network, threshold=network.threshold * from_db(margin_db))
            weak = network.snr[network.tx, network.rx] < raised.threshold
            self.alone = np.unique(network.tx[weak]) if broadcast else np.flatnonzero(weak)
            self._kept = ~np.isin(network.tx, self.alone) if broadcast else ~weak
            self.planned = raised.only(self._kept)

    def complete(self, slots: Ints) -> Ints:
        if not len(self.alone):
            return slots
        if self._broadcast:
            whole = slots.copy()
        else:
            whole = np.empty(len(self._kept), dtype=np.int64)
            whole[self._kept] = slots
        whole[self.alone] = slots.max(initial=SILENT) + 1 + np.arange(len(self.alone))
        return whole
