"""The frame as a schedule of EMANE's TDMA model, and the path losses as its events."""

import math
from collections.abc import Iterator

import numpy as np

from tasks.core.report_items import Document
from tasks.core.units import to_db
from tasks.tsch.delivery import Delivery
from tasks.tsch.exports.source import audible, filled
from tasks.tsch.installation import Installation

_MOST_SLOTS = 65_535
_BANDWIDTH_HZ, _THERMAL_DBM_PER_HZ = 2e6, -174
#: The loss of a direction in which nothing is heard.
_SILENT_DB = 300


def documents(installation: Installation, delivery: Delivery) -> Iterator[Document]:
    """A node's NEM is its row, from 1."""
    plan, radio, traffic = delivery.plan, installation.radio, installation.traffic
    if plan.length > _MOST_SLOTS:
        return
    power_dbm = to_db(radio.transmit_mw)
    yield filled(
        "emane_schedule.xml",
        ids=installation.ids,
        slots=plan.length,
        slot_us=round(1000 * traffic.frame.slot_ms),
        power_dbm=power_dbm,
        noise_figure_db=radio.noise_dbm - _THERMAL_DBM_PER_HZ - 10 * math.log10(_BANDWIDTH_HZ),
        cells=np.column_stack([plan.slot, 2405 + 5 * plan.channel, plan.tx + 1, plan.rx + 1]),
    )
    # Taken from the SNR, a loss includes what a node has of its own: power, noise and antenna.
    a, b = np.nonzero(np.triu(audible(traffic, plan.cells)))
    snr = np.array([traffic.network.snr[a, b], traffic.network.snr[b, a]])
    there_db, back_db = (power_dbm - radio.noise_dbm - to_db(snr)).clip(max=_SILENT_DB).tolist()
    # One pair a line: at a line of 2,048 characters, EMANE stops reading without a word.
    lines = (
        f"0.0 nem:{one + 1} pathloss nem:{other + 1},{there:.2f},{back:.2f}\n"
        for one, other, there, back in zip(a.tolist(), b.tolist(), there_db, back_db, strict=True)
    )
    yield Document("emane_pathloss.eel", "".join(lines))
