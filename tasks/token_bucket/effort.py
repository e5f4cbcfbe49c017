"""How large a search may be, and how much work it is given. The work is counted, never timed."""

from typing import NamedTuple

from tasks.token_bucket.budget import Budget

MAX_SLOTS = 128
MAX_DEPTH = 64

# Limits on slots × depth. With MAX_SLOTS, the first also keeps the search's counts of flows, which
# are below (e·(rate + 1))^slots, in the range of a float.
_LARGEST_BOUNDED = 2000
_LARGEST_PROVEN = 150
_LARGEST_IN_ONE_PART = 80

_PARTS = 8
_MOST_ENVELOPES = 400
_SECONDS_FOR_THE_BOUND = 40


class Effort(NamedTuple):
    """The arguments of a `Search`, and a rough guess at the CPU time of all its parts."""

    envelopes: int
    parts: int
    most_prefixes: int
    seconds: float


def most_slots_proven(depth: int) -> int:
    return min(max(_LARGEST_PROVEN // depth, 4), MAX_SLOTS)


def most_slots_bounded(depth: int) -> int:
    return min(_LARGEST_BOUNDED // depth, MAX_SLOTS)


def effort_for(budget: Budget) -> Effort:
    slots, _, depth = budget
    # Increments, next depths, depths and tokens each multiply the work of a slot.
    seconds_an_envelope = 5e-8 * slots * depth**4
    affordable = int(_SECONDS_FOR_THE_BOUND / seconds_an_envelope)
    # A short search is over before a close bound would pay.
    envelopes = max(min(4 ** max(slots - 3, 0), _MOST_ENVELOPES, affordable), 1)
    seconds = 0.01 * slots + envelopes * seconds_an_envelope
    if slots > most_slots_proven(depth):
        return Effort(envelopes, 1, 5_000, seconds)
    split = slots > 4 and slots * depth > _LARGEST_IN_ONE_PART
    return Effort(envelopes, _PARTS if split else 1, 100_000, seconds)
