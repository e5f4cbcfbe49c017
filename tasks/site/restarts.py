"""Checking that the algorithms suit a site, and running them on it."""

from collections.abc import Iterable, Iterator

from tasks.core.errors import SettingError
from tasks.site.framing import framing_of
from tasks.site.framing.restart import Restart
from tasks.site.settings import ALGORITHMS
from tasks.site.site import Site


def check_settings(site: Site, algorithms: Iterable[str]) -> None:
    """Raise an `InputError` if the keys do not go together, or the site is too large for them."""
    point, framing = site.point, framing_of(site)
    acks = ["frame.acks"] if point.frame.acks else []
    lock = [] if point.radio.lock_db is None else ["radio.lock_db"]
    unfit_for_broadcast = [*framing.planning_keys, *acks]
    if point.broadcast and unfit_for_broadcast:
        keys = ", ".join(unfit_for_broadcast)
        problem = f"it does not go with {keys}. Use +sweep=site without that."
        raise SettingError("broadcast", problem)
    built_in = ALGORITHMS[point.broadcast]
    obeying = [name for name, algorithm in built_in.items() if algorithm.takes_problem]
    for name in algorithms:
        framing.check_algorithm(name)
        if (acks or lock) and name in built_in and name not in obeying:
            rules = " or ".join(acks + lock)
            problem = f"{name} cannot obey {rules}. Choose from {', '.join(obeying)}."
            raise SettingError("algorithm", problem)
    framing.check_size()


def restarts(site: Site, name: str, trials: range) -> Iterator[Restart]:
    """Run the algorithm `name` on the site, once for each trial."""
    return framing_of(site).restarts(name, trials)
