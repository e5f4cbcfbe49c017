"""`site.nodes`: ids, positions and noise."""

import math
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from tasks.arrays import Floats
from tasks.errors import InputError
from tasks.site.findings import Findings, counted, some
from tasks.site.geodesy import local_metres
from tasks.site.readers.columns import ID, LATITUDE, LONGITUDE, NOISE, Column, X, Y, Z
from tasks.site.readers.header import Form, read_table
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table
from tasks.site.roster import UNKNOWN, Roster
from tasks.site.settings import SiteInput

NOWHERE = (math.nan, math.nan, math.nan)


class Nodes:
    """The nodes read so far. Lines of GeoJSON and measurements may add to them."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.roster = Roster(findings)
        self.places: list[str] = []
        #: x, y and z in metres or, if `geographic`, longitude, latitude and height.
        self.coordinates: list[Sequence[float]] = []
        self.geographic = False
        self.noise_dbm: list[float] = []

    def add(
        self, name: str, place: str, at: Sequence[float] = NOWHERE, noise_dbm: float = math.nan
    ) -> int:
        self.places.append(place)
        self.coordinates.append(at)
        self.noise_dbm.append(noise_dbm)
        return self.roster.add(name, place)

    @property
    def any_placed(self) -> bool:
        return not all(math.isnan(at[0]) for at in self.coordinates)

    def positions_m(self) -> Floats:
        """(nodes, 3). A node without a height stands at the median of the others."""
        points = np.array(self.coordinates, dtype=np.float64).reshape(-1, 3)
        heights = points[:, 2][~np.isnan(points[:, 2])]
        level = np.flatnonzero(np.isnan(points[:, 2]) & ~np.isnan(points[:, 0]))
        points[level, 2] = usual = np.median(heights) if len(heights) else 0.0
        if len(heights) and len(level):
            self.findings.note(
                f"The median height, {usual:g} m, is assumed for {counted(len(level), 'node')} "
                f"without one: {some([self.roster.ids[node] for node in level])}."
            )
        return local_metres(points) if self.geographic else points


def read_nodes(source: Source, nodes: Nodes) -> None:
    form = Form(
        "nodes",
        partial(_chosen_columns, source.settings),
        (ID, X, Y, Z, LATITUDE, LONGITUDE, NOISE),
        "the columns id, x and y, or id, latitude and longitude",
        bare={2: (X, Y), 3: (ID, X, Y), 4: (ID, X, Y, Z)},
    )
    add_rows(read_table(source, form), nodes)


def add_rows(table: Table, nodes: Nodes) -> None:
    """Of rows with one id, the first that has a position counts."""
    findings = nodes.findings
    nodes.geographic, coordinates = _coordinates(table)
    if ID in table:
        ids = table.ids(ID)
    else:
        ids = [str(row + 1) for row in range(len(table))]
        findings.note(f"{table.sheet.name} has no column of ids, so its nodes are numbered from 1.")
    for row, (name, noise) in enumerate(zip(ids, table.numbers(NOISE), strict=True)):
        place, at, earlier = table.place(row), coordinates[row], nodes.roster.get(name)
        if not name:
            findings.leave_out("node", "", "no id", place)
        elif earlier == UNKNOWN:
            nodes.add(name, place, at.tolist(), noise)
        else:
            if math.isnan(nodes.coordinates[earlier][0]) and not math.isnan(at[0]):
                place, nodes.places[earlier] = nodes.places[earlier], place
                nodes.coordinates[earlier], nodes.noise_dbm[earlier] = at.tolist(), noise
            same = np.array_equal(at, nodes.coordinates[earlier], equal_nan=True)
            reason = "duplicate id" if same else "duplicate id, at another position"
            findings.leave_out("row", name, reason, place, f"kept {nodes.places[earlier]}")
    if hashed := [name for name in ids if name.startswith("#")]:
        findings.note(f"{table.sheet.name}: these are read as ids, not comments: {some(hashed)}.")


def _chosen_columns(settings: SiteInput, named: Collection[Column]) -> Sequence[Column] | None:
    planar, geographic = X in named and Y in named, LATITUDE in named and LONGITUDE in named
    if geographic and not (planar and settings.units not in (None, "degrees")):
        return ID, LATITUDE, LONGITUDE, Z, NOISE
    if planar:
        return ID, X, Y, Z, NOISE
    half_placed = any(column in named for column in (X, Y, LATITUDE, LONGITUDE))
    return (ID, NOISE) if settings.gains and ID in named and not half_placed else None


def _coordinates(table: Table) -> tuple[bool, Floats]:
    """Whether they are degrees, and a row of three for each node, all NaN if it has no position."""
    units = table.source.settings.units
    if units == "degrees" and X in table:
        renamed = {X: LONGITUDE, Y: LATITUDE}
        cells = {renamed.get(column, column): cells for column, cells in table.cells.items()}
        table = Table(table.source, table.sheet, cells, table.lines, table.units)
    geographic = LATITUDE in table
    columns = (LONGITUDE, LATITUDE, Z) if geographic else (X, Y, Z)
    points = np.column_stack([table.numbers(column, units or "") for column in columns])
    # A GPS receiver with no fix reports 0° N, 0° E.
    unplaced = np.isnan(points[:, :2]).any(axis=1) | (geographic & ~points[:, :2].any(axis=1))
    points[unplaced] = math.nan
    if not (geographic or units or table.units.get(X)) and _look_like_degrees(
        points[~unplaced, :2]
    ):
        raise InputError(
            f"{table.place(int(unplaced.argmin()))}: x and y look like degrees. If x is the "
            "longitude, give site.units=degrees; if it is the latitude, name the columns lat and "
            "lon; if they are metres, give site.units=m."
        )
    return geographic, points


def _look_like_degrees(points: Floats) -> bool:
    """Most lie close together, far from the origin, and within the range of angles."""
    if len(points) < 2 or abs(points).max() > 180:
        return False
    middle = np.median(points, axis=0)
    spread, offset = 2 * np.median(abs(points - middle).max(axis=1)), abs(middle)
    finer_than_millimetres = not np.allclose(points, points.round(3), rtol=0, atol=1e-9)
    compact = spread < 0.5 or (finer_than_millimetres and spread < offset.max() / 5)
    return bool(spread > 0 and offset.min() <= 90 and offset.max() > 2 and compact)
