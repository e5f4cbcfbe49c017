"""A very good regulator, quickly: dynamic programming in a corridor around the best so far."""

from collections.abc import Sequence

import numpy as np

from tasks.core.arrays import Floats
from tasks.token_bucket.allowance import Allowance, Prices
from tasks.token_bucket.prefixes import Prefixes
from tasks.token_bucket.regulator import Regulator

# In each slot, these three may differ by this much from their values in the corridor's centre.
_TOKENS_SO_FAR, _DEPTH, _DEPTH_SO_FAR = 2, 2, 6
_CORRIDOR = (2 * _TOKENS_SO_FAR + 1, 2 * _DEPTH + 1, 2 * _DEPTH_SO_FAR + 1)


def local_optimum(allowance: Allowance) -> tuple[Regulator, Prices]:
    """A good comparable regulator, and what one more token or unit of depth would add to it."""
    best = allowance.front_loaded()
    while True:
        ends = _search_corridor(best, allowance)
        found = ends.regulator(int(_bits_within(ends, allowance, 0, 0).argmax()))
        if found.flows <= best.flows:
            break
        best = found
    by_tokens = [_bits_within(ends, allowance, extra, 0).max() for extra in (-1, 0, 1)]
    # Measure the slope mostly below the allowance. Above it, a few more units of depth gain less
    # each than many units that are spread evenly over the slots.
    by_depth = [_bits_within(ends, allowance, 0, extra).max() for extra in range(-_DEPTH_SO_FAR, 2)]
    return best, Prices(_slope(by_tokens), _slope(by_depth))


def _search_corridor(centre: Regulator, allowance: Allowance) -> Prefixes:
    """For each pair of totals, the best regulator found near `centre`."""
    prefixes = Prefixes.start()
    for slot, centre_depth in enumerate((*centre.depths, 0)):
        rows, token_place, depth_place = np.indices((len(prefixes), *_CORRIDOR[:2])).reshape(3, -1)
        tokens_so_far = sum(centre.increments[: slot + 1]) + token_place - _TOKENS_SO_FAR
        increments = tokens_so_far - prefixes.tokens_spent[rows]
        depths = centre_depth + depth_place - _DEPTH
        drift = prefixes.depth_spent[rows] + depths - sum(centre.depths[: slot + 1])
        deepest = prefixes.most_tokens[rows] + increments if slot < allowance.slots - 1 else 0
        allowed = (increments >= 0) & (increments <= allowance.depth)
        allowed &= (depths >= 0) & (depths <= deepest) & (abs(drift) <= _DEPTH_SO_FAR)
        children = prefixes.extended(rows[allowed], increments[allowed], depths[allowed])

        # At each place of the corridor, keep the child that is best if it continues as the centre.
        places = np.ravel_multi_index(
            (token_place[allowed], depth_place[allowed], drift[allowed] + _DEPTH_SO_FAR), _CORRIDOR
        )
        worth = _worth_of_tokens(centre, slot + 1, children.weights.shape[1])
        best_first = np.argsort(-(children.weights * worth).sum(axis=1), kind="stable")
        prefixes = children.take(best_first[np.unique(places[best_first], return_index=True)[1]])
    return prefixes


def _worth_of_tokens(regulator: Regulator, slot: int, length: int) -> Floats:
    """g_k(u) / 2^u up to a factor, for u below `length`. The last value repeats."""
    flows = regulator.flows_from[slot]
    worth = np.array([count / (flows[0] << tokens) for tokens, count in enumerate(flows)])
    return worth.take(np.arange(length), mode="clip")


def _bits_within(
    ends: Prefixes, allowance: Allowance, extra_tokens: int, extra_depth: int
) -> Floats:
    """Each row's entropy minus one bit for each token.

    It is −∞ for a row that does not meet the allowance, after the extras are added to that.
    """
    meets = ends.tokens_spent == allowance.total_tokens + extra_tokens
    meets &= ends.depth_spent <= allowance.total_depth + extra_depth
    return np.where(meets, np.log2(ends.weights[:, 0]), -np.inf)


def _slope(values: Sequence[float]) -> float:
    """The mean step between the finite values."""
    finite = [value for value in values if value > -np.inf]
    return float(finite[-1] - finite[0]) / max(len(finite) - 1, 1)
