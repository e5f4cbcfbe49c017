"""Judges any cells by the checker, and follows each packet through them. No planner shares this."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tasks.arrays import Bools, Floats, Ints
from tasks.scheduling.flows.traffic import Plan, Route, Traffic
from tasks.scheduling.model.checker import judge_cells, needed_sinr


class Journeys(NamedTuple):
    """A frame in which no attempt fades.

    Attributes
    ----------
    arrival_slots
        (flows,): the slots until the flow's last packet has arrived; infinite if it does not.
    longest_queue
        (nodes,): the most packets that a node holds at once.
    carries
        (cells,): whether a packet is sent. The other cells are spare.
    """

    arrival_slots: Floats
    longest_queue: Ints
    carries: Bools


class Verdict(NamedTuple):
    """`sinr`, `ack_sinr` and `good` run over cells, and `late` over flows.

    A cell is `good` if its data and any acknowledgement succeed, with the margin.
    """

    sinr: Floats
    ack_sinr: Floats | None
    good: Bools
    journeys: Journeys
    late: Bools

    def attempts(self, threshold: float) -> Floats:
        """(cells,): the least chance of an attempt under Rayleigh fading, for this ratio γc."""
        answers = 0.0 if self.ack_sinr is None else threshold / self.ack_sinr
        return np.exp(-threshold / self.sinr - answers)

    @property
    def least_sinr(self) -> Floats:
        """(cells,): the lower of the two."""
        return self.sinr if self.ack_sinr is None else np.minimum(self.sinr, self.ack_sinr)


def judge_plan(traffic: Traffic, plan: Plan) -> Verdict:
    """The verdict on a planner's answer. A flow is late if its retries end after its deadline."""
    frame, sinrs = traffic.frame, []
    good = (plan.slot >= frame.shared_slots) & (plan.channel >= 0) & (plan.channel < frame.channels)
    for tx, rx in [(plan.tx, plan.rx), (plan.rx, plan.tx)][: 1 + frame.acks]:
        links = replace(traffic.network, tx=tx.copy(), rx=rx.copy())
        sinr, succeeds, _ = judge_cells(links, tx, rx, plan.slot, plan.channel, False)
        good &= succeeds & (sinr >= needed_sinr(links, traffic.margin_db))
        sinrs.append(sinr)
    journeys = follow_packets(traffic, plan.routes, plan.slot, plan.tx, plan.rx)
    needed = np.maximum(journeys.arrival_slots, plan.due_slots)
    late = np.isinf(needed) | (needed > traffic.deadline_slots)
    return Verdict(sinrs[0], sinrs[1] if frame.acks else None, good, journeys, late)


def follow_packets(
    traffic: Traffic, routes: Sequence[Route], slot: Ints, tx: Ints, rx: Ints
) -> Journeys:
    """Through cells that all succeed, by slot. A source queues its own packets by deadline."""
    flows = traffic.flows
    queues: dict[tuple[int, ...], deque[tuple[int, int]]] = defaultdict(deque)
    held = np.zeros(traffic.network.nodes, dtype=np.int64)
    for number in np.argsort(traffic.deadline_slots, kind="stable").tolist():
        queues[tuple(routes[number][:2])].extend([(number, 1)] * flows[number].packets)
        held[flows[number].source] += flows[number].packets
    longest, missing = held.copy(), [flow.packets for flow in flows]
    arrival, carries = np.full(len(flows), np.inf), np.zeros(len(slot), dtype=np.bool_)
    for cell, (now, sender, receiver) in enumerate(np.column_stack([slot, tx, rx]).tolist()):
        if queue := queues[sender, receiver]:
            (number, hop), carries[cell] = queue.popleft(), True
            held[sender] -= 1
            if receiver == flows[number].destination:
                missing[number] -= 1
                arrival[number] = np.inf if missing[number] else now + 1
            else:
                queues[receiver, routes[number][hop + 1]].append((number, hop + 1))
                held[receiver] += 1
                longest[receiver] = max(longest[receiver], held[receiver])
    return Journeys(arrival, longest, carries)
