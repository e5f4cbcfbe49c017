"""The Markov chain of a collision resolution period of PCFCFS (Section 7.4), and of FCFS.

A state is what is known of the allocation interval, with the number of halvings that led to it:

    L    a left interval, whose parent has just collided
    L′   a left interval, whose parent is known only to hold two packets or more
    R    a right interval with two packets or more
    R′   a right interval with one packet or more
    C    the packet that is left after a capture

Without capture, a collision means only "two or more", so FCFS visits only L′ and R′.
"""

from collections import defaultdict

from tasks.random_access.algorithm import Period
from tasks.random_access.poisson import at_least, exactly

# The chance of reaching a depth about halves with each halving.
_HALVINGS = 60


def period(load: float, capture: bool) -> Period:
    """E[K] and E[F], from the chance Q that each state is entered."""
    slots, returned = 1.0, 0.0
    entered = defaultdict(float, _crowded(load, capture))
    for depth in range(1, _HALVINGS):
        mean = load / 2**depth
        chances = transitions(mean, capture)
        deeper: defaultdict[str, float] = defaultdict(float)
        for state in ("L", "L′", "R", "R′", "C"):
            slots += entered[state]
            for target, chance in chances[state].items():
                # A right interval is as deep as the left one before it.
                at_its_depth = entered if target.startswith("R") else deeper
                at_its_depth[target] += entered[state] * chance
        # A left interval with two packets or more returns its sibling to the waiting interval.
        left_crowded = sum(entered[left] / _known(left, mean) for left in ("L", "L′"))
        returned += left_crowded * at_least(2, mean) / 2**depth
        entered = deeper
    return Period(slots, returned)


def transitions(mean: float, capture: bool) -> dict[str, dict[str, float]]:
    """The chance of each next state, for an interval of `mean` = G_i expected packets.

    These are the four lemmas of Section 7.4. A state's chances may add up to less than 1. The rest
    is the chance that the period ends.
    """
    empty, single = exactly(0, mean), exactly(1, mean)
    # Each entry is the chance of a feedback together with what the state knows.
    joint: dict[str, dict[str, float]] = {
        "L": {"L′": empty * at_least(2, mean), "R": single * at_least(2, mean)},
        "L′": {"L′": empty * at_least(2, mean), "R′": single * at_least(1, mean)},
        "R": {},
        "R′": {},
    }
    for row in joint.values():
        for target, chance in _crowded(mean, capture).items():
            row[target] = row.get(target, 0.0) + chance
    chances: dict[str, dict[str, float]] = {"C": {}}
    for state, row in joint.items():
        chances[state] = {target: chance / _known(state, mean) for target, chance in row.items()}
    return chances


def _crowded(mean: float, capture: bool) -> dict[str, float]:
    """Where a Poisson interval with two packets or more leads, and with what chance."""
    if capture:
        return {"C": exactly(2, mean) / 2, "L": _collision(mean)}
    return {"L′": at_least(2, mean)}


def _collision(mean: float) -> float:
    """The chance of a collision: three packets or more, or two in the same half."""
    return at_least(3, mean) + exactly(2, mean) / 2


def _known(state: str, mean: float) -> float:
    """The chance that Poisson arrivals agree with what a state knows."""
    if state == "L":
        return _collision(2 * mean)
    if state == "L′":
        return at_least(2, 2 * mean)
    return at_least(2 if state == "R" else 1, mean)
