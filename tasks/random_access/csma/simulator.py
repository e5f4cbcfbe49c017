"""A simulator of binary exponential backoff, whose receiver decodes by SINR."""

import numpy as np

from tasks.core.arrays import Ints
from tasks.core.compiled import kernel
from tasks.random_access.channel import COLLISION, SILENCE, Channel, open_channel, receive, send
from tasks.random_access.csma.cell import FAIR_SHARE, Cell, Saturation


def simulate(
    cell: Cell, high_chance: float, busy_slots: int, rng: np.random.Generator
) -> Saturation:
    """The measures of one run, in which each attempt is at P2 with `high_chance`, and else at P1.

    Fairness and power are NaN if too few of the `busy_slots` deliver a packet to measure them.
    """
    # To the channel each station is one packet, which it sends again and again.
    channel = open_channel(cell.radio, 2, busy_slots, np.zeros(cell.stations), np.ones(1))
    winners = np.empty(busy_slots, np.int64)
    idle, delivered = _contend(channel, cell.window, cell.doublings, high_chance, rng, winners)
    return Saturation(
        cell.throughput(idle, delivered, busy_slots - delivered),
        jain_index(winners[:delivered], cell.stations),
        cell.power_mw(channel.spent.sum()) / delivered if delivered else np.nan,
    )


def jain_index(winners: Ints, stations: int) -> float:
    """Jain's index (Σx)² / (n Σx²), where x counts each station's deliveries in a stretch.

    `winners` lists the station of each delivery. Σx² is averaged over the stretches.
    """
    stretch = FAIR_SHARE * stations
    stretches = len(winners) // stretch
    if not stretches:
        return np.nan
    kept = np.arange(stretches * stretch)
    counts = np.bincount(kept // stretch * stations + winners[kept])
    return float(stretch**2 * stretches / (stations * np.sum(counts**2)))


@kernel
def _contend(
    channel: Channel,
    window: int,
    doublings: int,
    high_chance: float,
    rng: np.random.Generator,
    winners: Ints,
) -> tuple[int, int]:
    """Return the numbers of idle slots and deliveries. `winners` gets each delivery's station.

    As in 802.11, backoff counters stop while the channel is busy. In the analysis they do not stop.
    """
    stations = len(channel.arrival)
    stage, counter = np.zeros(stations, np.int64), np.empty(stations, np.int64)
    for station in range(stations):
        counter[station] = int(rng.random() * window)
    idle = delivered = 0
    for slot in range(1, channel.slots + 1):
        wait, air = counter.min(), SILENCE
        idle += wait
        for station in range(stations):
            counter[station] -= wait
            if counter[station] == 0:
                air = send(channel, air, station, int(rng.random() < high_chance))
        winner = -1 if receive(channel, air, slot) == COLLISION else air.strongest
        if winner >= 0:
            winners[delivered] = winner
            delivered += 1
        for station in range(stations):
            if counter[station] == 0:
                stage[station] = 0 if station == winner else min(stage[station] + 1, doublings)
                counter[station] = int(rng.random() * (window << stage[station]))
    return idle, delivered
