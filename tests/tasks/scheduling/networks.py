"""Networks for tests: those of the thesis's worked examples, and awkward random ones."""

import numpy as np
import pytest

from tasks.scheduling import Network, Radio
from tasks.scheduling.experiment.deployment import Deployment

EXPT1 = Radio(power_mw=10, noise_dbm=-90, threshold_db=20, interference_db=10)
EXPT2 = Radio(power_mw=15, noise_dbm=-85, threshold_db=15, interference_db=7)
SIX_NODES = [(-40, 5), (0, 0), (95, 0), (135, 0), (-75, 0), (0, -75)]


def example(positions_m, links=None):
    """A worked example. `links` number the nodes from 1, as the thesis does."""
    network = Network.from_positions(positions_m, EXPT1)
    if links is None:
        return network
    thresholds = network.threshold, network.interference_threshold
    return Network.from_snr(network.snr, *thresholds, links=np.array(links) - 1)


def numbered_links(network):
    return [(int(t) + 1, int(r) + 1) for t, r in zip(network.tx, network.rx, strict=True)]


def in_disc(seed, nodes=40, radius_m=350, radio=EXPT2):
    positions_m = Deployment(radius_m=radius_m).positions_m(nodes, np.random.default_rng(seed))
    return Network.from_positions(positions_m, radio)


def measured(seed, threshold=30.0):
    """Asymmetric, with unheard pairs, one-way links, and links that need several slots."""
    rng = np.random.default_rng(seed)
    snr = in_disc(seed, nodes=25).snr * 10 ** rng.normal(0, 0.5, (25, 25))
    snr *= (rng.random((25, 25)) > 0.2) * threshold / 30
    in_range = np.argwhere(snr >= threshold)
    links = np.repeat(in_range, rng.integers(0, 4, len(in_range)), axis=0)
    return Network.from_snr(snr, threshold, threshold / 5, rng.permutation(links))


ASSORTED = {
    **{f"disc{seed}": in_disc(seed) for seed in range(3)},
    **{f"measured{seed}": measured(seed) for seed in range(3)},
    **{f"below_0_db{seed}": measured(seed, threshold=0.05) for seed in range(2)},
    "over_64_slots": in_disc(0, nodes=13, radius_m=60),
    "no_links": in_disc(0, nodes=3, radius_m=1e6),
    "one_node": in_disc(0, nodes=1),
}
on_assorted_networks = pytest.mark.parametrize("network", ASSORTED.values(), ids=ASSORTED)
