"""The frame as a schedule of EMANE's TDMA model, and the path losses as its events."""

import math
from collections.abc import Iterator

import numpy as np

from tasks.report_items import Document
from tasks.site.delivery import Delivery
from tasks.site.exports.source import audible, filled
from tasks.site.site import Site
from tasks.units import to_db

_MOST_SLOTS = 65_535
_BANDWIDTH_HZ, _THERMAL_DBM_PER_HZ = 2e6, -174
#: The loss of a direction in which nothing is heard.
_SILENT_DB = 300


def documents(site: Site, delivery: Delivery) -> Iterator[Document]:
    """A node's NEM is its row, from 1."""
    plan, radio = delivery.plan, site.point.radio
    if plan.length > _MOST_SLOTS:
        return
    power_dbm = to_db(radio.transmit_mw)
    yield filled(
        "emane_schedule.xml",
        ids=site.survey.ids,
        slots=plan.length,
        slot_us=round(1000 * site.point.frame.slot_ms),
        power_dbm=power_dbm,
        noise_figure_db=radio.noise_dbm - _THERMAL_DBM_PER_HZ - 10 * math.log10(_BANDWIDTH_HZ),
        cells=np.column_stack([plan.slot, 2405 + 5 * plan.channel, plan.tx + 1, plan.rx + 1]),
    )
    # Taken from the SNR, a loss includes what a node has of its own: power, noise and antenna.
    loss_db = (power_dbm - radio.noise_dbm - to_db(site.network.snr)).clip(max=_SILENT_DB)
    lines = []
    for a, heard in enumerate(np.triu(audible(site, plan))):
        if heard.any():
            losses = (
                f"nem:{b + 1},{loss_db[a, b]:.2f},{loss_db[b, a]:.2f}" for b in heard.nonzero()[0]
            )
            lines.append(f"0.0 nem:{a + 1} pathloss {' '.join(losses)}\n")
    yield Document("emane_pathloss.eel", "".join(lines))
