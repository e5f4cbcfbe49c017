"""One round on the air: from what each node sends to what each node hears."""

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.compiled import kernel
from tasks.scheduling.algorithms.distributed.node import NOBODY, Radios


@kernel
def carry(snr: Floats, threshold: float, radios: Radios) -> int:
    """Fill in what each radio hears, and count those that send.

    A radio decodes the strongest signal, if that is a packet and its SINR reaches `threshold`.
    A radio that sends hears nothing. `caller` is the sender of the strongest signal so far.
    """
    senders, count = np.empty(len(radios), np.int64), 0
    for tx in range(len(radios)):
        if radios[tx]["power"] > 0:
            senders[count] = tx
            count += 1
    for rx in range(len(radios)):
        radio, signal, interference, caller = radios[rx], 0.0, 0.0, NOBODY
        for k in range(0 if radio["power"] > 0 else count):
            tx = senders[k]
            level = radios[tx]["power"] * snr[tx, rx]
            interference += min(level, signal)
            caller = tx if level > signal else caller
            signal = max(level, signal)
        decoded = signal >= threshold * (1 + interference) and radios[caller]["addressee"] == rx
        radio["signal"], radio["interference"] = signal, interference
        radio["caller"] = caller if decoded else NOBODY
    return count
