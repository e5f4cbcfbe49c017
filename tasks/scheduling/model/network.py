"""A network as schedulers see it: who hears whom how strongly, and the links to be served."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from tasks.core.arrays import Bools, Floats, Ints, read_only
from tasks.core.compiled import kernel
from tasks.core.errors import InputError
from tasks.scheduling.model.radio import Radio
from tasks.scheduling.model.ties import least_reaching

Fact = TypeVar("Fact")


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes, numbered from 0, and the links between them. All arrays are read-only.

    Make one with `from_positions` or `from_snr`.

    Attributes
    ----------
    snr
        (nodes, nodes): received power over noise as a ratio, indexed [tx, rx]. The diagonal is 0,
        and a measured network's is not symmetric.
    heard
        `snr` transposed, [rx, tx], so that what one node hears lies together in memory.
    threshold
        γc, as a ratio: a link succeeds where its SINR is at least this.
    interference_threshold
        γi, as a ratio: in the protocol model, a transmitter disturbs the nodes that get this SNR.
    tx, rx
        (links,): the ends of each link, sorted by (tx, rx). A link that needs several slots a
        frame is listed that often.
    positions_m
        (nodes, 2) or (nodes, 3), if known.
    lock
        A ratio: a receiver loses its own frame if it hears another with at least this mean SNR.

    Examples
    --------
    >>> network = pipeline.Network.from_snr([[0, 40], [5, 0]], threshold=10)
    >>> network.tx, network.rx, network.signal
    (array([0]), array([1]), array([40.]))
    """

    snr: Floats
    heard: Floats
    threshold: float
    interference_threshold: float
    tx: Ints
    rx: Ints
    positions_m: Floats | None = None
    lock: float = np.inf

    def __post_init__(self) -> None:
        for array in (self.snr, self.heard, self.tx, self.rx, self.positions_m):
            if array is not None:
                array.setflags(write=False)

    @classmethod
    def from_positions(
        cls, positions_m: ArrayLike, radio: Radio, rng: np.random.Generator | None = None
    ) -> "Network":
        """The network with every link that is within communication range.

        Parameters
        ----------
        positions_m
            (nodes, 2) or (nodes, 3), in metres.
        radio
            The radio of every node.
        rng
            The random numbers for a `radio.path_loss` function that takes an `rng`.
        """
        positions = np.array(positions_m, dtype=np.float64)
        if positions.shape[1:] not in ((2,), (3,)) or not np.isfinite(positions).all():
            raise InputError("positions_m must hold a row of 2 or 3 finite numbers for each node.")
        return network_at(positions, radio, rng)

    @classmethod
    def from_snr(
        cls,
        snr: ArrayLike,
        threshold: float,
        interference_threshold: float | None = None,
        links: ArrayLike | None = None,
        positions_m: ArrayLike | None = None,
    ) -> "Network":
        """The network with these measured powers.

        Parameters
        ----------
        snr, threshold, interference_threshold, positions_m
            As in the attributes. Give ratios, not decibels. By default γi is γc.
        links
            (links, 2): pairs (tx, rx). By default, all whose SNR reaches `threshold`.
        """
        matrix = np.array(snr, dtype=np.float64, order="C")
        if matrix.ndim != 2 or len(matrix) != len(matrix.T):
            raise InputError(f"snr has shape {matrix.shape}. Give a square matrix, [tx, rx].")
        np.fill_diagonal(matrix, 0.0)
        if not (np.isfinite(matrix) & (matrix >= 0)).all():
            raise InputError("snr must be finite and not negative. Give ratios, not decibels.")
        if interference_threshold is None:
            interference_threshold = threshold
        if not 0 < interference_threshold <= threshold:
            raise InputError("Give thresholds as ratios, 0 < interference_threshold <= threshold.")
        tx, rx = (
            _in_range(matrix, least_reaching(threshold))
            if links is None
            else _sorted(links, len(matrix))
        )
        positions = None if positions_m is None else np.array(positions_m, dtype=np.float64)
        thresholds = float(threshold), float(interference_threshold)
        return cls(matrix, matrix.T.copy(), *thresholds, tx, rx, positions)

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.snr)

    @property
    def links(self) -> int:
        """The number of links. A link that is listed several times counts that often."""
        return len(self.tx)

    @property
    def signal(self) -> Floats:
        """(links,): the SNR of each link, as a ratio."""
        return self.snr[self.tx, self.rx]

    @cached_property
    def budget(self) -> Floats:
        """(links,): the interference over noise that each link can bear, SNR / γc − 1."""
        budget = np.empty(self.links)
        _budgets(self.snr, self.tx, self.rx, least_reaching(self.threshold), budget)
        return read_only(budget)

    def only(self, kept: Bools) -> "Network":
        """The same nodes with some of the links."""
        return replace(self, tx=self.tx[kept], rx=self.rx[kept])

    def reversed(self) -> "Network":
        """The links of the acknowledgements: each link reversed, in the same order."""
        return replace(self, tx=self.rx, rx=self.tx)


def network_at(positions_m: Floats, radio: Radio, rng: np.random.Generator | None) -> Network:
    """`Network.from_positions` without its checks, and without a copy of `positions_m`."""
    snr, thresholds = radio.snr(positions_m, rng), (radio.threshold, radio.interference_threshold)
    tx, rx = _in_range(snr, least_reaching(radio.threshold))
    # The power law is the same both ways, so its matrix is its own transpose.
    heard = snr.T.copy() if radio.path_loss else snr
    return Network(snr, heard, *thresholds, tx, rx, positions_m, radio.lock)


def once_per_network(function: Callable[[Network], Fact]) -> Callable[[Network], Fact]:
    """Cache the result of `function` for each network, for as long as that network exists."""
    known: WeakKeyDictionary[Network, Fact] = WeakKeyDictionary()

    @wraps(function)
    def remembering(network: Network) -> Fact:
        fact = known.get(network)
        if fact is None:
            fact = known[network] = function(network)
        return fact

    return remembering


@kernel
def _in_range(snr: Floats, least: float) -> tuple[Ints, Ints]:
    nodes, links = len(snr), 0
    for t in range(nodes):
        for r in range(nodes):
            links += snr[t, r] >= least
    tx, rx, x = np.empty(links, np.int64), np.empty(links, np.int64), 0
    for t in range(nodes):
        for r in range(nodes):
            if snr[t, r] >= least:
                tx[x], rx[x], x = t, r, x + 1
    return tx, rx


@kernel
def _budgets(snr: Floats, tx: Ints, rx: Ints, least: float, budget: Floats) -> None:
    for x in range(len(tx)):
        budget[x] = snr[tx[x], rx[x]] / least - 1


def _sorted(links: ArrayLike, nodes: int) -> tuple[Ints, Ints]:
    pairs = np.asarray(links) if np.size(links) else np.empty((0, 2), dtype=np.int64)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise InputError("links must hold a pair of whole numbers, (tx, rx), for each link.")
    tx, rx = pairs.astype(np.int64).T
    if ((pairs < 0) | (pairs >= nodes)).any() or (tx == rx).any():
        raise InputError(f"Each link must join two different nodes, from 0 to {nodes - 1}.")
    order = np.lexsort((rx, tx))
    return tx[order], rx[order]
