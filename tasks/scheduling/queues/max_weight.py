"""MaxWeight: send on the feasible set of links whose queues have the greatest sum.

A branch and bound tries the longest queues first. Its bound covers the candidates' queues by
cliques of the conflict graph, since a feasible set holds at most one link of each clique.
"""

from typing import NamedTuple

import numpy as np

from tasks.core.arrays import Floats, Ints
from tasks.core.compiled import kernel
from tasks.scheduling.model.constraints import Constraints


class Search(NamedTuple):
    """The work space of the search. Row d of its tables is in use while d links are chosen."""

    steps: int
    #: Bit b of [u, w] is set if link u conflicts with link 64w + b.
    conflicts: Ints
    #: The links that could still join, longest queue first, and the interference each could bear.
    candidates: Ints
    bearable: Floats
    #: The most weight that the candidates from each one onwards can add.
    most: Ints
    #: The interference that each chosen link could still bear.
    room: Floats
    #: Of each clique in a cover: its weight, and the links that conflict with all its members.
    clique_weight: Ints
    clique_conflicts: Ints


def new_search(constraints: Constraints, steps: int) -> Search:
    """The work space for searches that may each take `steps` steps."""
    links = constraints.size
    padded = np.pad(constraints.conflicts, [(0, 0), (0, -links % 64)])
    bits = np.packbits(padded, axis=1, bitorder="little").view("<i8")
    depths = min(links, constraints.radios.nodes // 2) + 1
    candidates, most = np.zeros((2, depths, links), np.int64)
    bearable, room = np.zeros((depths, links)), np.zeros((depths, depths))
    return Search(
        steps=steps,
        conflicts=bits,
        candidates=candidates,
        bearable=bearable,
        most=most,
        room=room,
        clique_weight=np.zeros(links, np.int64),
        clique_conflicts=bits.copy(),
    )


@kernel
def heaviest_set(
    interference: Floats,
    budget: Floats,
    queues: Ints,
    longest_first: Ints,
    search: Search,
    heaviest: Ints,
) -> tuple[int, bool]:
    """Put the heaviest set that is found at the start of `heaviest`.

    Returns its size, and whether the search ended within its steps, which proves it the heaviest.
    """
    candidates, bearable, most, room = search.candidates, search.bearable, search.most, search.room
    chosen, weight = np.zeros(len(room), np.int64), np.zeros(len(room), np.int64)
    listed, tried = np.zeros(len(room), np.int64), np.zeros(len(room), np.int64)
    for link in longest_first:
        if queues[link] > 0 and budget[link] >= 0:
            candidates[0, listed[0]], bearable[0, listed[0]] = link, budget[link]
            listed[0] += 1

    depth = size = record = spent = 0
    while depth >= 0:
        place = tried[depth]
        if place == 0:
            spent += _cover(search, depth, listed[depth], queues)
        if place == listed[depth] or weight[depth] + most[depth, place] <= record:
            depth -= 1
            continue
        if place > 0 and spent > search.steps:
            return size, False
        tried[depth] += 1

        link, deeper = candidates[depth, place], depth + 1
        for member in range(depth):
            room[deeper, member] = room[depth, member] - interference[link, chosen[member]]
        chosen[depth], room[deeper, depth] = link, bearable[depth, place]
        weight[deeper] = weight[depth] + queues[link]
        if weight[deeper] > record:
            record, size = weight[deeper], deeper
            for member in range(size):
                heaviest[member] = chosen[member]

        kept = 0
        for later in range(place + 1, listed[depth]):
            other = candidates[depth, later]
            spare = bearable[depth, later] - interference[link, other]
            if spare < 0:
                continue
            for member in range(deeper):
                if interference[other, chosen[member]] > room[deeper, member]:
                    break
            else:
                candidates[deeper, kept], bearable[deeper, kept] = other, spare
                kept += 1
        spent += listed[depth] - place + kept * deeper
        depth, listed[deeper], tried[deeper] = deeper, kept, 0
    return size, True


@kernel
def _cover(search: Search, depth: int, count: int, queues: Ints) -> int:
    """Fill in `most` for the candidates at this depth, and return the steps that it took."""
    conflicts, candidates, most = search.conflicts, search.candidates, search.most
    clique_weight, clique_conflicts = search.clique_weight, search.clique_conflicts
    cliques = covered = spent = 0
    for place in range(count - 1, -1, -1):
        link = candidates[depth, place]
        left, clique = queues[link], 0
        while left > 0 and clique < cliques:
            if clique_conflicts[clique, link // 64] & (1 << link % 64):
                left -= clique_weight[clique]
                for word in range(conflicts.shape[1]):
                    clique_conflicts[clique, word] &= conflicts[link, word]
            clique += 1
        if left > 0:
            for word in range(conflicts.shape[1]):
                clique_conflicts[cliques, word] = conflicts[link, word]
            clique_weight[cliques] = left
            cliques, covered = cliques + 1, covered + left
        most[depth, place] = covered
        spent += 10 + clique
    return spent
