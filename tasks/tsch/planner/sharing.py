"""Fills one slot: which of the links that want it get a channel, and which share one."""

import math
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.ties import least_reaching
from tasks.tsch.routing import Routing
from tasks.tsch.traffic import Traffic


class _Receptions(NamedTuple):
    """The receptions of each link: its data and, with `frame.acks`, its acknowledgement.

    Each array is (receptions, links). `budget` is the interference over noise that one can bear,
    and `fragility` is the x of `tasks.tsch.air`, or 0 if nothing fades.
    """

    sender: Ints
    receiver: Ints
    budget: Floats
    fragility: Floats


class _Rules(NamedTuple):
    lock: float
    fades: bool
    has_levels: bool
    #: The most by which sharing may lower the logarithm of a link's chance. Negative forbids it.
    most_loss: float


class Packer:
    """Gives links the channels of a slot. A channel is shared only when none is free.

    Parameters
    ----------
    least_kept
        Under fading, a link that shares its cell keeps at least this part of its chance.
        With None, no cell is shared.
    """

    def __init__(self, traffic: Traffic, routing: Routing, least_kept: float | None) -> None:
        problem, air = traffic.problem(routing.tx, routing.rx), traffic.air
        phases = [problem, problem.answers] if traffic.frame.acks else [problem]
        networks = [phase.network for phase in phases]
        fragility = [np.median(air.fragility(each.tx, each.rx), axis=1) for each in networks]
        self._receptions = _Receptions(
            np.array([each.tx for each in networks]),
            np.array([each.rx for each in networks]),
            np.array([phase.budget for phase in phases]),
            np.array(fragility).clip(max=1e9),
        )
        most_loss = -1.0 if least_kept is None else -math.log(least_kept)
        self._rules = _Rules(least_reaching(air.lock), traffic.fades, air.has_levels, most_loss)
        self._snr, self._offsets = air.snr, traffic.offsets

    def fill(self, wanting: Ints) -> tuple[Ints, Ints, Floats]:
        """Place the links in this order, as far as they fit.

        Returns the links that got a cell, their offsets, and the part of its chance each keeps.
        """
        return _fill(self._receptions, self._rules, self._snr, self._offsets, wanting)


@kernel
def _fill(
    receptions: _Receptions, rules: _Rules, snr: Floats, offsets: int, wanting: Ints
) -> tuple[Ints, Ints, Floats]:
    sender, receiver, budget, fragility = receptions
    phases, most = len(sender), len(wanting)
    is_busy = np.zeros(len(snr), np.bool_)
    placed, offset = np.empty(most, np.int64), np.empty(most, np.int64)
    # For each placed link: the interference at its receptions, and the logarithm of what it loses.
    load, loss = np.zeros((phases, most)), np.zeros(most)
    # For each offset: the same for the link that is being tried, and what the others would lose.
    own_load, own_loss, cost = np.empty((phases, offsets)), np.empty(offsets), np.empty(offsets)

    def harm(phase: int, victim: int, level: float) -> float:
        if not rules.fades or level == 0:
            return 0.0
        x = fragility[phase, victim]
        return math.log((1 + x * level) / (1 - math.exp(-rules.lock * (1 / level + x))))

    def hear_each_other(one: int, other: int) -> bool:
        for a in (sender[0, one], receiver[0, one]):
            for b in (sender[0, other], receiver[0, other]):
                if snr[a, b] > 0 or snr[b, a] > 0:
                    return True
        return False

    count = 0
    for link in wanting:
        if is_busy[sender[0, link]] or is_busy[receiver[0, link]]:
            continue
        chosen = count
        if count >= offsets:
            if rules.most_loss < 0:
                break
            own_load[:], own_loss[:], cost[:] = 0.0, 0.0, 0.0
            for k in range(count):
                other, there = placed[k], offset[k]
                if cost[there] == np.inf:
                    continue
                fits, other_loss = rules.has_levels or not hear_each_other(link, other), 0.0
                for phase in range(phases):
                    heard = snr[sender[phase, other], receiver[phase, link]]
                    caused = snr[sender[phase, link], receiver[phase, other]]
                    own_load[phase, there] += heard
                    fits &= max(heard, caused) < rules.lock
                    fits &= own_load[phase, there] <= budget[phase, link]
                    fits &= load[phase, k] + caused <= budget[phase, other]
                    if fits:
                        own_loss[there] += harm(phase, link, heard)
                        other_loss += harm(phase, other, caused)
                fits &= max(own_loss[there], loss[k] + other_loss) <= rules.most_loss
                cost[there] += other_loss if fits else np.inf
            chosen = int(np.argmin(cost + own_loss))
            if cost[chosen] == np.inf:
                continue
            load[:, count], loss[count] = own_load[:, chosen], own_loss[chosen]
            for k in range(count):
                if offset[k] == chosen:
                    for phase in range(phases):
                        caused = snr[sender[phase, link], receiver[phase, placed[k]]]
                        load[phase, k] += caused
                        loss[k] += harm(phase, placed[k], caused)
        placed[count], offset[count] = link, chosen
        is_busy[sender[0, link]] = is_busy[receiver[0, link]] = True
        count += 1
    return placed[:count], offset[:count], np.exp(-loss[:count])
