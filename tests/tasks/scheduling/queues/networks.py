"""Small networks whose queues have known answers."""

import numpy as np

from tasks.core.networks import Networks
from tasks.scheduling.model.network import Network
from tasks.scheduling.queues.parameters import QueueParameters
from tasks.scheduling.queues.task import Queues


def of_pairs(interference):
    """Link i goes from node 2i to node 2i + 1, and bears an interference of 9."""
    links = len(interference)
    snr = np.zeros((2 * links, 2 * links))
    snr[0::2, 1::2] = np.where(np.eye(links), 100, interference)
    return Network.from_snr(snr, 10, links=np.arange(2 * links).reshape(-1, 2))


def clique(links):
    return of_pairs(np.full((links, links), 50))


def cycle_of_five():
    return of_pairs(50 * np.roll(np.eye(5), 1, axis=0))


def three_that_fit_in_pairs():
    return of_pairs(np.full((3, 3), 6))


def outputs_on(network, *algorithm, **keys):
    """The variables of one trial."""
    point = QueueParameters(networks=Networks.of([network]), algorithm=algorithm, **keys)
    return {
        name: np.asarray(each).squeeze() for name, each in Queues().run(point, range(1)).items()
    }
