"""Plain twins of the kernels, and an exact solver. All work from the definition of SINR."""

from collections import deque
from functools import cache
from itertools import combinations
from itertools import count as count_from

import numpy as np
from scipy.optimize import LinearConstraint, linprog, milp


class Transmissions:
    """The links of a network, or its broadcasts, each as a sender and a list of receivers."""

    def __init__(self, network, broadcast=False, margin_db=0):
        self.network, self.broadcast, self.margin_db = network, broadcast, margin_db
        if broadcast:
            self.all = [(t, list(network.rx[network.tx == t])) for t in np.unique(network.tx)]
        else:
            self.all = [(t, [r]) for t, r in zip(network.tx, network.rx, strict=True)]

    def __len__(self):
        return len(self.all)

    def needed(self, alone):
        """The least SINR of a reception with this SNR, less a little for rounding."""
        threshold = self.network.threshold * (1 - 1e-12)
        raised = threshold * 10 ** (self.margin_db / 10)
        return raised if alone >= raised else max(threshold, alone / 10**0.01)

    def feasible(self, members):
        snr, slot = self.network.snr, [self.all[u] for u in members]
        senders = [t for t, _ in slot]
        receivers = [r for _, heard_by in slot for r in heard_by]
        busy = senders + (list(set(receivers)) if self.broadcast else receivers)
        return len(set(busy)) == len(busy) and all(
            snr[t, r] / (1 + sum(snr[u, r] for u in senders if u != t)) >= self.needed(snr[t, r])
            for t, heard_by in slot
            for r in heard_by
        )

    def conflicts(self):
        every = range(len(self))
        return np.array([[not self.feasible([u, v]) for v in every] for u in every])

    def fill(self, candidates):
        members = []
        for u in candidates:
            if self.feasible([*members, u]):
                members.append(u)
        return members

    def slots(self):
        """Every feasible slot that is part of no other, as a row that is 1 at its members."""
        found = [[u] for u in range(len(self))]
        for slot in found:
            later = range(slot[-1] + 1, len(self))
            found.extend([*slot, u] for u in later if self.feasible([*slot, u]))
        parts = {part for slot in found for part in combinations(slot, len(slot) - 1)}
        full = [slot for slot in found if tuple(slot) not in parts]
        return np.array([np.bincount(slot, minlength=len(self)) for slot in full])


def optimum(slots):
    """The fewest of these slots that cover everything, by integer programming."""
    ones = np.ones(len(slots))
    solved = milp(ones, constraints=LinearConstraint(slots.T, lb=1), integrality=ones)
    assert solved.success
    return round(solved.fun)


def fractional_optimum(slots):
    return linprog(np.ones(len(slots)), A_ub=-slots.T, b_ub=-np.ones(slots.shape[1])).fun


def heaviest_clique(conflicts, demand):
    def grow(others):
        options = (
            demand[u] + grow([v for v in others[k + 1 :] if conflicts[u, v]])
            for k, u in enumerate(others)
        )
        return max(options, default=0)

    return grow(list(np.flatnonzero(demand)))


def is_clique(conflicts, members):
    return all(conflicts[u, v] for u, v in combinations(members, 2))


def least_share(transmissions, order):
    """Each takes the feasible slot with the least sum of squared shares of room that are lost."""
    snr = transmissions.network.snr

    def rooms(receptions, senders):
        """How much more interference each reception can bear while `senders` are on the air."""
        return np.array(
            [
                snr[t, r] / transmissions.needed(snr[t, r])
                - 1
                - sum(snr[other, r] for other in senders if other != t)
                for t, r in receptions
            ]
        )

    def cost(members, u):
        senders = [transmissions.all[v][0] for v in members]
        theirs = [
            (t, r) for t, heard_by in (transmissions.all[v] for v in members) for r in heard_by
        ]
        sender, heard_by = transmissions.all[u]
        own = [(sender, r) for r in heard_by]
        before = np.append(rooms(theirs, senders), rooms(own, []))
        after = rooms(theirs + own, [*senders, sender])
        return np.sum((1 - after / before) ** 2)

    slots = []
    for u in order:
        fitting = [members for members in slots if transmissions.feasible([*members, u])]
        if fitting:
            min(fitting, key=lambda members: cost(members, u)).append(u)
        else:
            slots.append([u])
    return slots


