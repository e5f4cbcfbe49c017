"""The algorithms as the thesis states them, in milliwatts and metres, with no care for speed."""

import math
from dataclasses import dataclass, field


@dataclass
class World:
    """Users and a receiver. `feedback` has a symbol for each slot so far."""

    arrival: list[float]
    distance_m: list[float]
    slots: int
    threshold: float = 10**0.7
    noise_mw: float = 1e-9
    exponent: float = 4.0
    peak_mw: float = math.inf
    cancellation: bool = False
    departure: dict[int, int] = field(default_factory=dict)
    spent_mw: dict[int, float] = field(default_factory=dict)
    feedback: str = ""

    def waiting(self, start, end):
        return [
            packet
            for packet, time in enumerate(self.arrival)
            if start <= time < end and packet not in self.departure
        ]

    def power_mw(self, packet, level):
        """Just enough to be heard over one packet at each lower level, if the peak allows it."""
        ladder = []
        for _ in range(level + 1):
            floor_mw = self.noise_mw * self.distance_m[packet] ** self.exponent
            ladder.append(self.threshold * (floor_mw + sum(ladder)))
        return max(power for power in ladder if power <= self.peak_mw)

    def transmit(self, levels):
        """One slot, in which each packet of `levels` is sent at its level."""
        heard = {}
        for packet, level in levels.items():
            power = self.power_mw(packet, level)
            self.spent_mw[packet] = self.spent_mw.get(packet, 0) + power
            heard[packet] = power / self.distance_m[packet] ** self.exponent
        for packet in sorted(heard, key=heard.get, reverse=True):
            interference = sum(heard[other] for other in heard if other != packet)
            if heard[packet] / (self.noise_mw + interference) >= self.threshold * (1 - 1e-12):
                self.departure[packet] = len(self.feedback) + 2
                if self.cancellation:
                    del heard[packet]
        left = sum(packet not in self.departure for packet in levels)
        if left == 0:
            feedback = "1" if levels else "0"
        else:
            feedback = "c" if left < len(levels) and not self.cancellation else "e"
        self.feedback += feedback
        return feedback


def listing(world, window, power_control):
    """The PCFCFS listing of Section 7.3, line by line. Without power control it is FCFS."""
    start, length, tag, feedback = 0.0, min(window, 1), "R", "0"
    for slot in range(1, world.slots + 1):
        levels = dict.fromkeys(world.waiting(start, start + length), 0)
        if power_control and feedback != "c":
            levels |= dict.fromkeys(world.waiting(start, start + length / 2), 1)
        feedback = world.transmit(levels)
        if feedback == "e":
            length, tag = length / 2, "L"
        elif feedback == "c":
            start, length, tag = start + length / 2, length / 2, "R"
        elif feedback == "1" and tag == "L":
            start, tag = start + length, "R"
        elif feedback == "0" and tag == "L":
            start, length = start + length, length / 2
        else:
            start, length = start + length, min(window, slot + 1 - (start + length))


def many_levels(world, window, levels):
    """PCFCFS for any number of levels and any peak power, as the manual describes it."""
    start, length, tag, captures = 0.0, min(window, 1), "R", 0
    for slot in range(1, world.slots + 1):
        bands = {
            packet: int((world.arrival[packet] - start) / length * levels)
            for packet in world.waiting(start, start + length)
        }
        feedback = world.transmit({p: levels - 1 - max(b, captures) for p, b in bands.items()})
        captures = captures + 1 if feedback == "c" else 0
        if feedback == "e":
            length, tag = length / 2, "L"
        elif feedback == "c":
            tag = "R"
        elif tag == "R":
            start, length = start + length, min(window, slot + 1 - (start + length))
        elif feedback == "1":
            start, tag = start + length, "R"
        else:
            start, length = start + length, length / 2


