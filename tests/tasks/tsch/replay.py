"""A TSCH network that keeps running, written from docs/tsch.md. It shares no code with the product.

Every frame and acknowledgement gets real fades, and only links with a packet are on the air.
"""

# ruff: noqa: NPY002 (Numba has a fast generator only behind these calls.)

from itertools import pairwise

import numba
import numpy as np
from scipy.stats import t as student

BATCHES = 40


def snr_at(positions, power_dbm=0):
    """The default 802.15.4 radio: 40 dB of loss at 1 m, an exponent of 3 and −100 dBm of noise."""
    positions = np.asarray(positions, float)
    distance = np.linalg.norm(positions[:, None] - positions, axis=2)
    np.fill_diagonal(distance, np.inf)
    return 10 ** ((power_dbm + 60) / 10) / distance**3


def replay(saved, ids, snr, frames, delivery=None, lock_db=-5, head_start=True, seed=1):
    """For each flow and batch: the packets made, and those on time. `saved` is as schedule.json.

    `snr` is [tx, rx] or [place in the hopping sequence, tx, rx], and so is a measured `delivery`.
    """
    number = {name: node for node, name in enumerate(ids)}
    rows = sorted(saved["transmissions"], key=lambda row: (row["slot"], row["channel"]))
    links = sorted({(number[row["tx"]], number[row["rx"]]) for row in rows})
    link_of = {link: k for k, link in enumerate(links)}
    cells = [
        (row["slot"], row["channel"], link_of[number[row["tx"]], number[row["rx"]]], row["every"])
        for row in rows
    ]
    slot_ms, slots = saved["frame"]["slot_ms"], saved["slotframe_slots"]
    paths = np.full((len(saved["flows"]), len(ids) + 1), -1)
    flows = []
    for path, flow in zip(paths, saved["flows"], strict=True):
        hops = [link_of[hop] for hop in pairwise(number[name] for name in flow["route"])]
        path[: len(hops)] = hops
        due = (flow["deadline_ms"] or slots * slot_ms) // slot_ms
        flows.append((flow["packets"], round(flow["period_ms"] / slot_ms / slots), due))
    order = np.argsort([flow["deadline_ms"] or np.inf for flow in saved["flows"]], kind="stable")
    shape = len(saved["hopping"].split("+")), len(ids), len(ids)
    return _run(
        np.array(cells),
        np.array(links),
        np.array(flows, dtype=np.int64),
        paths,
        order,
        np.broadcast_to(snr, shape),
        np.broadcast_to(np.nan if delivery is None else delivery, shape),
        10 ** (saved["threshold_db"] / 10),
        np.inf if lock_db is None else 10 ** (lock_db / 10),
        (slots, saved["buffers"], saved["most_attempts"], frames, seed),
        (saved["frame"]["acks"], head_start),
    )


def confirmed(saved, made, on_time):
    """Each flow's share on time, after asserting that no stated chance is refuted."""
    shares = on_time / made
    share, stated = shares.mean(axis=1), np.array([flow["chance"] for flow in saved["flows"]])
    by_batches = shares.std(axis=1, ddof=1) / np.sqrt(BATCHES)
    if_independent = np.sqrt(stated * (1 - stated) / made.sum(axis=1))
    allowance = student.isf(1e-5, BATCHES - 1) * np.maximum(by_batches, if_independent)
    assert (share >= stated - allowance).all(), (share - stated + allowance).min()
    return share


@numba.njit
def _is_heard(snr, delivery, threshold, lock, senders, own, receiver):
    interference = 0.0
    for other in senders:
        if other != own:
            level = snr[other, receiver] * np.random.exponential()
            if level >= lock or (np.isnan(level) and delivery[other, receiver] > 0):
                return False
            interference += 0.0 if np.isnan(level) else level
    if np.isnan(delivery[own, receiver]):
        return snr[own, receiver] * np.random.exponential() >= threshold * (1 + interference)
    # A measured link has its ratio against noise, and must also stand out from the interference.
    if interference and snr[own, receiver] * np.random.exponential() < threshold * interference:
        return False
    return np.random.random() < delivery[own, receiver]


@numba.njit
def _run(cells, links, flows, paths, order, snr, delivery, threshold, lock, numbers, switches):
    slots, buffers, most_attempts, frames, seed = numbers
    acks, head_start = switches
    np.random.seed(seed)
    # A packet is its flow, its hop, the frame in which it was made, and its serial number.
    queue = np.zeros((len(links), buffers, 4), np.int64)
    first, length = np.zeros(len(links), np.int64), np.zeros(len(links), np.int64)
    attempts, last_serial = np.zeros(len(links), np.int64), np.zeros(len(links), np.int64)
    held = np.zeros(snr.shape[1], np.int64)
    made = np.zeros((len(flows), BATCHES), np.int64)
    on_time = np.zeros((len(flows), BATCHES), np.int64)
    active, on_air = np.zeros(len(links), np.int64), np.zeros((2, len(links)), np.int64)
    got = np.zeros(len(links), np.bool_)

    def push(flow, hop, birth, serial):
        link = paths[flow, hop]
        if held[links[link, 0]] < buffers:
            place = (first[link] + length[link]) % buffers
            queue[link, place, 0], queue[link, place, 1] = flow, hop
            queue[link, place, 2], queue[link, place, 3] = birth, serial
            length[link] += 1
            held[links[link, 0]] += 1

    serial = 0
    for frame in range(frames):
        for flow in order:
            for _ in range(flows[flow, 0] if frame % flows[flow, 1] == 0 else 0):
                serial += 1
                made[flow, frame * BATCHES // frames] += 1
                push(flow, 0, frame, serial)
        start = 0
        while start < len(cells):
            slot, offset, count = cells[start, 0], cells[start, 1], 0
            while start < len(cells) and cells[start, 0] == slot and cells[start, 1] == offset:
                link = cells[start, 2]
                if length[link] and frame % cells[start, 3] == 0:
                    active[count], on_air[0, count] = link, links[link, 0]
                    count += 1
                start += 1
            if count == 0:
                continue
            place = (frame * slots + slot + offset) % len(snr)
            air, answers = (snr[place], delivery[place], threshold, lock), 0
            for k in range(count):
                tx, rx = links[active[k], 0], links[active[k], 1]
                got[k] = _is_heard(*air, on_air[0, :count], tx, rx)
                if got[k]:
                    on_air[1, answers] = rx
                    answers += 1
            for k in range(count):
                link = active[k]
                tx, rx, at = links[link, 0], links[link, 1], first[link]
                done = got[k] and (not acks or _is_heard(*air, on_air[1, :answers], rx, tx))
                flow, hop = queue[link, at, 0], queue[link, at, 1]
                birth, number = queue[link, at, 2], queue[link, at, 3]
                if (done or (got[k] and head_start)) and number != last_serial[link]:
                    last_serial[link] = number
                    if paths[flow, hop + 1] >= 0:
                        push(flow, hop + 1, birth, number)
                    elif (frame - birth) * slots + slot < flows[flow, 2]:
                        on_time[flow, birth * BATCHES // frames] += 1
                attempts[link] += 1
                if done or attempts[link] == most_attempts:
                    first[link], attempts[link] = (at + 1) % buffers, 0
                    length[link] -= 1
                    held[tx] -= 1
    return made, on_time