def place_waiting(transmissions, slot, length, weight, rng):
    """The search with no running sums and no short cuts. It goes on until nothing waits."""
    conflicts = transmissions.conflicts()
    members = [list(np.flatnonzero(slot == s))[::-1] for s in range(length)]
    queue = deque(np.flatnonzero(slot == length))
    while queue:
        u = queue.popleft()
        weight[u] += 1 + rng.random()
        floors = [sum(weight[v] for v in sorted(held) if conflicts[u, v]) for held in members]
        start = int(rng.random() * length)
        start = start if floors[start] == min(floors) else int(np.argmin(floors))
        offers = {
            s: _displaced(transmissions, conflicts, members[s], u, weight)
            for s in np.roll(range(length), -start)
        }
        chosen = min(offers, key=lambda s: sum(weight[offers[s]]))
        if sum(weight[offers[chosen]]) >= weight[u]:
            queue.append(u)
            continue
        members[chosen] = [u] + [v for v in members[chosen] if v not in offers[chosen]]
        slot[u], slot[offers[chosen]] = chosen, length
        queue.extend(offers[chosen])


def _displaced(transmissions, conflicts, members, u, weight):
    network, sender = transmissions.network, [t for t, _ in transmissions.all]
    leaving = [v for v in members if conflicts[u, v]]
    for v in [u, *reversed(members)]:
        for r in transmissions.all[v][1]:
            while v not in leaving:
                staying = [w for w in members if w not in leaving]
                heard = {w: network.snr[sender[w], r] for w in [*staying, u] if w != v}
                excess = 1 + sum(heard.values()) - network.snr[sender[v], r] / network.threshold
                if excess <= 0:
                    break
                relief = {w: min(excess, heard.get(w, excess)) for w in staying}
                rates = {w: weight[w] / relief[w] for w in staying if relief[w] > 0}
                leaving.append(min(rates, key=rates.get))
    return leaving


def violations(transmissions, conflicts, members):
    """The pairs of a slot that conflict, and the receptions that its other members drown."""
    snr, count = transmissions.network.snr, 0
    for u in members:
        t, heard_by = transmissions.all[u]
        others = [transmissions.all[v][0] for v in members if not conflicts[u, v]]
        count += sum(conflicts[u, v] for v in members if v < u)
        count += sum(
            snr[t, r] / (1 + snr[others, r].sum()) < transmissions.network.threshold
            for r in heard_by
        )
    return count


def repair(transmissions, slot, length, rng):
    """Tabu search with no tables and no short cuts. Yields the violations before each move."""
    conflicts, barred_until = transmissions.conflicts(), {}

    @cache
    def count(members):
        return violations(transmissions, conflicts, members)

    def held(s):
        return frozenset(np.flatnonzero(slot == s).tolist())

    for u in np.flatnonzero(slot == length):
        slot[u] = np.argmin([conflicts[u, slot == s].sum() for s in range(length)])
    fewest = np.inf
    for move in count_from(1):
        slots = [held(s) for s in range(length)]
        total = sum(map(count, slots))
        fewest = min(fewest, total)
        yield total
        blame = [count(slots[s]) - count(slots[s] - {u}) for u, s in enumerate(slot)]
        blamed = np.flatnonzero(blame)
        first_u, first_s = int(rng.random() * len(blamed)), int(rng.random() * length)
        changes = {
            (u, s): count(slots[s] | {u}) - count(slots[s]) - blame[u]
            for u in np.roll(blamed, -first_u).tolist()
            for s in np.roll(range(length), -first_s).tolist()
            if s != slot[u]
        }
        allowed = [
            m for m in changes if barred_until.get(m, 0) < move or total + changes[m] < fewest
        ]
        if allowed:
            u, s = min(allowed, key=changes.get)
            barred_until[u, slot[u]] = move + int(10 * rng.random() + 0.6 * len(blamed))
            slot[u] = s
