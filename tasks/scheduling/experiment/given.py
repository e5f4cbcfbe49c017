"""The user's own networks, as schedulers see them."""

from dataclasses import replace
from functools import lru_cache

from tasks.core.networks import Networks
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.radio import Radio


def given_network(networks: Networks, trial: int, radio: Radio) -> Network:
    """A `Network` is used as it was given. A bare matrix takes its thresholds from the radio."""
    arrays, snr = networks.arrays(trial), networks.snr(trial)
    if not has_thresholds(networks, trial):
        network = Network.from_snr(snr, radio.threshold, radio.interference_threshold)
        return replace(network, lock=radio.lock)
    return Network(
        snr=snr,
        heard=snr.T.copy(),
        threshold=float(arrays["threshold"]),
        interference_threshold=float(arrays["interference_threshold"]),
        tx=arrays["tx"],
        rx=arrays["rx"],
        positions_m=arrays.get("positions_m"),
        lock=float(arrays["lock"]),
    )


def has_thresholds(networks: Networks, trial: int) -> bool:
    return "threshold" in networks.arrays(trial)


@lru_cache(maxsize=8)
def largest_size(networks: Networks, radio: Radio) -> tuple[int, int]:
    """The most nodes, and the most links, that any of the networks has."""
    sizes = []
    for trial in networks.trials:
        network = given_network(networks, trial, radio)
        sizes.append((network.nodes, network.links))
    return max(nodes for nodes, _ in sizes), max(links for _, links in sizes)
