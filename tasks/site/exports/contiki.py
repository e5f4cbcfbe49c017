"""The schedule as C for Contiki-NG, and the settings that its TSCH needs to hold it."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import count, pairwise

from tasks.report_items import Document
from tasks.site.delivery import Delivery
from tasks.site.exports.source import CHANNELS, filled
from tasks.site.findings import counted
from tasks.site.site import Site

# Contiki-NG counts slots in 16 bits, and in 8 the cells to a neighbour and the ring of its packets.
_MOST_SLOTS, _MOST_CELLS, _MOST_QUEUED = 65_535, 255, 127
_EUI64 = re.compile(r"(0x)?([0-9a-f]{2}[-:. ]?){8}", re.IGNORECASE)


def summary(site: Site, delivery: Delivery) -> str:
    """What the export is like, or why there is none."""
    if obstacle := _obstacle(site, delivery):
        return f"no export, since {obstacle}"
    slots, channels = _slotframe(site, delivery), site.point.frame.channels
    known = "the nodes' own addresses" if _addresses(site, delivery) else "Cooja's addresses"
    told = f"a slotframe of {counted(slots, 'slot')}, coprime to {channels}, with {known}"
    if (queued := max(_packets(delivery).values())) > _MOST_QUEUED:
        told += f"; a link carries {queued:,} packets, and its queue holds {_MOST_QUEUED}"
    if (cells := max(_cells(delivery).values())) > _MOST_CELLS:
        told += f"; a link has {cells:,} cells, so widen the stack's 8-bit counts of them"
    return told


def documents(site: Site, delivery: Delivery) -> Iterator[Document]:
    if _obstacle(site, delivery):
        return
    plan, frame, ids, cells = delivery.plan, site.point.frame, site.survey.ids, _cells(delivery)
    neighbours = Counter(node for pair in set(map(frozenset, cells)) for node in pair)
    beacons = range(frame.shared_slots) or [plan.length]
    sizes = {
        "links": max(node.cells for node in delivery.nodes) + len(beacons),
        "neighbours": max(neighbours.values()),
        "buffers": max(node.packets_sent for node in delivery.nodes),
        "ring": 1 << min(max(_packets(delivery).values()), _MOST_QUEUED).bit_length(),
        "retries": min(max(cells.values()), _MOST_CELLS) - 1,
    }
    yield filled(
        "contiki_conf.h", sizes=sizes, hopping=CHANNELS[: frame.channels], slot_ms=frame.slot_ms
    )
    used = sorted(neighbours)
    row = {node: number for number, node in enumerate(used)}
    is_numbered = all(re.fullmatch("[1-9][0-9]*", ids[n]) and int(ids[n]) < 2**16 for n in used)
    addresses = _addresses(site, delivery)
    hops = {(row[a], row[route[-1]], row[b]) for route in plan.routes for a, b in pairwise(route)}
    yield filled(
        "contiki_schedule.c",
        sizes=sizes,
        slots=_slotframe(site, delivery),
        channels=frame.channels,
        beacons=beacons,
        most_cells=max(cells.values()),
        addresses=addresses and [addresses[node] for node in used],
        motes=[int(ids[node]) if is_numbered else node + 1 for node in used],
        ids=[ids[node] for node in used],
        cells=[(s, c, row[t], row[r]) for s, c, t, r in zip(*plan[1:5], strict=True)],
        hops=sorted(hops),
    )


def _obstacle(site: Site, delivery: Delivery) -> str:
    if site.point.frame.channels > len(CHANNELS):
        return f"its radios have {len(CHANNELS)} channels"
    return f"it counts to {_MOST_SLOTS:,} slots" * (_slotframe(site, delivery) > _MOST_SLOTS)


def _slotframe(site: Site, delivery: Delivery) -> int:
    """Room for a beacon, and idle slots until each cell hops over every channel."""
    frame = site.point.frame
    lengths = count(delivery.plan.length + (not frame.shared_slots))
    return next(length for length in lengths if math.gcd(length, frame.channels) == 1)


def _addresses(site: Site, delivery: Delivery) -> dict[int, bytes]:
    """From the ids or other names, if they give each node in use an EUI-64 of its own."""
    used = {node for link in _cells(delivery) for node in link}
    for names in (dict(enumerate(site.survey.ids)), *site.survey.other_names):
        if all(_EUI64.fullmatch(names.get(node, "")) for node in used):
            found = {n: bytes.fromhex(re.sub("^0[xX]|[-:. ]", "", names[n])) for n in used}
            if len(set(found.values())) == len(used):
                return found
    return {}


def _cells(delivery: Delivery) -> Counter[tuple[int, int]]:
    return Counter(zip(delivery.plan.tx.tolist(), delivery.plan.rx.tolist(), strict=True))


def _packets(delivery: Delivery) -> Counter[tuple[int, int]]:
    plan, used = delivery.plan, ~delivery.spare
    return Counter(zip(plan.tx[used].tolist(), plan.rx[used].tolist(), strict=True))
