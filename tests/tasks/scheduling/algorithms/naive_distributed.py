"""The distributed protocol in plain Python: nodes are objects that exchange only `Heard`."""

import math
from typing import NamedTuple

from tasks.scheduling.model.ties import least_reaching

SILENT = None


class Heard(NamedTuple):
    signal: float = 0.0
    interference: float = 0.0
    caller: int | None = None

    @property
    def energy(self):
        return self.signal + self.interference


class Node:
    """Each round is a method from what was last heard to `SILENT` or (power, addressee)."""

    def __init__(self, links, threshold, coin):
        self.links, self.threshold, self.coin = links, threshold, coin
        self.slots = {}

    def open(self):
        left = {link: ends for link, ends in self.links.items() if link not in self.slots}
        self.due = {
            link: 0.9 * 128 / (1 + len(left) ** 2 / budget**0.25 / 4)
            for link, (_, budget) in left.items()
        }
        self.role, self.chance, self.load, self.cycle = "free", 0.25, 0.0, 0

    def request(self, heard):
        self.cycle += 1
        if self.role == "free" and heard.energy <= 0.01 and self.coin() < self.chance:
            ready = [
                link
                for link, due in self.due.items()
                if due < self.cycle and self.load <= 2 * self.links[link][1]
            ]
            if ready:
                self.role, self.link = "asking", min(ready, key=self.due.get)
                self.peer, self.due[self.link] = self.links[self.link][0], self.cycle
                self.chance *= 0.7
        return (1, self.peer) if self.role in ("asking", "sending") else SILENT

    def grant(self, heard):
        if self.role != "free" or heard.caller is None:
            return SILENT
        self.role, self.peer = "receiving", heard.caller
        return 1, self.peer

    def test(self, heard):
        if self.role == "asking":
            self.role = "sending" if heard.caller == self.peer else "free"
            self.granted = heard.signal
        return (1, self.peer) if self.role == "sending" else SILENT

    def alarm(self, heard):
        self.load, self.room = heard.energy, heard.signal / self.threshold - 1 - heard.interference
        if self.role != "receiving" or heard.caller == self.peer:
            return SILENT
        self.role = "free"
        return 1, None

    def echo(self, heard):
        if self.role == "sending" and heard.energy >= self.granted:
            self.role = "free"
        return (0.01 / max(self.room, 0.01), None) if self.role == "receiving" else SILENT

    def close(self, slot):
        if self.role == "sending":
            self.slots[self.link] = slot


def hear(snr, threshold, sent, rx):
    if rx in sent or not sent:
        return Heard()
    levels = {tx: power * snr[tx][rx] for tx, (power, _) in sent.items()}
    strongest = max(levels, key=levels.get)
    signal, others = levels.pop(strongest), math.fsum(levels.values())
    called = sent[strongest][1] == rx and signal >= threshold * (1 + others)
    return Heard(signal, others, strongest if called else None)


def distributed(network, rng):
    """The slot of each link, the rounds and the transmissions."""
    threshold, snr = least_reaching(network.threshold), network.snr.tolist()
    nodes = [Node({}, threshold, rng.random) for _ in snr]
    for link, tx in enumerate(network.tx):
        nodes[tx].links[link] = network.rx[link], network.budget[link]
    slot = rounds = transmissions = 0
    while any(len(node.slots) < len(node.links) for node in nodes):
        heard = [Heard()] * len(nodes)
        for node in nodes:
            node.open()
        for step in (Node.request, Node.grant, Node.test, Node.alarm, Node.echo) * 128:
            sent = {tx: what for tx, what in enumerate(map(step, nodes, heard)) if what}
            heard = [hear(snr, threshold, sent, rx) for rx in range(len(nodes))]
            rounds, transmissions = rounds + 1, transmissions + len(sent)
        for node in nodes:
            node.close(slot)
        slot += 1
    return [nodes[tx].slots[link] for link, tx in enumerate(network.tx)], rounds, transmissions
