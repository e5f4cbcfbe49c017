"""What a choice of routes costs each radio, roughly: in slots of the frame, or in charge."""

import math
from collections import defaultdict
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tasks.tsch.energy import link_time_ms
from tasks.tsch.routes import surprise_of, weakness_costs
from tasks.tsch.routing import Route
from tasks.tsch.traffic import Traffic

#: This norm of the radios' burdens is near their maximum, but falls when any large one does.
_NORM = 8


class Load(NamedTuple):
    """The packets of some flows when all of them send, and their mean number in a frame."""

    packets: int = 0
    mean_packets: float = 0.0

    def plus(self, other: "Load", times: int = 1) -> "Load":
        return Load(
            self.packets + times * other.packets, self.mean_packets + times * other.mean_packets
        )


class _LinkBurden(NamedTuple):
    """The load of a link, and what that load costs its sender and its receiver."""

    load: Load
    sender: float
    receiver: float


_UNUSED = _LinkBurden(Load(), 0.0, 0.0)


class Change(NamedTuple):
    """The burdens that a move would change, with the sums and the `cost` that would follow."""

    links: dict[tuple[int, int], _LinkBurden]
    nodes: dict[int, float]
    sum_of_powers: float
    total: float
    cost: float


def estimated_cells(packets: int, chance: float, surprise: float) -> float:
    """About how many cells `packets` need to cross a link, with a risk of exp(−surprise)."""
    if packets == 0 or chance == 1:
        return packets
    # The last packet needs its retries, and the failures of the others vary from frame to frame.
    last = surprise / -math.log1p(-chance) + 0.5
    spread = math.sqrt(surprise * (packets - 1) * (1 - chance)) / chance
    # With no spare cell at all, a link that falls behind would never catch up.
    return max((packets - 1) / chance + last + spread, packets + 1)


class Burdens:
    """Keeps the burden of each radio up to date, while loads are moved between routes.

    Parameters
    ----------
    saves_battery
        Whether a burden is the charge that a radio draws, in units of one idle cell, with none for
        the sink. Otherwise it is the number of the radio's cells.
    """

    def __init__(self, traffic: Traffic, saves_battery: bool) -> None:
        network, self._traffic, self._saves_battery = traffic.network, traffic, saves_battery
        self._surprise = surprise_of(traffic)
        self._chance, self._weakness = np.zeros((2, network.nodes, network.nodes), np.float32)
        self._chance[network.tx, network.rx] = traffic.chance(network.tx, network.rx)
        self._weakness[network.tx, network.rx] = weakness_costs(traffic)
        self._charges = cache(self._charges_at)
        self._links: dict[tuple[int, int], _LinkBurden] = {}
        self._of_node = [0.0] * network.nodes
        self._sum_of_powers = self._sum = 0.0
        self._width = 2 * (max(traffic.offsets, network.nodes / 20) + 1)

    @property
    def cost(self) -> float:
        """About the largest burden, plus a share of them all, since cells crowd the channels."""
        return self._cost_of(self._sum_of_powers, self._sum)

    def after_moving(self, load: Load, old: Route, new: Route) -> Change:
        """What would follow if a load left one route for another. They must share no link."""
        links, added, total = {}, defaultdict[int, float](float), self._sum
        for route, sign in ((old, -1), (new, 1)):
            for link in pairwise(route):
                before = self._links.get(link, _UNUSED)
                after = links[link] = self._of_link(link, before.load.plus(load, sign))
                added[link[0]] += after.sender - before.sender
                added[link[1]] += after.receiver - before.receiver
                total += 2 * sign * load.packets * self._weakness.item(link)
        if self._saves_battery and self._traffic.sink is not None:
            added.pop(self._traffic.sink, None)

        nodes, sum_of_powers = {}, self._sum_of_powers
        for node, more in added.items():
            burden = self._of_node[node]
            nodes[node] = burden + more
            sum_of_powers += (burden + more) ** _NORM - burden**_NORM
            total += more
        return Change(links, nodes, sum_of_powers, total, self._cost_of(sum_of_powers, total))

    def accept(self, change: Change) -> None:
        self._links |= change.links
        for node, burden in change.nodes.items():
            self._of_node[node] = burden
        self._sum_of_powers, self._sum = change.sum_of_powers, change.total

    def _cost_of(self, sum_of_powers: float, total: float) -> float:
        return math.pow(max(sum_of_powers, 0.0), 1 / _NORM) + total / self._width

    def _of_link(self, link: tuple[int, int], load: Load) -> _LinkBurden:
        chance = self._chance.item(link)
        cells = estimated_cells(load.packets, chance, self._surprise)
        if not self._saves_battery:
            return _LinkBurden(load, cells, cells)
        sender, receiver = self._charges(chance)
        # The cells of a link are awake about as often as its most frequent flow sends.
        idle = cells * min(load.mean_packets, 1.0)
        return _LinkBurden(load, sender * load.mean_packets, receiver * load.mean_packets + idle)

    def _charges_at(self, chance: float) -> tuple[float, float]:
        """What a packet costs a sender, and what it costs a receiver on top of idle listening."""
        frame, battery = self._traffic.frame, self._traffic.battery
        # The same cells twice: with one packet, and with none.
        chances, cells = np.full(2, chance), np.full(2, 1 / chance)
        times = link_time_ms(frame, np.sqrt(chances), chances, np.array([1.0, 0.0]), cells)
        (sender, _), (receiver, idle) = (time.charge(battery).tolist() for time in times)
        idle_cell = idle * chance
        return sender / idle_cell, (receiver - idle) / idle_cell
