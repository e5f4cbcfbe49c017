"""What one node does. Each function gets that node's state, links and radio, and nothing else.

Slots are filled one after another, each in `CYCLES` cycles of five rounds:

    request   senders that hold the slot send, and so do those that ask to join it
    grant     a free node that decoded a request answers; a sender that decodes this holds the slot
    test      only the holders send
    alarm     a receiver that failed the test sends a tone and leaves; its sender then leaves too
    echo      each receiver sends a tone, which is louder if it can bear less further interference

A sender stays only if it sensed no alarm as loud as its receiver's grant. Its receiver then sent no
alarm, and so decoded the test. Senders that leave only lower the interference. So every cycle ends
with the slot conflict-free.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tasks.core.compiled import kernel

CYCLES = 128
#: The faintest power, over the noise, that a node must be able to sense. Echoes fully protect a
#: receiver that can bear at least this much further interference.
SENSITIVITY = 0.01
#: Every link is due within this share of the cycles, so that it has time left to ask.
_LATEST_DUE = 0.9
#: A link of this urgency is due halfway to the latest cycle. A more urgent link is due earlier.
_MIDDLE_URGENCY = 4.0
#: A node's chance of asking in a cycle, and the factor by which each request lowers it.
_FIRST_CHANCE, _BACKOFF = 0.25, 0.7
#: A link does not ask while its sender senses more than this many times what its receiver can bear.
_HOPELESS = 2.0

NOBODY = UNPLACED = -1
FREE, ASKING, SENDING, RECEIVING = range(4)

#: A node sets `power`, as a share of full power, and `addressee`, which is `NOBODY` for a tone.
#: The air sets the strongest `signal` and the sum of the others, over noise, and the `caller`:
#: the sender of a decoded packet that is addressed to this node.
RADIO = np.dtype(
    [
        ("power", "f8"),
        ("addressee", "i8"),
        ("signal", "f8"),
        ("interference", "f8"),
        ("caller", "i8"),
    ]
)
#: `budget` is the interference that the link can bear, and `due` the cycle from which it may ask.
LINK = np.dtype([("rx", "i8"), ("budget", "f8"), ("due", "f8"), ("slot", "i8")])
#: `peer` is the other end of `link`. A sender keeps the level at which it heard its `grant`. A
#: receiver keeps the `room` that it has left for interference. A free node keeps its `chance` of
#: asking, and the `load`: the energy that it sensed in the last test.
STATE = np.dtype(
    [
        ("role", "i8"),
        ("link", "i8"),
        ("peer", "i8"),
        ("grant", "f8"),
        ("room", "f8"),
        ("chance", "f8"),
        ("load", "f8"),
    ]
)
Radio: TypeAlias = Any
State: TypeAlias = Any
Radios: TypeAlias = NDArray[np.void]
Links: TypeAlias = NDArray[np.void]
States: TypeAlias = NDArray[np.void]


@kernel
def open_slot(state: State, links: Links, radio: Radio) -> None:
    """Start a slot. Weak links of nodes with many links left are hardest to place, so ask first."""
    state["role"], state["chance"], state["load"] = FREE, _FIRST_CHANCE, 0.0
    radio["signal"] = radio["interference"] = 0.0
    left = 0
    for link in links:
        left += link["slot"] == UNPLACED
    for link in links:
        # If power falls as d⁻⁴, senders harm the link within a distance in proportion to
        # budget^(−1/4).
        urgency = left**2 / link["budget"] ** 0.25
        due = _LATEST_DUE * CYCLES / (1 + urgency / _MIDDLE_URGENCY)
        link["due"] = due if link["slot"] == UNPLACED else np.inf


@kernel
def may_ask(state: State, radio: Radio) -> bool:
    """Whether the node is free and senses no echo. An echo means that it could harm a receiver."""
    return bool(state["role"] == FREE and _sensed(radio) <= SENSITIVITY)


@kernel
def choose(state: State, links: Links, cycle: int, coin: float) -> None:
    """If `coin` is under the node's chance, ask for the link that has been due the longest."""
    if coin >= state["chance"]:
        return
    earliest = cycle + 1.0
    for number, link in enumerate(links):
        if link["due"] < earliest and state["load"] <= _HOPELESS * link["budget"]:
            earliest = link["due"]
            state["role"], state["link"], state["peer"] = ASKING, number, link["rx"]
    if state["role"] == ASKING:
        # If the request fails, the node asks less often, and its other links come first.
        links[state["link"]]["due"] = cycle + 1
        state["chance"] *= _BACKOFF


@kernel
def request(state: State, radio: Radio) -> None:
    _send(radio, state["role"] == ASKING or state["role"] == SENDING, state["peer"])


@kernel
def grant(state: State, radio: Radio) -> None:
    grants = state["role"] == FREE and radio["caller"] != NOBODY
    if grants:
        state["role"], state["peer"] = RECEIVING, radio["caller"]
    _send(radio, grants, state["peer"])


@kernel
def test(state: State, radio: Radio) -> None:
    if state["role"] == ASKING:
        state["role"] = SENDING if radio["caller"] == state["peer"] else FREE
        state["grant"] = radio["signal"]
    _send(radio, state["role"] == SENDING, state["peer"])


@kernel
def alarm(state: State, radio: Radio, threshold: float) -> None:
    lost = state["role"] == RECEIVING and radio["caller"] != state["peer"]
    if lost:
        state["role"] = FREE
    state["load"] = _sensed(radio)
    state["room"] = radio["signal"] / threshold - 1 - radio["interference"]
    _send(radio, lost, NOBODY)


@kernel
def echo(state: State, radio: Radio) -> None:
    """A receiver sends an echo, which is louder if it can bear less interference.

    On a reciprocal channel, another node then senses more than `SENSITIVITY` exactly if its own
    transmission would harm this receiver.
    """
    if state["role"] == SENDING and _sensed(radio) >= state["grant"]:
        state["role"] = FREE
    _send(radio, state["role"] == RECEIVING, NOBODY)
    radio["power"] *= SENSITIVITY / max(state["room"], SENSITIVITY)


@kernel
def close_slot(state: State, links: Links, slot: int) -> None:
    if state["role"] == SENDING:
        links[state["link"]]["slot"] = slot


@kernel
def _sensed(radio: Radio) -> float:
    energy: float = radio["signal"] + radio["interference"]
    return energy


@kernel
def _send(radio: Radio, sends: bool, addressee: int) -> None:
    radio["power"], radio["addressee"] = 1.0 if sends else 0.0, addressee
