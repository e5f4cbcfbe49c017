"""Branch and bound for the comparable regulators of the greatest entropy (Section 8.4).

Regulators grow one slot at a time. A partial regulator is dropped only if its bound is below a
known regulator, or if another beats it in every continuation. So every optimum survives, with ties.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.token_bucket.allowance import Allowance
from tasks.token_bucket.bound import envelopes_by_slot
from tasks.token_bucket.local_search import local_optimum
from tasks.token_bucket.prefixes import MARGIN, Prefixes
from tasks.token_bucket.regulator import Regulator

# A search is divided among its parts once each part would get this many partial regulators.
_PREFIXES_A_PART = 32


class Outcome(NamedTuple):
    """The best regulators found, which tie, and an entropy in bits that no other exceeds.

    If `proven`, the bound is their own entropy, and no other regulator reaches it.
    """

    best: list[Regulator]
    bound_bits: float
    proven: bool

    @classmethod
    def of_parts(cls, parts: list["Outcome"]) -> "Outcome":
        """The outcome of a whole search, from those of its parts."""
        return cls(
            _best_of(regulator for part in parts for regulator in part.best),
            max(part.bound_bits for part in parts),
            all(part.proven for part in parts),
        )


class Search:
    """A search that is divided into `parts`, which can run on different workers.

    The parts share only what the constructor computes, and that depends on its arguments alone.
    More `envelopes` take longer to make, and give a closer bound.
    """

    def __init__(self, allowance: Allowance, envelopes: int, parts: int) -> None:
        self._allowance, self._parts = allowance, parts
        self._known, self._prices = local_optimum(allowance)
        self._envelopes = envelopes_by_slot(allowance, self._prices, envelopes)
        self._trunk = self._grow(*self._branch(Prefixes.start()), parts * _PREFIXES_A_PART)

    def run(self, part: int, most_prefixes: int) -> Outcome:
        """Search one part. It stops without a proof if it holds more than `most_prefixes`."""
        trunk, bounds = self._trunk
        share = np.arange(part, len(trunk), self._parts)
        ends, bounds = self._grow(trunk.take(share), bounds[share], most_prefixes)
        if ends.slots < self._allowance.slots:
            return Outcome([self._known], max(bounds.max() + MARGIN, self._known.bits), False)
        flows = ends.weights[:, 0]
        contenders = np.flatnonzero(flows >= flows.max(initial=0) * (1 - MARGIN))
        best = _best_of([self._known, *map(ends.regulator, contenders.tolist())])
        return Outcome(best, best[0].bits, True)

    def _grow(self, prefixes: Prefixes, bounds: Floats, most: int) -> tuple[Prefixes, Floats]:
        """Branch until the last slot, or until there are more than `most` prefixes."""
        while prefixes.slots < self._allowance.slots and len(prefixes) <= most:
            prefixes, bounds = self._branch(prefixes)
        return prefixes, bounds

    def _branch(self, prefixes: Prefixes) -> tuple[Prefixes, Floats]:
        """The prefixes one slot longer that may lead to an optimum, and their bounds in bits."""
        choices = zip(*self._promising_choices(prefixes), strict=True)
        rows, increments, depths, bounds = map(np.concatenate, choices)
        children = prefixes.extended(rows, increments, depths)
        kept = children.undominated()
        return children.take(kept), bounds[kept]

    def _promising_choices(self, prefixes: Prefixes) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
        """Rows, their next increments and depths, and bounds that reach the known regulator."""
        allowance, prices = self._allowance, self._prices
        # These are (rows, increments).
        each_increment = np.arange(allowance.depth + 1)
        tokens_left = (allowance.total_tokens - prefixes.tokens_spent)[:, None] - each_increment
        depth_left = (allowance.total_depth - prefixes.depth_spent)[:, None]
        room_left = (allowance.slots - prefixes.slots - 1) * allowance.depth
        feasible = (tokens_left >= 0) & (tokens_left <= room_left)
        deepest = np.minimum(prefixes.most_tokens[:, None] + each_increment, depth_left)
        # The envelopes charge for all that is spent from here on. Refund what may be spent.
        refund = prices.token * tokens_left + prices.depth * depth_left

        for envelopes in self._envelopes[prefixes.slots]:
            pairs = np.flatnonzero(feasible & (deepest >= envelopes.lowest))
            rows, increments = np.divmod(pairs, len(each_increment))
            flows = envelopes.most_flows(prefixes.weights, rows, increments)
            bits = np.log2(flows) + allowance.total_tokens + refund.take(pairs)
            for depth in range(envelopes.lowest, envelopes.highest + 1):
                bounds = bits - prices.depth * (depth - envelopes.lowest)
                kept = (bounds >= self._known.bits - MARGIN) & (deepest.take(pairs) >= depth)
                yield rows[kept], increments[kept], np.full(kept.sum(), depth), bounds[kept]


def _best_of(regulators: Iterable[Regulator]) -> list[Regulator]:
    """Those with the most flows, counted in whole numbers, in order and without repeats."""
    distinct = set(regulators)
    most = max(regulator.flows for regulator in distinct)
    return sorted(regulator for regulator in distinct if regulator.flows == most)
