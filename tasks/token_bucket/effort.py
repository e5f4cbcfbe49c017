"""How large a search may be, and how much work it is given."""

from typing import NamedTuple

from tasks.token_bucket.budget import Budget

# Within these, each count of flows fits a float: it is below (e·(rate + 1))^slots.
MAX_SLOTS = 128
MAX_DEPTH = 64


class Effort(NamedTuple):
    envelopes: int
    parts: int
    most_prefixes: int
    seconds_a_part: float


def most_slots_proven(depth: int) -> int:
    return 12


def effort_for(budget: Budget) -> Effort:
    if budget.slots <= 5:
        return Effort(16, 1, 100_000, 0.04)
    return Effort(100, 1, 100_000, 0.5)
