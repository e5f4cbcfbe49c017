"""A program for ns-3 that replays the frame on its IEEE 802.15.4 radios."""

from collections.abc import Iterator

import numpy as np

from tasks.core.report_items import Document
from tasks.core.units import to_db
from tasks.tsch.delivery import Delivery, rounded_down
from tasks.tsch.exports.source import FAINTEST_DB, as_texts, audible, filled
from tasks.tsch.installation import Installation
from tasks.tsch.routing import MOST_ATTEMPTS
from tasks.tsch.traffic import Traffic

#: The level of a pair that is not heard.
_SILENT_DB = -300


def documents(installation: Installation, delivery: Delivery) -> Iterator[Document]:
    """The program for ns-3, or no file if the frame uses channels that its radios lack."""
    plan, traffic, timetable = delivery.plan, installation.traffic, delivery.clocks.timetable
    if not timetable.hopping.is_standard:
        return
    snr = traffic.air.snr
    tx, rx = np.nonzero(audible(traffic, plan.cells) & (snr > 0))
    starts = np.cumsum([0, *map(len, plan.routes)])
    due_slots = timetable.due_slots(traffic).clip(max=2**30)
    yield filled(
        "ns3_replay.cc",
        ids=installation.ids,
        slots=timetable.slots,
        frame=traffic.frame,
        fades=traffic.fades,
        buffers=delivery.routing.buffers,
        most_attempts=MOST_ATTEMPTS,
        threshold_db=installation.radio.threshold_db,
        hopping=map(int, timetable.hopping.channels),
        faintest_db=FAINTEST_DB,
        cells=np.column_stack(plan.cells).tolist(),
        routes=plan.routes,
        flows=[
            (
                starts[flow],
                len(plan.routes[flow]) - 1,
                traffic.packets[flow],
                int(due_slots[flow]),
                rounded_down(plan.chance[flow]),
            )
            for flow in traffic.sending_order
        ],
        pairs=zip(as_texts(tx), as_texts(rx), as_texts(to_db(snr[tx, rx]).round(2)), strict=True),
        measured=list(_measured_links(traffic, delivery)),
    )


def _measured_links(traffic: Traffic, delivery: Delivery) -> Iterator[tuple[int, int, int, float]]:
    """(tx, rx, place in the hopping sequence, SNR in dB) for both directions of the links in use.

    A measured delivery ratio becomes the SNR that has that ratio under Rayleigh fading.
    """
    air, routing = traffic.air, delivery.routing
    if not (air.measured and traffic.fades):
        return
    tx, rx = np.append(routing.tx, routing.rx), np.append(routing.rx, routing.tx)
    with np.errstate(divide="ignore"):
        snr = air.threshold * air.margin / -np.log(air.chance_alone(tx, rx))
    levels_db = np.broadcast_to(
        to_db(snr).clip(_SILENT_DB, -_SILENT_DB), (len(tx), len(delivery.hopping))
    )
    for (link, place), level_db in np.ndenumerate(levels_db):
        yield int(tx[link]), int(rx[link]), place, round(float(level_db), 3)
