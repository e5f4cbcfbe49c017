"""First-come-first-served splitting, with one power level or several."""

from functools import partial

import numpy as np

from tasks.core.compiled import kernel
from tasks.random_access.algorithm import Algorithm, Options
from tasks.random_access.channel import (
    CAPTURE,
    COLLISION,
    IDLE,
    SILENCE,
    Channel,
    cancel,
    first_from,
    receive,
    send_until,
)
from tasks.random_access.fcfs_chain import period

#: The window of arrival time, in slots, unless another is asked for.
WINDOWS = {"fcfs": 2.6, "pcfcfs": 2.54}


def _run_fcfs(channel: Channel, options: Options) -> None:
    _split(channel, options.window or WINDOWS["fcfs"], 1)


def _run_pcfcfs(channel: Channel, options: Options) -> None:
    _split(channel, options.window or WINDOWS["pcfcfs"], len(channel.level_snr))


FCFS = Algorithm("FCFS", _run_fcfs, partial(period, capture=False))
PCFCFS = Algorithm("PCFCFS", _run_pcfcfs, partial(period, capture=True))


@kernel
def _split(channel: Channel, window: float, levels: int) -> None:
    """FCFS with one level, and the PCFCFS listing of Section 7.3 with two.

    The allocation interval [start, end) is cut into equal bands, one for each level. The earliest
    band sends at the highest level. `right_end` is where the interval's right sibling ends. It
    equals `end` if there is no sibling left to resolve.

    After a capture, the listing moves on to the right half, at P1. Here the whole interval sends
    again, with `ceiling`, the highest level allowed, lowered by one. That is the same if every user
    can reach P2. If some cannot, it still leaves no packet behind.
    """
    start = 0.0
    end = right_end = min(window, 1.0)
    ceiling = levels - 1
    first = 0
    for slot in range(1, channel.slots + 1):
        first = first_from(channel, start, first)
        air, packet = SILENCE, first
        for level in range(levels - 1, -1, -1):
            band_end = end - (end - start) * level / levels
            air, packet = send_until(channel, air, packet, band_end, min(level, ceiling))
        feedback = receive(channel, air, slot)
        if feedback == CAPTURE and channel.cancellation:
            feedback = cancel(channel, np.arange(first, packet), slot)

        ceiling = ceiling - 1 if feedback == CAPTURE else levels - 1
        if feedback == COLLISION:
            end, right_end = (start + end) / 2, end
        elif feedback == CAPTURE:
            right_end = end
        elif end == right_end:
            start = end
            end = right_end = min(start + window, slot + 1.0)
        elif feedback == IDLE:  # The right interval is sure to hold two packets, so split it now.
            start, end = end, (end + right_end) / 2
        else:
            start, end = end, right_end
