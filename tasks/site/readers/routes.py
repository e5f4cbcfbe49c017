"""Reads `site.routes`, the routes along which `site.schedule` carries its flows."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tasks.core.errors import InputError
from tasks.core.wording import printable, some
from tasks.site.readers.find import read_table
from tasks.site.readers.form import Form
from tasks.site.readers.formats.source import Source
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.roles import HOP, HOP_RX, HOP_TX, ROUTE_DESTINATION, ROUTE_SOURCE
from tasks.site.readers.table import Table

_NODE_ROLES = (ROUTE_SOURCE, ROUTE_DESTINATION, HOP_TX, HOP_RX)


class _Hop(NamedTuple):
    source: int
    destination: int
    tx: int
    rx: int
    #: Its position in the route, from 0.
    number: int
    row: int


def read_routes(source: Source, nodes: Nodes) -> list[list[int]]:
    """The nodes of each route, from its source to its destination, in the order of the file."""
    roles = (ROUTE_SOURCE, ROUTE_DESTINATION, HOP, HOP_TX, HOP_RX)
    form = Form(
        "routes",
        "site.route_columns",
        source.settings.route_columns,
        needs=[roles],
        wanted="the columns source, destination, hop, tx and rx",
        bare=[roles],
        ids=nodes.index.ids,
    )
    table = read_table(source, form)
    by_ends = defaultdict(list)
    for hop in _hops(table, nodes):
        by_ends[hop.source, hop.destination].append(hop)
    chains = [chain for hops in by_ends.values() for chain in _chains(table, hops)]
    chains.sort(key=lambda chain: chain[0].row)
    return [_route(table, chain, nodes.index.ids) for chain in chains]


def _hops(table: Table, nodes: Nodes) -> list[_Hop]:
    columns = [table.ids(role) for role in _NODE_ROLES]
    every_name = (name for names in columns for name in names)
    node_of = nodes.index.match(every_name, table.sheet.name, strict=False)
    numbers = table.numbers(HOP)
    blank = np.isnan(numbers)
    if blank.any():
        raise InputError(f"{table.place(int(blank.argmax()))}: the hop has no number. Add it.")
    first = 1 if numbers.min() == 1 else 0  # People count hops from 1, and programs from 0.
    hops = []
    for row, names in enumerate(zip(*columns, strict=True)):
        unknown = [name for name in names if node_of[name] == UNKNOWN]
        if unknown:
            raise InputError(
                f"{table.place(row)}: no node is called '{printable(unknown[0])}', so the route "
                f"is broken. Name the nodes by their ids: {some(nodes.index.ids)}."
            )
        source, destination, tx, rx = (node_of[name] for name in names)
        hops.append(_Hop(source, destination, tx, rx, int(numbers[row]) - first, row))
    return hops


def _chains(table: Table, hops: Sequence[_Hop]) -> list[list[_Hop]]:
    """Sort the hops between one source and one destination into routes."""
    chains: list[list[_Hop]] = []
    for hop in hops:
        if hop.number == 0:
            chains.append([hop])
        elif chains and _continues(chains[-1], hop):
            chains[-1].append(hop)
        else:
            return _chains_in_any_order(table, hops)
    return chains


def _chains_in_any_order(table: Table, hops: Sequence[_Hop]) -> list[list[_Hop]]:
    """Sort hops into routes when the rows are not in route order, by matching their nodes."""
    chains = [[hop] for hop in hops if hop.number == 0]
    for hop in sorted((hop for hop in hops if hop.number), key=lambda hop: hop.number):
        fitting = [chain for chain in chains if _continues(chain, hop)]
        if not fitting:
            raise InputError(
                f"{table.place(hop.row)}: the route is broken, since no hop before this one ends "
                f"at {printable(table.cells[HOP_TX][hop.row])}. Give each hop once, and start it "
                "where the last one ends."
            )
        pasts = {tuple(earlier.tx for earlier in chain) for chain in fitting}
        futures = {other.rx for other in hops if _continues(fitting[0], other)}
        if len(futures) > 1 and len(pasts) > 1:
            raise InputError(
                f"{table.place(hop.row)}: this hop could belong to several routes. List the hops "
                "of each route together, and in their order."
            )
        fitting[0].append(hop)
    return chains


def _continues(chain: Sequence[_Hop], hop: _Hop) -> bool:
    return hop.number == len(chain) and hop.tx == chain[-1].rx


def _route(table: Table, chain: Sequence[_Hop], ids: Sequence[str]) -> list[int]:
    """The nodes that a chain of hops passes. It must join its ends, and pass no node twice."""
    first, last = chain[0], chain[-1]
    name = f"the route from {printable(ids[first.source])} to {printable(ids[first.destination])}"
    if first.tx != first.source:
        raise InputError(
            f"{table.place(first.row)}: {name} starts at {printable(ids[first.tx])}. Start its "
            "first hop at the source."
        )
    route = [first.tx]
    for hop in chain:
        if hop.rx in route:
            raise InputError(
                f"{table.place(hop.row)}: {name} comes back to {printable(ids[hop.rx])}. Remove "
                "the loop."
            )
        route.append(hop.rx)
    if last.rx != last.destination:
        raise InputError(
            f"{table.place(last.row)}: {name} ends at {printable(ids[last.rx])}. Add the hops "
            "that lead on to the destination."
        )
    return route
