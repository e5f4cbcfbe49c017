"""Large uniform networks and their baseline. A benchmark uses them too, and has no pytest."""

import numpy as np

from tasks.scheduling import Network, Radio, physical_first_fit

IEEE_802154 = Radio(
    power_mw=1,
    noise_dbm=-100,
    threshold_db=5,
    interference_db=-5,
    path_loss_exponent=3,
    reference_loss_db=40,
)


def uniform(nodes, seed=0):
    """537 nodes a square kilometre."""
    side_m = 1000 * np.sqrt(nodes / 537)
    positions_m = np.random.default_rng(seed).uniform(0, side_m, (nodes, 2))
    return Network.from_positions(positions_m, IEEE_802154)


def slots_of_weakest_first(network):
    return physical_first_fit(network, network.budget.argsort(kind="stable")).max(initial=-1) + 1
