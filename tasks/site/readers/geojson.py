"""GeoJSON: points are nodes, and lines are links from their first point to their last."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tasks.arrays import Floats
from tasks.errors import InputError
from tasks.site.findings import counted
from tasks.site.geodesy import earth_centred
from tasks.site.readers.columns import (
    DEMAND,
    ID,
    LATITUDE,
    LONGITUDE,
    NOISE,
    RX,
    TX,
    Column,
    X,
    Y,
    Z,
)
from tasks.site.readers.nodes import Nodes, add_rows
from tasks.site.readers.sheets import Sheet, as_cell
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table
from tasks.site.roster import UNKNOWN

#: A line that ends this near a point ends at it.
SNAP_M = 1.0


class _Shape(NamedTuple):
    """A point or a line, with the number and the properties of its feature."""

    feature: int
    properties: Mapping[str, Any]
    vertices: list[Any]


class Drawing:
    """The points and the lines of one file."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._sheet = Sheet(source.name, "feature", lambda: iter(()), text=source.json_text)
        self._geographic = source.settings.units in (None, "degrees")
        self._points: list[_Shape] = []
        self._lines: list[_Shape] = []
        for number, feature in enumerate(source.features or (), start=1):
            try:
                properties = {"uid": feature.get("id")} | dict(feature.get("properties") or {})
                self._sort(number, properties, feature.get("geometry", feature))
            except (AttributeError, KeyError, TypeError, ValueError):
                place = self._sheet.place(number)
                raise InputError(f"{place}: this is not valid GeoJSON. Export it again.") from None
        if not self._points and not self._lines:
            raise InputError(
                f"{source.name} has no points or lines. Export the nodes or the links."
            )
        source.findings.note(
            f"{source.name}: read {counted(len(self._points), 'point')} and "
            f"{counted(len(self._lines), 'line')}."
        )

    def add_points(self, nodes: Nodes) -> None:
        if not self._points:
            return
        table = self._vertex_table(self._points)
        names = map(self._name, self._coordinates(table))
        ids = [
            _property(point, ID) or name for point, name in zip(self._points, names, strict=True)
        ]
        noise = [_property(point, NOISE) for point in self._points]
        cells = {**table.cells, ID: ids, NOISE: noise}
        add_rows(Table(self._source, self._sheet, cells, table.lines), nodes)

    def links(self, nodes: Nodes) -> Table | None:
        """The lines as rows of ids. An end that is at no known node becomes a node itself."""
        if not self._lines:
            return None
        if nodes.any_placed and nodes.geographic != self._geographic:
            raise InputError(
                f"{self._source.name} and site.nodes are not both in degrees. Give both in "
                "degrees, or both in metres with site.units=m."
            )
        nodes.geographic, listed = self._geographic, len(nodes.roster)
        rows = list(self._hops(nodes))
        if listed and (added := len(nodes.roster) - listed):
            nodes.findings.note(
                f"{self._source.name}: added {counted(added, 'node')} where a line ends over "
                f"{SNAP_M:g} m from any other, first {nodes.roster.ids[listed]}."
            )
        tx, rx, lines = zip(*rows, strict=True)
        cells: dict[Column, Sequence[str]] = {TX: tx, RX: rx}
        if any(demand := [_property(line, DEMAND) for line in lines]):
            cells[DEMAND] = demand
        return Table(self._source, self._sheet, cells, [line.feature for line in lines])

    def _sort(self, number: int, properties: Mapping[str, Any], geometry: Any) -> None:
        kind = geometry["type"].lower() if geometry else "point"
        if kind == "geometrycollection":
            for part in geometry["geometries"]:
                self._sort(number, properties, part)
            return
        coordinates = geometry["coordinates"] if geometry else []
        for part in coordinates if kind.startswith("multi") else [coordinates]:
            if kind.endswith("point"):
                self._points.append(_Shape(number, properties, [_vertex(part)]))
            elif kind.endswith("linestring") and len(part) > 1:
                self._lines.append(_Shape(number, properties, list(map(_vertex, part))))
            else:
                place = self._sheet.place(number)
                self._source.findings.leave_out("feature", "", "not a point or a line", place)

    def _vertex_table(self, shapes: Sequence[_Shape]) -> Table:
        rows = [(shape, vertex) for shape in shapes for vertex in shape.vertices]
        cells = {
            X: [vertex[0] for _, vertex in rows],
            Y: [vertex[1] for _, vertex in rows],
            Z: [v[2] or (_property(s, Z) if len(s.vertices) == 1 else "") for s, v in rows],
        }
        table = Table(self._source, self._sheet, cells, [shape.feature for shape, _ in rows])
        if not self._geographic:
            return table
        beyond = (abs(table.numbers(X)) > 360) | (abs(table.numbers(Y)) > 90)
        if beyond.any():
            raise InputError(
                f"{table.place(int(beyond.argmax()))}: this is not [longitude, latitude]. Export "
                "the file in WGS 84 or, if it is in true metres, give site.units=m."
            )
        angles = {LONGITUDE: cells[X], LATITUDE: cells[Y], Z: cells[Z]}
        return Table(self._source, self._sheet, angles, table.lines)

    def _coordinates(self, table: Table) -> Floats:
        units = self._source.settings.units or ""
        return np.column_stack([table.numbers(column, units) for column in table.cells])

    def _name(self, at: Floats) -> str:
        """An id for a node that has none: its position."""
        if np.isnan(at[:2]).any():
            return ""
        x, y, z = (np.format_float_positional(abs(value), 7, trim="-") for value in at)
        name = f"{y}{'NS'[int(at[1] < 0)]} {x}{'EW'[int(at[0] < 0)]}"
        return name if math.isnan(at[2]) else f"{name} {'-' * int(at[2] < 0)}{z}m"

    def _hops(self, nodes: Nodes) -> Iterator[tuple[str, str, _Shape]]:
        """A line is one link, unless it passes through listed nodes on its way."""
        nearest = _Nearest(np.array(nodes.coordinates).reshape(-1, 3), self._geographic)
        coordinates = iter(self._coordinates(self._vertex_table(self._lines)))
        for line in self._lines:
            first, *bends, last = (next(coordinates) for _ in line.vertices)
            ends = [self._end(nodes, nearest, line, *end) for end in ((TX, first), (RX, last))]
            passed = [nodes.roster.ids[node] for node in map(nearest, bends) if node != UNKNOWN]
            stops = [name for name in dict.fromkeys(passed) if name not in ends]
            if len(stops) < len(bends):
                nodes.findings.note(f"{self._source.name}: bends that are at no node are ignored.")
            yield from ((tx, rx, line) for tx, rx in pairwise([ends[0], *stops, ends[1]]))

    def _end(self, nodes: Nodes, nearest: "_Nearest", line: _Shape, end: Column, at: Floats) -> str:
        """The node that the line's properties name, or else the one at its end."""
        name = _property(line, end)
        if name and nodes.roster.get(name) != UNKNOWN:
            return name
        if (node := nearest(at)) != UNKNOWN:
            return nodes.roster.ids[node]
        name = name or self._name(at)
        if name and nodes.roster.get(name) == UNKNOWN:
            placed = at.tolist() if not np.isnan(at[:2]).any() else [math.nan] * 3
            nodes.add(name, self._sheet.place(line.feature), placed)
        return name


