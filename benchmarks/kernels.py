"""Each compiled kernel against the naive twin that the tests hold it to.

A kernel is timed through the Python function that calls it, so the cost of that call is included.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from benchmarks.measure import cpu_seconds, table
from benchmarks.networks import expt2_networks
from tasks.random_access.best.policy import POLICY
from tasks.scheduling import Network, Radio, score_broadcast, score_links, sinr_graph
from tasks.scheduling.algorithms.bs import bs
from tasks.scheduling.algorithms.forests import forests
from tasks.scheduling.algorithms.gp import interference_numbers
from tasks.scheduling.algorithms.graph import smallest_last, undirected
from tasks.scheduling.algorithms.mass import mass
from tasks.scheduling.algorithms.physical import physical_first_fit
from tasks.scheduling.algorithms.protocol import protocol_first_fit
from tasks.scheduling.algorithms.sgls import sgls
from tasks.scheduling.algorithms.tgsa import tgsa
from tasks.scheduling.model.fading import Fading
from tasks.scheduling.model.problem import Problem
from tasks.scheduling.optimal.clique import heavy_clique
from tasks.scheduling.optimal.greedy import filled
from tasks.scheduling.optimal.pricing import EXHAUSTIVE, heavy_slots
from tasks.scheduling.optimal.search import place_waiting
from tasks.scheduling.optimal.tabu import repair
from tasks.token_bucket.bound import _merge
from tasks.token_bucket.prefixes import Prefixes
from tests.tasks.random_access import naive as naive_access
from tests.tasks.random_access.runs import one_run
from tests.tasks.scheduling import naive
from tests.tasks.scheduling.optimal import naive as naive_search
from tests.tasks.token_bucket import naive as naive_bucket

#: A name, the compiled call, and the naive call.
Pair = tuple[str, Callable[[], object], Callable[[], object]]

NODES = 110
SEARCHED_LINKS = 30
SLOTS = 2000
PLENTY = 10**9  # Of steps, for a search that is to run to its end.


def scheduling(network: Network) -> Iterator[Pair]:
    rng, radio = np.random.default_rng(0), Radio()
    order, by_label = rng.permutation(network.links), rng.permutation(NODES)
    labels, fading = by_label.tolist(), Fading.draw(10.0, rng)
    link_slots, node_slots = physical_first_fit(network, order), bs(network, rng)

    def fresh() -> Network:
        """The network with nothing remembered about it, as in a new trial."""
        return replace(network)

    def naive_first_fit(compatible: Callable[..., bool]) -> list[int]:
        return naive.first_fit(network, order, compatible)

    yield (
        "Path loss",
        lambda: radio.snr(network.positions_m),
        lambda: naive.snr(network.positions_m, radio),
    )
    yield (
        "Smallest-last labels",
        lambda: smallest_last(undirected(NODES, network.tx, network.rx)),
        lambda: naive.smallest_last(network),
    )
    yield "Forests", lambda: forests(network, by_label), lambda: naive.forests(network, labels)
    yield (
        "Protocol first fit",
        lambda: protocol_first_fit(network, order),
        lambda: naive_first_fit(naive.protocol_compatible),
    )
    yield (
        "TGSA (reconstruction)",
        lambda: tgsa(network, rng, 10),
        lambda: naive.truncate(order, naive_first_fit(naive.protocol_compatible), 10),
    )
    yield (
        "Physical first fit",
        lambda: physical_first_fit(fresh(), order),
        lambda: naive_first_fit(naive.physically_compatible),
    )
    yield (
        "Interference numbers",
        lambda: interference_numbers(network.heard, network.tx, network.rx, network.budget),
        lambda: naive.interference_numbers(network),
    )
    yield (
        "SGLS",
        lambda: sgls(Problem(fresh()), rng),
        lambda: naive.sgls(network, order, sinr_graph(network)),
    )
    yield (
        "BS",
        lambda: bs(network, rng),
        lambda: naive.broadcast_colouring(network, naive.smallest_last(network), naive.least_slot),
    )
    yield (
        "MASS",
        lambda: mass(network, rng),
        lambda: naive.broadcast_colouring(network, labels, naive.best_mean_sinr),
    )
    yield (
        "Checker of links, with fading",
        lambda: score_links(network, link_slots, fading),
        lambda: naive.score_links(network, link_slots, fading),
    )
    yield (
        "Checker of broadcasts, with fading",
        lambda: score_broadcast(network, node_slots, fading),
        lambda: naive.score_broadcast(network, node_slots, fading),
    )


def search(network: Network) -> Iterator[Pair]:
    """The kernels of `best`, on few links, since two of the twins try every possibility."""
    network = network.only(np.arange(network.links) < SEARCHED_LINKS)
    constraints, twin = Problem(network).constraints, naive_search.Transmissions(network)
    rng, ones = np.random.default_rng(0), np.ones(network.links, dtype=np.int64)
    order, weight = rng.permutation(network.links), rng.integers(1, 30, network.links)
    empty_slot, length = np.zeros((1, network.links), dtype=np.bool_), network.links // 2
    limits = constraints.interference

    yield "`best`: conflicts", lambda: Problem(network).constraints.conflicts, twin.conflicts
    yield (
        "`best`: filling",
        lambda: filled(constraints, empty_slot, order),
        lambda: twin.fill(order),
    )
    yield (
        "`best`: search",
        lambda: place_waiting(
            limits,
            constraints.conflicts,
            length * ones,
            length,
            1.0 * weight,
            PLENTY,
            rng,
        ),
        lambda: naive_search.place_waiting(twin, length * ones, length, 1.0 * weight, rng),
    )
    yield (
        "`best`: tabu search",
        lambda: repair(limits, constraints.conflicts, 0 * ones, length, PLENTY, rng),
        lambda: all(naive_search.repair(twin, 0 * ones, length, rng)),
    )
    yield (
        "`best`: clique",
        lambda: heavy_clique(constraints.conflicts, ones, order[:1], PLENTY, 0, rng),
        lambda: naive_search.heaviest_clique(constraints.conflicts, ones),
    )
    yield (
        "`best`: pricing",
        lambda: heavy_slots(constraints, weight, 0, EXHAUSTIVE, PLENTY, rng),
        lambda: (twin.slots() @ weight).max(),
    )


def random_access() -> Iterator[Pair]:
    rate = 0.3
    twins = {
        "aloha": lambda world: naive_access.aloha(world, rate, np.random.default_rng(0)),
        "bta": lambda world: naive_access.tree(world, 2.673, modified=False),
        "pcfcfs": lambda world: naive_access.listing(world, 2.54, power_control=True),
        "best": lambda world: naive_access.best(world, POLICY),
    }
    for name, twin in twins.items():
        compiled = partial(one_run, name, arrival_rate=rate, slots=SLOTS)
        arrival = compiled().arrival.tolist()
        world = partial(naive_access.World, arrival, [100] * len(arrival), SLOTS)
        yield f"Random access, `{name}`", compiled, lambda twin=twin, world=world: twin(world())


def token_bucket() -> Iterator[Pair]:
    """The kernels of the regulator search, on every way to begin with three small slots."""
    prefixes = Prefixes.start()
    for _ in range(3):
        extend = partial(prefixes.extended, *naive_bucket.every_next_slot(prefixes, most=2))
        prefixes = extend()
    rows = list(zip(prefixes.increments.tolist(), prefixes.depths.tolist(), strict=True))
    at_least = prefixes.weights[:, ::-1].cumsum(axis=1)[:, ::-1].tolist()
    spent = [(sum(increments), sum(depths)) for increments, depths in rows]
    vectors = np.random.default_rng(0).random((200, 5))

    yield "Token bucket: weights", extend, lambda: [naive_bucket.weights(*row) for row in rows]
    yield (
        "Token bucket: dominance",
        prefixes.undominated,
        lambda: naive_bucket.unbeaten(at_least, spent),
    )
    yield (
        "Token bucket: envelopes",
        lambda: _merge(vectors, 0.1, len(vectors)),
        lambda: naive_bucket.merge(vectors, 0.1),
    )


def timed(pair: Pair) -> tuple[str, float, float, float]:
    name, compiled, twin = pair
    fast, slow = cpu_seconds(compiled, repeats=101), cpu_seconds(twin, repeats=1)
    return name, 1e6 * fast, 1e6 * slow, slow / fast


def main() -> None:
    (network,) = expt2_networks(NODES, 1)
    table(
        "Kernels against their naive twins",
        ["Kernel", "Compiled (µs)", "Naive (µs)", "Ratio"],
        map(timed, chain(scheduling(network), search(network), random_access(), token_bucket())),
    )
