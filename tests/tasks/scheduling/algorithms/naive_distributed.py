"""The distributed protocol, written from its table of rounds in docs/open-problems.md.

The product gives each node a state and a radio. This twin has neither. It sees the whole network,
holds each round as the set of those that send, and works out each SINR from its formula.

The two agree exactly if they toss the same coins: in each cycle, one for each node that may ask,
in the order of the nodes. The threshold must be above 1, so that a node decodes one packet at most.
"""

import math

from tasks.scheduling.model.ties import least_reaching

CYCLES, ROUNDS_IN_A_CYCLE = 128, 5
#: A node senses tones 20 dB below the noise.
FAINTEST_TONE = 0.01


class Channel:
    """A packet is a pair (tx, rx). A node that sends hears nothing."""

    def __init__(self, network):
        self.snr, self.threshold = network.snr.tolist(), least_reaching(network.threshold)

    def energy(self, node, senders):
        """What a node senses, over the noise, while `senders` send at full power."""
        return 0.0 if node in senders else math.fsum(self.snr[tx][node] for tx in senders)

    def spare(self, packet, senders):
        """How much more interference a packet could bear. It is negative if the packet is lost."""
        tx, rx = packet
        if rx in senders:
            return -math.inf
        return self.snr[tx][rx] / self.threshold - 1 - self.energy(rx, senders - {tx})

    def decoded(self, packets):
        senders = {tx for tx, _ in packets}
        return {packet for packet in packets if self.spare(packet, senders) >= 0}


class Waiting:
    """The links that a node has yet to place, and when each may ask for the present slot."""

    def __init__(self, bearable):
        """`bearable` has, by link, the interference that the link can bear."""
        self.bearable, self.requests = bearable, 0
        # Weak links of busy nodes ask first. The least urgent wait for 90% of the cycles.
        urgency = {link: len(bearable) ** 2 / each**0.25 for link, each in bearable.items()}
        self.due = {link: 0.9 * CYCLES * 4 / (4 + urgency[link]) for link in bearable}

    def ask(self, cycle, coin, energy_in_last_test):
        """The link that asks in this cycle, or None. Each request makes the next less likely."""
        hopeful = [
            link
            for link in self.due
            if math.floor(self.due[link]) <= cycle
            if energy_in_last_test <= 2 * self.bearable[link]
        ]
        if not hopeful or coin >= 0.25 * 0.7**self.requests:
            return None
        link = min(hopeful, key=self.due.get)
        self.due[link] = cycle + 1
        self.requests += 1
        return link


def fill_slot(channel, ends, waiting, rng):
    """The links that hold the slot after its last cycle, and the number of transmissions.

    `ends` has the pair (tx, rx) of each link, and `waiting` has a `Waiting` for each node.
    """
    holders, expected, echoes, testers = set(), set(), {}, set()
    transmissions = 0
    for cycle in range(CYCLES):
        # Request: the holders, and free nodes that sensed no echo.
        busy = {ends[link][0] for link in holders} | {rx for _, rx in expected}
        askers = set()
        for node, links in enumerate(waiting):
            echo = math.fsum(power * channel.snr[rx][node] for rx, power in echoes.items())
            if node not in busy and echo <= FAINTEST_TONE:
                askers.add(links.ask(cycle, rng.random(), channel.energy(node, testers)))
        askers.discard(None)
        requests = {ends[link] for link in holders | askers}

        # Grant: free nodes that decoded a request. A sender that decodes its grant holds the slot.
        accepted = {(tx, rx) for tx, rx in channel.decoded(requests) if rx not in busy}
        granted = channel.decoded({(rx, tx) for tx, rx in accepted})
        holders |= {link for link in askers if ends[link][::-1] in granted}
        expected |= accepted

        # Test: the holders.
        tests = {ends[link] for link in holders}
        testers = {tx for tx, _ in tests}

        # Alarm: receivers that failed. They leave, as does a sender that senses an alarm as loud
        # as its grant was.
        failed = expected - channel.decoded(tests)
        alarms = {rx for _, rx in failed}
        expected -= failed
        for link in list(holders):
            tx, rx = ends[link]
            if channel.energy(tx, alarms) >= channel.snr[rx][tx]:
                holders.remove(link)

        # Echo: the receivers, louder if they can bear less.
        echoes = {
            rx: FAINTEST_TONE / max(channel.spare((tx, rx), testers), FAINTEST_TONE)
            for tx, rx in expected
        }

        held = {ends[link] for link in holders}
        assert channel.decoded(held) == held, "Every cycle ends conflict-free."
        transmissions += sum(map(len, (requests, accepted, tests, alarms, echoes)))
    return holders, transmissions


def distributed(network, rng):
    """The slot of each link, the rounds and the transmissions."""
    channel = Channel(network)
    ends = list(zip(network.tx.tolist(), network.rx.tolist(), strict=True))
    slot_of, slots, transmissions = {}, 0, 0
    while len(slot_of) < len(ends):
        bearable = [{} for _ in range(network.nodes)]
        for link, (tx, rx) in enumerate(ends):
            if link not in slot_of:
                bearable[tx][link] = channel.spare((tx, rx), {tx})
        winners, sent = fill_slot(channel, ends, list(map(Waiting, bearable)), rng)
        slot_of |= dict.fromkeys(winners, slots)
        slots += 1
        transmissions += sent
    rounds = slots * CYCLES * ROUNDS_IN_A_CYCLE
    return [slot_of[link] for link in range(len(ends))], rounds, transmissions
