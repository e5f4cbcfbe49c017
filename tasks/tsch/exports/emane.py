"""The frame as a schedule of EMANE's TDMA model, and the path losses as its events."""

import math
from collections.abc import Iterator

import numpy as np

from tasks.core.report_items import Document
from tasks.core.units import to_db
from tasks.tsch.delivery import Delivery
from tasks.tsch.exports.source import as_texts, audible, filled
from tasks.tsch.installation import Installation

_MOST_SLOTS = 65_535
_BANDWIDTH_HZ, _THERMAL_DBM_PER_HZ = 2e6, -174
#: The loss of a direction in which nothing is heard.
_SILENT_DB = 300


def documents(installation: Installation, delivery: Delivery) -> Iterator[Document]:
    """The files for EMANE. The NEM (EMANE's id) of a node is its row, counted from 1."""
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
    there_db, back_db = (power_dbm - radio.noise_dbm - to_db(snr)).clip(max=_SILENT_DB).round(2)
    columns = as_texts(a + 1), as_texts(b + 1), as_texts(there_db, ".2f"), as_texts(back_db, ".2f")
    # One pair a line: at a line of 2,048 characters, EMANE stops reading without a word.
    lines = (
        f"0.0 nem:{one} pathloss nem:{other},{there},{back}\n"
        for one, other, there, back in zip(*columns, strict=True)
    )
    yield Document("emane_pathloss.eel", "".join(lines))
