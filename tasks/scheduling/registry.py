"""The built-in schedulers, by the names that the `algorithm` key takes."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from tasks.scheduling.algorithms.als import als, als_reuse
from tasks.scheduling.algorithms.bs import bs
from tasks.scheduling.algorithms.cfls import cfls
from tasks.scheduling.algorithms.distributed.rounds import distributed
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.algorithms.mass import mass
from tasks.scheduling.algorithms.random_order import random_order
from tasks.scheduling.algorithms.sgls import sgls
from tasks.scheduling.algorithms.tgsa import tgsa
from tasks.scheduling.optimal.best import best


class Algorithm(NamedTuple):
    """A function `(network, rng) -> slots`, with its printed name.

    One that `takes_problem` gets the `Problem` in place of the network, and so meets all its
    constraints. One that proves a bound returns a `Solution`.
    """

    schedule: Callable[..., Any]
    label: str
    takes_problem: bool = False
    #: The keywords that `schedule` takes from a task.
    options: tuple[str, ...] = ()
    #: Whether it returns `slots, measures`, as a user's function may.
    has_measures: bool = False


_BEST = Algorithm(best, "Best", takes_problem=True, options=("effort", "widen"))
LINK_ALGORITHMS = {
    "als": Algorithm(als, "ALS"),
    "als_reuse": Algorithm(als_reuse, "ALSReuseColors"),
    "tgsa": Algorithm(tgsa, "TGSA (reconstruction)", options=("links_per_slot",)),
    "gp": Algorithm(gp, "GP", takes_problem=True),
    "cfls": Algorithm(cfls, "CFLS", takes_problem=True),
    "sgls": Algorithm(sgls, "SGLS", takes_problem=True),
    "random": Algorithm(random_order, "Random order", takes_problem=True),
    "distributed": Algorithm(distributed, "Distributed", has_measures=True),
    "best": _BEST,
}
BROADCAST_ALGORITHMS = {"bs": Algorithm(bs, "BS"), "mass": Algorithm(mass, "MASS"), "best": _BEST}
#: By the value of `broadcast`.
ALGORITHMS = {False: LINK_ALGORITHMS, True: BROADCAST_ALGORITHMS}
LABELS = {name: each.label for name, each in (LINK_ALGORITHMS | BROADCAST_ALGORITHMS).items()}

#: Raise the version of an algorithm, or of the rule for margins, when its results change.
VERSIONS = {**dict.fromkeys(LABELS, 1), "best": 3, "margin": 2}


def methods(algorithms: Collection[str], margin_db: float) -> list[str]:
    """The names in `VERSIONS` on which the results of these algorithms depend."""
    names = [str(algorithm) for algorithm in algorithms]
    if margin_db:
        names.append("margin")
    return names
