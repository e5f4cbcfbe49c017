"""First fit under the physical interference model: FirstConflictFreeColor of section 3.2."""

import numpy as np
from numpy.typing import ArrayLike

from tasks.core.arrays import Ints
from tasks.core.errors import InputError
from tasks.scheduling.model.network import Network
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import Problem


def physical_first_fit(network: Network, order: ArrayLike) -> Ints:
    """Give each link the first slot in which it shares no node and every SINR stays at least γc.

    Parameters
    ----------
    network
        The links to schedule. A link that is too weak even alone gets a slot to itself.
    order
        (links,): the index of every link, once.

    Returns
    -------
    numpy.ndarray
        (links,): the slot of each link, from 0.

    Examples
    --------
    >>> far_apart = [[0, 0], [50, 0], [5000, 0], [5050, 0]]
    >>> network = pipeline.Network.from_positions(far_apart, pipeline.Radio())
    >>> pipeline.physical_first_fit(network, range(network.links))
    array([0, 1, 0, 1])
    """
    order = np.array(order, dtype=np.int64)
    if not np.array_equal(np.sort(order.ravel()), np.arange(network.links)) or order.ndim != 1:
        raise InputError(f"order must list each of the links 0 to {network.links - 1} once.")
    return first_fit(Problem(network).constraints, order)