def tree(world, window, modified):
    """A stack of sets, each named by its path in the tree. Returns the names in sending order."""
    stack, resolved, names = [], 0.0, []

    def split(name, start, end):
        middle = (start + end) / 2
        stack.extend([(name + "R", middle, end), (name + "L", start, middle)])

    for slot in range(1, world.slots + 1):
        if not stack:
            stack.append(("", resolved, min(resolved + window, slot)))
            resolved = stack[0][2]
        name, start, end = stack.pop()
        names.append(name or "U")
        feedback = world.transmit(dict.fromkeys(world.waiting(start, end), 0))
        if feedback == "e":
            split(name, start, end)
        elif modified and feedback == "0" and name.endswith("L"):
            split(*stack.pop())
    return names


def aloha(world, rate, rng):
    """It draws and keeps its list as the kernel does, so that the two can be compared exactly."""
    backlog, estimate = [], rate
    for slot in range(1, world.slots + 1):
        backlog += world.waiting(slot - 1, slot)
        chance = min(1, 1 / estimate)
        senders, place = [], -1
        while place < len(backlog):
            draw = rng.standard_exponential()
            place += 1 + (0 if chance == 1 else int(draw / -math.log(1 - chance)))
            senders += backlog[place : place + 1]
        feedback = world.transmit(dict.fromkeys(senders, 0))
        if feedback == "1":
            backlog[backlog.index(senders[0])] = backlog[-1]
            backlog.pop()
        if feedback == "e":
            estimate += rate + 1 / (math.e - 2)
        else:
            estimate = max(rate, estimate + rate - 1)


def best(world, policy):
    """Works out what each feedback reveals, with no table of states, and checks that it is true.

    Knowledge is a list of intervals from `start` on, each as its end and what it holds.
    """
    holds = {"any": (0, math.inf), "one": (1, 1), "1+": (1, math.inf), "2+": (2, math.inf)}
    start, known = 0.0, []
    for slot in range(1, world.slots + 1):
        for begin, (end, kind) in zip([start] + [end for end, _ in known], known, strict=False):
            assert holds[kind][0] <= len(world.waiting(begin, end)) <= holds[kind][1]

        high_end, low_end = _best_intervals(policy, start, known, slot)
        levels = dict.fromkeys(world.waiting(start, low_end), 0)
        feedback = world.transmit(levels | dict.fromkeys(world.waiting(start, high_end), 1))

        kinds = [kind for _, kind in known]
        if feedback == "e":
            low = "2+" if "one" in kinds else "any"
            known = [(high_end, "one" if "one" in kinds else "any"), (low_end, low)]
            continue
        seen = "01c".index(feedback)  # The number of packets that were sent.
        if "one" in kinds:  # The lone packet was known before.
            seen -= 1
        if "any" in kinds:  # After a collision, one packet or none at P2 means two or more at P1.
            unseen = 0 if feedback == "c" else 2
        else:
            unseen = holds[kinds[-1]][0] - seen if known and known[-1][0] > low_end else 0
        rest = [(known[-1][0], f"{unseen}+")] if unseen > 0 else []
        start, known = (high_end, [(low_end, "one"), *rest]) if feedback == "c" else (low_end, rest)


def _best_intervals(policy, start, known, now):
    def cut(start, end, share):
        return start + share * (end - start)

    match known:
        case []:
            end = min(start + policy.window, now)
            return cut(start, end, policy.fresh_high), end
        case [(end, "one" | "1+" as kind)]:
            share = policy.behind_lone if kind == "one" else policy.behind_some
            return end, min(end + share * policy.window, now)
        case [(end, "2+")]:
            sent = cut(start, end, policy.crowd_sent)
            return cut(start, sent, policy.crowd_high), sent
        case [(middle, "one"), (end, kind)]:
            share = policy.some_sent if kind == "1+" else policy.crowd_sent_behind_lone
            return middle, cut(middle, end, share)
        case [(middle, "any"), _]:
            return cut(start, middle, policy.collided_high), middle
