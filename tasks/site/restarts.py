"""Running the algorithms on a site, and keeping the shortest conflict-free schedule."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tasks.arrays import Ints
from tasks.scheduling.model.checker import Score, score_broadcast, score_links
from tasks.scheduling.model.margin import Margin
from tasks.scheduling.model.network import Network
from tasks.scheduling.solve import scheduler
from tasks.site.settings import ALGORITHMS
from tasks.site.site import Site
from tasks.streams import Stream
from tasks.units import to_db


class Restart(NamedTuple):
    """What one algorithm found in one trial."""

    algorithm: str
    trial: int
    #: A slot for each link of the network or, in a broadcast, for each node.
    slots: Ints
    length: int
    #: Receptions that fail, or that lack the margin that was asked for.
    failing: int
    #: The smallest SINR over the threshold; 0 if there is no link.
    margin_db: float
    bound: int | None


def restarts(site: Site, name: str, trials: range) -> Iterator[Restart]:
    point, network = site.point, site.network
    schedule = scheduler(
        name, ALGORITHMS[point.broadcast], {"effort": point.effort}, point.broadcast
    )
    stream = Stream(point.seed, "algorithm", str(name))
    margin = Margin(network, point.margin_db, point.broadcast)
    for trial in trials:
        planned, bound = schedule(margin.planned, stream.at(trial))
        slots = margin.complete(planned)
        score = checked(network, slots, point.broadcast)
        yield Restart(
            algorithm=str(name),
            trial=trial,
            slots=slots,
            length=score.slots,
            failing=int(np.sum(~checked(margin.planned, planned, point.broadcast).succeeds)),
            margin_db=float(to_db(score.sinr.min() / network.threshold)) if network.links else 0.0,
            bound=None if bound is None else bound + len(margin.alone),
        )


def checked(network: Network, slots: Ints, broadcast: bool) -> Score:
    return (score_broadcast if broadcast else score_links)(network, slots)


def foremost(found: Iterable[Restart]) -> Restart:
    """The fewest failures, then the fewest slots, then the widest margin."""
    return min(found, key=lambda r: (r.failing, r.length, -r.margin_db, r.algorithm, r.trial))
