"""ConflictFreeLinkSchedule (section 3.2)."""

import numpy as np

from tasks.core.arrays import Ints
from tasks.scheduling.algorithms.forests import forests
from tasks.scheduling.model.packing import first_fit
from tasks.scheduling.model.problem import Problem


def cfls(problem: Problem, rng: np.random.Generator) -> Ints:
    """Forests under random labels, and first fit under SINR."""
    by_label = rng.permutation(problem.network.nodes)
    return first_fit(problem.constraints, forests(problem.network, by_label).order)
