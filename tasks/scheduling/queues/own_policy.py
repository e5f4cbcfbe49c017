"""A user's policy: a function that is called in each slot."""

from typing import Any

import numpy as np

from tasks.core.arrays import Ints, read_only
from tasks.core.errors import InputError
from tasks.core.user_function import UserFunction
from tasks.core.wording import counted
from tasks.scheduling.model.network import Network
from tasks.scheduling.queues.arrivals import Arrivals
from tasks.scheduling.queues.policies import Transmissions
from tasks.scheduling.queues.run import received


def transmit_by_function(
    name: UserFunction, network: Network, arrivals: Arrivals, rng: np.random.Generator
) -> Transmissions:
    """Run a user's policy, and return its transmissions.

    A chosen link that has no packet stays silent. A link that is not received keeps its packet.
    """
    policy, queues = name.load(), np.zeros(network.links, np.int64)
    sent = []
    for slot in range(arrivals.slots):
        answer = policy(network, read_only(queues.copy()), rng)
        try:
            links = _as_links(answer, network.links)
        except InputError as error:
            raise InputError(
                f"{name}, in slot {slot}: {error}. Return the numbers of the links that send, "
                "or True or False for each link."
            ) from None
        links = links[queues[links] > 0]
        sent.append(links)
        queues[links[received(network, np.zeros_like(links), links)]] -= 1
        np.add.at(queues, arrivals.link[arrivals.first[slot] : arrivals.first[slot + 1]], 1)
    slots = np.repeat(np.arange(arrivals.slots), [len(links) for links in sent])
    return Transmissions(slots, np.concatenate(sent))


def _as_links(answer: Any, links: int) -> Ints:
    """A policy's answer as sorted numbers of links. Raises an `InputError` if it is not valid."""
    try:
        given = np.asarray(sorted(answer) if isinstance(answer, set) else answer)
    except (TypeError, ValueError):
        raise InputError("its answer is not a flat list of numbers") from None
    if given.ndim != 1:
        found = f"has shape {given.shape}" if given.ndim else f"is a {type(answer).__name__}"
        raise InputError(f"its answer {found}")
    if len(given) == 0:
        return np.zeros(0, np.int64)
    if given.dtype.kind == "b":
        if len(given) != links:
            values = counted(len(given), "truth value")
            raise InputError(f"it gives {values} for {counted(links, 'link')}")
        return np.flatnonzero(given)
    if given.dtype.kind not in "iu":
        raise InputError(f"its answer holds values of type {given.dtype}")
    chosen = np.sort(given).astype(np.int64)
    for link in (chosen[0], chosen[-1]):
        if not 0 <= link < links:
            raise InputError(f"there is no link {link}, since they go from 0 to {links - 1}")
    repeated = chosen[1:][chosen[1:] == chosen[:-1]]
    if len(repeated):
        raise InputError(f"it names link {repeated[0]} twice")
    return chosen
