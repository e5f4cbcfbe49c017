"""The common clock: it runs each round on every node, and counts the protocol's cost."""

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.core.errors import SettingError
from tasks.scheduling.algorithms.distributed import node
from tasks.scheduling.algorithms.distributed.air import carry
from tasks.scheduling.algorithms.distributed.node import CYCLES, UNPLACED, Links, Radios, States
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.ties import least_reaching

ROUNDS_A_SLOT = 5 * CYCLES
#: The size of a network is its nodes times its links. The simulation's time grows in proportion.
SECONDS_PER_SIZE, MAX_SIZE = 5e-6, 5_000_000
#: The simulation gives up after this many slots in a row that no link wins.
_PATIENCE = 100


def distributed(network: Network, rng: np.random.Generator) -> tuple[Ints, dict[str, float]]:
    """Let the nodes contend for one slot after another, until each has placed its own links.

    Nodes share a clock and a static channel, know the SNR of their own links, sense energy, and
    can lower the power of a tone. Each link must be decodable both ways, for its grant.

    Returns
    -------
    slots
        (links,): the slot of each link, from 0.
    measures
        The `rounds` until the last link was placed, the `transmissions` of packets and tones in
        them, and the `empty_slots` that no link won, which the schedule's length leaves out.
    """
    check_size(network.nodes, network.links)
    threshold = least_reaching(network.threshold)
    one_way = np.minimum(network.signal, network.snr[network.rx, network.tx]) < threshold
    if one_way.any():
        raise SettingError(
            "algorithm",
            f"distributed needs each link to be decodable both ways, and {one_way.sum():,} of "
            f"{network.links:,} are not. Leave those links out, or use a central algorithm.",
        )
    links = np.zeros(network.links, node.LINK)
    links["rx"], links["budget"], links["slot"] = network.rx, network.budget, UNPLACED
    first = np.searchsorted(network.tx, np.arange(network.nodes + 1))
    states, radios = np.zeros(network.nodes, node.STATE), np.zeros(network.nodes, node.RADIO)

    # Only this loop looks at all links, to know when to stop. The nodes stop asking by themselves.
    slot = transmissions = 0
    while (links["slot"] == UNPLACED).any():
        if slot - links["slot"].max() > _PATIENCE:
            raise SettingError(
                "algorithm",
                f"distributed filled none of {_PATIENCE} slots in a row, since too many nodes "
                "contend at once. Use fewer nodes, or a central algorithm.",
            )
        transmissions += _contend(network.snr, threshold, states, links, first, radios, slot, rng)
        slot += 1
    return links["slot"].copy(), {
        "rounds": slot * ROUNDS_A_SLOT,
        "transmissions": transmissions,
        "empty_slots": slot - len(np.unique(links["slot"])),
    }


def check_size(nodes: int, links: float) -> None:
    """Refuse a network that would take minutes to simulate."""
    if nodes * links > MAX_SIZE:
        raise SettingError(
            "algorithm",
            f"distributed takes networks of up to {MAX_SIZE:,} nodes times links, and this has "
            f"{nodes:,} nodes and about {links:,.0f} links. Use fewer, or a central algorithm.",
        )


@kernel
def _contend(
    snr: Floats,
    threshold: float,
    states: States,
    links: Links,
    first: Ints,
    radios: Radios,
    slot: int,
    rng: np.random.Generator,
) -> int:
    """Run the rounds of one slot, and return the number of transmissions.

    Node i has the links `first[i]` up to `first[i + 1]`. Only `carry` sees `snr`, or more than one
    node, so nodes learn of each other only through what they hear.
    """
    nodes, sent = len(states), 0
    for i in range(nodes):
        node.open_slot(states[i], links[first[i] : first[i + 1]], radios[i])
    for cycle in range(CYCLES):
        for i in range(nodes):
            if node.may_ask(states[i], radios[i]):
                node.choose(states[i], links[first[i] : first[i + 1]], cycle, rng.random())
            node.request(states[i], radios[i])
        sent += carry(snr, threshold, radios)
        for i in range(nodes):
            node.grant(states[i], radios[i])
        sent += carry(snr, threshold, radios)
        for i in range(nodes):
            node.test(states[i], radios[i])
        sent += carry(snr, threshold, radios)
        for i in range(nodes):
            node.alarm(states[i], radios[i], threshold)
        sent += carry(snr, threshold, radios)
        for i in range(nodes):
            node.echo(states[i], radios[i])
        sent += carry(snr, threshold, radios)
    for i in range(nodes):
        node.close_slot(states[i], links[first[i] : first[i + 1]], slot)
    return sent
