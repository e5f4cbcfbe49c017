"""The parameters of `best`."""

from typing import NamedTuple


class Policy(NamedTuple):
    """How much is sent in each state of `rules`. All but the window are shares."""

    #: The longest fresh interval, in slots.
    window: float
    #: The share at P2 of a fresh interval, and of the earlier part of one that has collided.
    fresh_high: float
    collided_high: float
    #: The share sent of an interval with two packets or more, and the share of that at P2.
    crowd_sent: float
    crowd_high: float
    #: The share of a window sent at P1 behind a lone packet, and behind one packet or more.
    behind_lone: float
    behind_some: float
    #: The share sent at P1, behind a lone packet, of an interval with one packet or more, and of an
    #: interval with two or more.
    some_sent: float
    crowd_sent_behind_lone: float


#: What `python -m tasks.random_access.best.optimise` prints.
POLICY = Policy(
    window=2.533,
    fresh_high=0.496,
    collided_high=0.536,
    crowd_sent=0.59,
    crowd_high=0.542,
    behind_lone=0.582,
    behind_some=0.475,
    some_sent=0.645,
    crowd_sent_behind_lone=0.323,
)
