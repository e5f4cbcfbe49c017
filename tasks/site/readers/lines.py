"""Turns the lines of a map into links, from their first point to their last."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.wording import counted
from tasks.site.geodesy import earth_centred
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import NOWHERE, Nodes, named_by_position
from tasks.site.readers.positions import at_vertices, shapes_of
from tasks.site.readers.roles import RX, TX
from tasks.site.readers.table import Table

#: A line that ends this near a point ends at it.
SNAP_M = 1.0


def line_ends(table: Table, nodes: Nodes) -> Table:
    """The lines as rows of ids. An end that is at no known node becomes a node itself."""
    shapes, listed = shapes_of(table), len(nodes.index)
    vertices = [(row, s, v) for row, s in enumerate(shapes) for line in s.lines for v in line]
    points: Iterator[Floats] = iter(nodes.locate(at_vertices(table, vertices)) if vertices else ())
    named = TX in table and RX in table
    given = [table.ids(end) if named else [""] * len(table) for end in (TX, RX)]
    numbers = nodes.index.match((name for names in given for name in names), table.sheet.name)
    ground = _Ground(nodes)

    def end(name: str, at: Floats, place: str) -> str:
        """The id of the node that the line names, or else of the node at this end of the line."""
        node = numbers[name]
        if node == UNKNOWN:
            node = nodes.index.get(name)
        if node == UNKNOWN:
            node = ground.node_at(at)
        if node != UNKNOWN:
            return nodes.index.ids[node]
        name = name or named_by_position(at)
        if not np.isnan(at[0]) and nodes.index.get(name) == UNKNOWN:
            nodes.add(name, place, at.tolist())
        return name

    hops: list[tuple[int, str, str]] = []
    for row, (shape, tx, rx) in enumerate(zip(shapes, *given, strict=True)):
        parts = [list(islice(points, len(line))) for line in shape.lines]
        if tx and rx:  # A row that names both ends is one line, however many parts it has.
            parts = [[at for part in parts for at in part] or [np.array(NOWHERE)] * 2]
        for first, *bends, last in ground.joined(parts):
            ends = [end(tx, first, table.place(row)), end(rx, last, table.place(row))]
            passed = [nodes.index.ids[n] for n in map(ground.node_at, bends) if n != UNKNOWN]
            if len(passed) < len(bends):
                nodes.findings.note(f"{table.sheet.name}: bends that are at no node are ignored.")
            stops = [name for name in dict.fromkeys(passed) if name not in ends]
            hops += [(row, *pair) for pair in pairwise([ends[0], *stops, ends[1]])]
    without_line = len(table) - len({row for row, _, _ in hops})
    settings = table.source.settings
    if without_line and settings.nodes and settings.links not in (None, settings.nodes):
        nodes.findings.note(
            f"{table.sheet.name}: no link comes from {counted(without_line, 'row')} without a line."
        )
    added = len(nodes.index) - listed
    if listed and added:
        nodes.findings.note(
            f"{table.sheet.name}: added {counted(added, 'node')} where a line ends over "
            f"{SNAP_M:g} m from any other, first {nodes.index.ids[listed]}."
        )
    table = table.take([row for row, _, _ in hops])
    return table.adding({TX: [tx for _, tx, _ in hops], RX: [rx for _, _, rx in hops]})


class _Ground:
    """Finds the listed nodes by where they lie on the map."""

    def __init__(self, nodes: Nodes) -> None:
        coordinates = np.array(nodes.coordinates).reshape(-1, 3)
        self._geographic, self._heights = nodes.geographic, coordinates[:, 2]
        self._nodes = self._flat(coordinates)

    def node_at(self, at: Floats) -> int:
        """The node within `SNAP_M` of a point. If there are several, the height decides."""
        apart_m = np.linalg.norm(self._nodes - self._flat(at[None]), axis=1)
        near = np.flatnonzero(apart_m <= SNAP_M)
        if not len(near):
            return UNKNOWN
        above_m = np.nan_to_num(self._heights[near] - at[2])
        return int(near[np.hypot(apart_m[near], above_m).argmin()])

    def joined(self, parts: Sequence[list[Floats]]) -> Iterator[list[Floats]]:
        """Join the parts of a line that meet each other.

        They are joined only if there are listed nodes, or if the date line has cut the line.
        """
        line: list[Floats] = []
        for part in parts:
            if line:
                gap_m = np.linalg.norm(np.diff(self._flat(np.array([line[-1], part[0]])), axis=0))
                is_cut = self._geographic and abs(part[0][0]) == 180
                if not (gap_m <= SNAP_M and (len(self._nodes) or is_cut)):
                    yield line
                    line = []
            line += part
        if line:
            yield line

    def _flat(self, coordinates: Floats) -> Floats:
        """The points without their heights, in metres."""
        ground = np.column_stack([coordinates[:, :2], np.zeros(len(coordinates))])
        return earth_centred(ground) if self._geographic else ground
