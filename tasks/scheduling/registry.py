"""The built-in schedulers, by the names that the `algorithm` key takes."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tasks.exhibits import Label
from tasks.scheduling.algorithms.als import als, als_reuse
from tasks.scheduling.algorithms.bs import bs
from tasks.scheduling.algorithms.cfls import cfls
from tasks.scheduling.algorithms.gp import gp
from tasks.scheduling.algorithms.mass import mass
from tasks.scheduling.algorithms.sgls import sgls
from tasks.scheduling.algorithms.tgsa import tgsa
from tasks.scheduling.optimal import best_broadcast, best_links


class Algorithm(NamedTuple):
    """A line of a registry. `options` names the keywords that `schedule` takes from a task.

    An algorithm that proves a bound returns a `Solution`, which holds the slots and the bound.
    """

    schedule: Callable[..., Any]
    label: Label
    options: tuple[str, ...] = ()


LINK_ALGORITHMS = {
    "als": Algorithm(als, Label("ALS", 0)),
    "als_reuse": Algorithm(als_reuse, Label("ALSReuseColors", 5)),
    "tgsa": Algorithm(tgsa, Label("TGSA (reconstruction)", 1), options=("links_per_slot",)),
    "gp": Algorithm(gp, Label("GP", 2)),
    "cfls": Algorithm(cfls, Label("CFLS", 3)),
    "sgls": Algorithm(sgls, Label("SGLS", 4)),
    "best": Algorithm(best_links, Label("Best", 6), options=("effort",)),
}
BROADCAST_ALGORITHMS = {
    "bs": Algorithm(bs, Label("BS", 0)),
    "mass": Algorithm(mass, Label("MASS", 3)),
    "best": Algorithm(best_broadcast, Label("Best", 6), options=("effort",)),
}
