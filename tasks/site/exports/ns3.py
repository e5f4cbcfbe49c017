"""A program for ns-3 that replays the frame on its IEEE 802.15.4 radios."""

from collections.abc import Iterator

import numpy as np

from tasks.report_items import Document
from tasks.site.delivery import Delivery
from tasks.site.exports.source import CHANNELS, FAINTEST_DB, audible, filled
from tasks.site.site import Site
from tasks.site.traffic import traffic_of
from tasks.units import to_db


def documents(site: Site, delivery: Delivery) -> Iterator[Document]:
    """None if the frame has more channels than those radios."""
    plan, frame, traffic, snr = delivery.plan, site.point.frame, traffic_of(site), site.network.snr
    if frame.channels > len(CHANNELS):
        return
    tx, rx = np.nonzero(audible(site, plan) & (snr > 0))
    starts = np.cumsum([0, *map(len, plan.routes)])
    due_slots = np.minimum(traffic.deadline_slots, plan.length)
    yield filled(
        "ns3_replay.cc",
        ids=site.survey.ids,
        slots=plan.length,
        acks=frame.acks,
        hopping=CHANNELS[: frame.channels],
        faintest_db=FAINTEST_DB,
        cells=np.column_stack(plan[1:5]).tolist(),
        routes=plan.routes,
        flows=[
            (starts[f], len(plan.routes[f]) - 1, traffic.flows[f].packets, int(due_slots[f]))
            for f in np.argsort(traffic.deadline_slots, kind="stable")
        ],
        pairs=zip(tx.tolist(), rx.tolist(), to_db(snr[tx, rx]).round(3).tolist(), strict=True),
    )
