"""The cells of a frame."""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Bools, Ints


class Cells(NamedTuple):
    """A row for each transmission of a frame: its slot, its channel offset and its two ends.

    Each array is (cells,). Slots count from the start of the frame, the shared ones included.
    """

    slot: Ints
    channel: Ints
    tx: Ints
    rx: Ints

    @property
    def length(self) -> int:
        """The number of slots up to the last one in use."""
        return int(self.slot.max(initial=-1)) + 1

    @property
    def place(self) -> Ints:
        """(cells,): a number that rows share if they have the same slot and offset."""
        return self.slot * (int(self.channel.max(initial=0)) + 1) + self.channel

    def only(self, kept: Bools | Ints) -> "Cells":
        return Cells(self.slot[kept], self.channel[kept], self.tx[kept], self.rx[kept])

    @property
    def order(self) -> Ints:
        """The numbers of the rows, sorted by slot, offset and ends."""
        return np.lexsort((self.rx, self.tx, self.channel, self.slot))

    def in_order(self) -> "Cells":
        return self.only(self.order)
