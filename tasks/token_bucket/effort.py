"""How large a search may be, and how much work it is given."""

from collections.abc import Callable
from typing import NamedTuple

from tasks.token_bucket.allowance import Allowance

MAX_SLOTS = 128
MAX_DEPTH = 64

_PARTS = 8
_MOST_ENVELOPES = 400
_SECONDS_FOR_THE_BOUND = 40
# A part gives up if it holds more prefixes than this. The second limit is for searches that are too
# large to prove.
_PREFIXES_FOR_A_PROOF, _PREFIXES_FOR_AN_ATTEMPT = 100_000, 5_000


class Effort(NamedTuple):
    """The arguments of a `Search`, and a rough guess at the CPU time of all its parts."""

    envelopes: int
    parts: int
    most_prefixes: int
    seconds: float


def can_bound(allowance: Allowance) -> bool:
    """Whether the bound can be computed. Its counts, under (e·(r + 1))^S, must fit in a float."""
    return allowance.slots * allowance.depth <= 2000


def can_prove(allowance: Allowance) -> bool:
    """Whether the exact search is small enough to finish.

    A bucket that is deep for its rate links more slots together, which makes the bound looser.
    """
    slots, rate, depth = allowance.slots, allowance.rate, allowance.depth
    return slots <= 4 or (slots * depth <= 150 and slots * depth**2 <= 600 * rate)


def most_slots(fits: Callable[[Allowance], bool], rate: int, depth: int) -> int:
    """The most slots that `fits`, which is `can_bound` or `can_prove`, accepts."""
    return max(slots for slots in range(1, MAX_SLOTS + 1) if fits(Allowance.of(slots, rate, depth)))


def effort_for(allowance: Allowance) -> Effort:
    """How much work the search for this allowance gets."""
    slots, depth = allowance.slots, allowance.depth
    # This formula is fitted to measured times. A clock would give each machine a different effort.
    seconds_an_envelope = 1e-6 * slots * depth**3
    affordable = int(_SECONDS_FOR_THE_BOUND / seconds_an_envelope)
    # A search over few slots is quick anyway, so a close bound would not be worth its time.
    envelopes = max(min(4 ** max(slots - 3, 0), _MOST_ENVELOPES, affordable), 1)
    seconds = 0.01 * slots + envelopes * seconds_an_envelope
    if not can_prove(allowance):
        # A prefix has about depth² children, which must fit in memory.
        most_prefixes = min(_PREFIXES_FOR_AN_ATTEMPT, 800_000 // depth**2)
        return Effort(envelopes, 1, most_prefixes, seconds)
    split = slots > 4 and slots * depth > 80
    return Effort(envelopes, _PARTS if split else 1, _PREFIXES_FOR_A_PROOF, seconds)