class _Nearest:
    """Finds the node within `SNAP_M` of a point on the map. Height decides between several."""

    def __init__(self, coordinates: Floats, geographic: bool) -> None:
        self._geographic, self._heights = geographic, coordinates[:, 2]
        self._ground = self._on_ground(coordinates)

    def __call__(self, at: Floats) -> int:
        apart_m = np.linalg.norm(self._ground - self._on_ground(at[None]), axis=1)
        near = np.flatnonzero(apart_m <= SNAP_M)
        if not len(near):
            return UNKNOWN
        return int(
            near[np.hypot(apart_m[near], np.nan_to_num(self._heights[near] - at[2])).argmin()]
        )

    def _on_ground(self, coordinates: Floats) -> Floats:
        ground = np.column_stack([coordinates[:, :2], np.zeros(len(coordinates))])
        return earth_centred(ground) if self._geographic else ground


def _vertex(position: Any) -> list[str]:
    if not isinstance(position, list):
        raise TypeError(position)
    return [as_cell(value) for value in [*position, None, None, None][:3]]


def _property(shape: _Shape, column: Column) -> str:
    """The value under the best spelling of a column's name, in the unit that the name gives."""
    found = [
        (match[0], key, as_cell(value), match[1])
        for key, value in shape.properties.items()
        if as_cell(value) and (match := column.match(key))
    ]
    _, _, cell, unit = min(found, default=(0, "", "", ""))
    return f"{cell} {unit}" if column.units.get(unit, 1) != 1 else cell
