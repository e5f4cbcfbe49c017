"""The baseline for all orders of links: a random order."""

import numpy as np

from tasks.core.arrays import Ints
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import Problem


def random_order(problem: Problem, rng: np.random.Generator) -> Ints:
    """First fit under SINR, with the links in a uniformly random order."""
    return first_fit(problem.constraints, rng.permutation(problem.network.links))
