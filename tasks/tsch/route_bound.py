"""A lower bound for any routes, from an integer program that chooses them.

Each link carries a whole number of packets, for which it needs `fewest_cells`. The program finds
the routes on which the busiest radio has the fewest cells. As in a real stack, a node has one next
hop.
"""

import math
from collections import defaultdict
from functools import lru_cache

import numpy as np

from tasks.tsch.bounds import (
    bound_for_routes,
    bound_from_radios,
    chances_for_bounds,
    fewest_cells,
)
from tasks.tsch.routes import fewest_hops, shortest_routes
from tasks.tsch.traffic import Traffic, only_destination

#: The program has a variable for each link and load. It is tried only up to this many.
_MOST_VARIABLES = 3_000
#: The nodes of its search that one unit of effort pays for.
_NODES_PER_EFFORT = 0.05
#: Only the bound is wanted, so the solver spends nothing on finding good routes.
_OPTIONS = {
    "output_flag": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_pscost_minreliable": 0,
}


@lru_cache(maxsize=1)  # Every restart of a site asks for it.
def bound_for_any_routes(traffic: Traffic, effort: float) -> int:
    """No frame is shorter, whichever routes its flows take. Shared slots are included."""
    simple, sink = bound_from_radios(traffic), only_destination(traffic.flows)
    nodes_searched = int(_NODES_PER_EFFORT * effort)
    is_small = traffic.network.links * traffic.packets.sum() <= _MOST_VARIABLES
    if sink is None or traffic.direct or not (traffic.fades and is_small and nodes_searched):
        return simple
    return max(simple, traffic.frame.shared_slots + _busiest_radio(traffic, sink, nodes_searched))


def _busiest_radio(traffic: Traffic, sink: int, nodes_searched: int) -> int:
    import highspy  # Slow to import.

    network, hops = traffic.network, fewest_hops(traffic.network, {sink})[sink]
    made = np.bincount([f.source for f in traffic.flows], traffic.packets, network.nodes)
    # No load that needs more cells than the shortest routes take can be part of the optimum.
    most_cells = bound_for_routes(traffic, shortest_routes(traffic)) - traffic.frame.shared_slots
    program = highspy.Highs()
    for option, value in (_OPTIONS | {"mip_max_nodes": nodes_searched}).items():
        program.setOptionValue(option, value)

    choices, balance, cells = defaultdict(list), defaultdict(list), defaultdict(list)
    chances = chances_for_bounds(traffic, network.tx, network.rx).tolist()
    for tx, rx, chance in zip(network.tx.tolist(), network.rx.tolist(), chances, strict=True):
        if tx == sink or hops[rx] == np.inf:
            continue
        for load in range(max(int(made[tx]), 1), int(made.sum() - made[rx]) + 1):
            needed = fewest_cells(traffic, load, *chance)
            if needed > most_cells:
                break
            is_chosen = program.addBinary()
            choices[tx].append(is_chosen)
            balance[tx].append(load * is_chosen)
            balance[rx].append(-load * is_chosen)
            cells[tx].append(needed * is_chosen)
            cells[rx].append(needed * is_chosen)

    length = program.addIntegral(lb=0)
    for node in cells:
        program.addConstr(program.qsum(cells[node]) <= length)
        if node != sink:
            program.addConstr(program.qsum(balance[node]) == made[node])
        if choices[node]:
            program.addConstr(program.qsum(choices[node]) <= 1)
    program.minimize(length)
    bound = program.getInfo().mip_dual_bound
    return math.ceil(bound - 1e-6) if math.isfinite(bound) else 0
