"""`best` and `best_power`, and how each spends its effort. Neither depends on the seed."""

from functools import lru_cache

import numpy as np

from tasks.core.arrays import Floats
from tasks.sum_rate.baselines import wmmse
from tasks.sum_rate.optimal.on_off import search
from tasks.sum_rate.optimal.powers import search_powers
from tasks.sum_rate.optimal.proof import prove
from tasks.sum_rate.problem import Problem
from tasks.sum_rate.rates import noise_at, sum_rate

#: In millions of steps.
DEFAULT_EFFORT = 1000.0

_STEPS_PER_EFFORT = 1e6
_SECONDS_PER_EFFORT = 3e-3
# A local search seldom improves after this many steps times the cube of the number of links.
_ON_OFF_PATIENCE, _POWER_PATIENCE = 10, 60


def best_on_off(problem: Problem, effort: float) -> tuple[Floats, float]:
    """The best schedule found, and by how much the on/off optimum may exceed its sum rate."""
    powers, shortfall = _best_on_off(problem, effort)
    return powers.copy(), shortfall


def best_powers(problem: Problem, effort: float) -> Floats:
    """Continuous powers that are no worse than `best` at this effort, nor than WMMSE."""
    links, rng = problem.links(), np.random.default_rng(0)
    budget = min(effort * _STEPS_PER_EFFORT, _POWER_PATIENCE * len(problem.snr) ** 3)
    schedule, _ = best_on_off(problem, effort)
    starts = schedule, wmmse(problem)
    found = [search_powers(links, start, budget / len(starts), rng) for start in starts]
    return max(found, key=lambda powers: sum_rate(links, powers, noise_at(links, powers)))


def expected_seconds(links: int, effort: float) -> float:
    """A rough CPU time of either search. A proof's time grows exponentially, up to the effort."""
    return min(_SECONDS_PER_EFFORT * effort, 3e-4 * 1.13 ** min(links, 200))


@lru_cache(maxsize=1)  # `best_power` starts from the schedule that `best` has just found.
def _best_on_off(problem: Problem, effort: float) -> tuple[Floats, float]:
    links, budget = problem.links(), effort * _STEPS_PER_EFFORT
    for_search = float(min(budget, _ON_OFF_PATIENCE * len(problem.snr) ** 3))
    powers, steps = search(links, for_search, np.random.default_rng(0))
    powers[links.signal * links.weights == 0] = 0
    return prove(links, powers, budget - steps)
