"""The record of one simulated run, and the measures that are taken from it."""

from dataclasses import dataclass

import numpy as np

from tasks.core.arrays import Floats, Ints

PERCENTILES = (50, 95, 99)


@dataclass(frozen=True, eq=False)
class Run:
    """The record of one run. Times are in slots.

    Attributes
    ----------
    arrival, departure
        (packets,), in order of arrival. A packet that was never delivered departs at infinity.
    power_mw
        (packets,): the transmit power, summed over a packet's transmissions.
    feedback
        (slots + 1,), from slot 0: 0 for idle, 1 for success, 2 for capture and 3 for collision.
    """

    arrival: Floats
    departure: Floats
    power_mw: Floats
    feedback: Ints


def measure(run: Run) -> dict[str, float]:
    """The measures of Section 7.5, and a few more. If nothing was delivered, most are left out.

    A run counts as unstable if its backlog is never empty in its second half.
    """
    slots = len(run.feedback) - 1
    delivered = np.isfinite(run.departure)
    delay = np.sort((run.departure - run.arrival)[delivered])
    # For each packet, and for one more after the run: when all earlier packets had left.
    cleared = np.maximum.accumulate(np.append(0.0, run.departure))
    arrival = np.append(run.arrival, slots + 1)
    emptied_late = np.any(cleared <= arrival, where=arrival > slots / 2)

    measures = {"throughput": len(delay) / slots, "unstable": float(not emptied_late)}
    if len(delay) > 0:
        measures["delay"] = delay.mean()
        for percent in PERCENTILES:
            measures[f"delay_p{percent}"] = delay[(len(delay) * percent - 1) // 100]
        measures["power_mw"] = run.power_mw[delivered].mean()
        measures["overtaking"] = np.count_nonzero(run.departure < cleared[:-1]) / len(delay)
    return measures
