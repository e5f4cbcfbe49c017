"""Filling slots greedily."""

import numpy as np

from tasks.arrays import Bools, Ints
from tasks.compiled import kernel
from tasks.scheduling.model.problem import Problem


def first_fit(problem: Problem, order: Ints) -> Ints:
    """The slot of each transmission, when each in `order` takes the first that stays feasible."""
    slot, empty = np.full(problem.size, -1), np.zeros((1, problem.size), dtype=np.bool_)
    while len(waiting := order[slot[order] < 0]):
        slot[filled(problem, empty, waiting)[0]] = slot.max() + 1
    return slot


def filled(problem: Problem, slots: Bools, extras: Ints) -> Bools:
    """Each row of `slots` built anew: its members and then `extras` join in turn, if they fit.

    For variety, the rows start at evenly spaced places in `extras`, and wrap around.
    """
    result = np.zeros(slots.shape, dtype=np.bool_)
    _fill(problem, np.ascontiguousarray(slots), extras, result)
    return result


@kernel
def _fill(problem: Problem, slots: Bools, extras: Ints, result: Bools) -> None:
    snr, heard, sender, first, receiver, budget, conflicts = problem
    candidates = np.empty(len(sender) + len(extras), np.int64)
    members, room = np.empty(len(sender), np.int64), np.empty(len(budget), np.float64)
    for row in range(len(slots)):
        listed = size = 0
        for u in range(len(sender)):
            candidates[listed] = u
            listed += slots[row, u]
        start = row * len(extras) // len(slots)
        for k in range(len(extras)):
            candidates[listed + k] = extras[start + k - len(extras)]

        for u in candidates[: listed + len(extras)]:
            i = 0
            while i < size and not conflicts[members[i], u]:
                i += 1
            if i < size:
                continue
            fits = True
            for r in range(first[u], first[u + 1]):
                room[r] = budget[r]
                for i in range(size):
                    room[r] -= heard[receiver[r], sender[members[i]]]
                fits &= room[r] >= 0
            for i in range(size if fits else 0):
                for r in range(first[members[i]], first[members[i] + 1]):
                    fits &= snr[sender[u], receiver[r]] <= room[r]
            if fits:
                for i in range(size):
                    for r in range(first[members[i]], first[members[i] + 1]):
                        room[r] -= snr[sender[u], receiver[r]]
                members[size], result[row, u] = u, True
                size += 1
