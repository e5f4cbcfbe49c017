"""Reads the coordinates of a table, as metres on a plane or as degrees on WGS 84."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import InputError
from tasks.core.wording import printable
from tasks.site.findings import Offer
from tasks.site.geodesy import Reference
from tasks.site.readers.formats.shapes import DEGREES, Shape, Vertex, parse_wkt
from tasks.site.readers.heights import with_heights
from tasks.site.readers.offers import DoubtError
from tasks.site.readers.roles import (
    CRS,
    ELEVATION,
    GEOMETRY,
    HEIGHT,
    LATITUDE,
    LENGTHS,
    LONGITUDE,
    UNIT,
    ZONE,
    X,
    Y,
    Z,
)
from tasks.site.readers.table import Table

_WGS84 = re.compile(r"(.*\D)?(CRS:?84|4326|4979)|WGS ?84", re.IGNORECASE)
_UTM = re.compile(r"(.*\D)?(32[67]|258|269)\d\d")
_ZONE = re.compile(r"(\d\d?) ?([C-X]?)", re.IGNORECASE)
#: The EPSG code of a UTM zone on WGS 84 is its number plus one of these.
_UTM_NORTH, _UTM_SOUTH = 32600, 32700


def shapes_of(table: Table) -> list[Shape]:
    """The shape of each row."""
    shapes = []
    for cell in table.cells[GEOMETRY]:
        shape = parse_wkt(cell or "POINT EMPTY")
        if shape is None:
            raise table.error(GEOMETRY, cell, "is not a point or a line in WKT. Correct it.")
        shapes.append(shape)
    return shapes


def at_vertices(table: Table, vertices: Sequence[tuple[int, Shape, Vertex]]) -> Table:
    """A table with a row for each vertex, which is a copy of the row of its shape."""
    table = table.take([row for row, _, _ in vertices])
    x, y, z = zip(*(vertex for _, _, vertex in vertices), strict=True)
    given_z, crs = (table.cells.get(role, [""] * len(table)) for role in (Z, CRS))
    if any(z) and Z.name not in table.header.form.stated:
        # The unit in the heading of a column z is not that of the shapes.
        unit = table.units.get(Z, "")
        given_z = [f"{cell} {unit}" if cell[-1:].isdecimal() and unit else cell for cell in given_z]
        table = replace(table, units={**table.units, Z: ""})
        given_z = [own or given for own, given in zip(z, given_z, strict=True)]
    crs = [shape.srid or given for (_, shape, _), given in zip(vertices, crs, strict=True)]
    return table.adding({X: x, Y: y, Z: given_z, CRS: crs})


def locate(table: Table, geographic: bool | None = None) -> tuple[bool, Floats]:
    """Whether the table's coordinates are degrees, and the coordinates as (rows, 3).

    They are x, y and z in metres, or longitude, latitude and height, and NaN where a row has none.
    `geographic` says whether the nodes so far are in degrees. WKT without a CRS is read like them.
    """
    if LATITUDE not in table and table.source.settings.units != "degrees":
        stated = _stated_scale(table)
        points = _plane(table, np.nan_to_num(stated, nan=1))
        systems = _systems(table, points)
        if any(system and not _WGS84.fullmatch(system) for system in systems):
            return True, _projected(table, systems, stated)
        has_unit = table.units.get(X) or not np.isnan(stated).all()
        if not any(systems) and (has_unit or not _are_degrees(table, points, geographic)):
            return False, with_heights(table, points, stated)
    if LATITUDE not in table:
        beyond = _beyond(table) if GEOMETRY in table else None
        if beyond is not None:
            raise DoubtError(
                f"{table.place(beyond)}: this is not [longitude, latitude]. Name its CRS in "
                "site.crs, such as EPSG:32633.",
                "",
                Offer("site.units=m", "if it is in true metres"),
            )
        table = table.adding({LONGITUDE: table.cells[X], LATITUDE: table.cells[Y]})
    points = np.column_stack([table.numbers(LONGITUDE), table.numbers(LATITUDE)])
    points[~points.any(axis=1)] = math.nan  # A GPS receiver with no fix reports 0° N, 0° E.
    return True, with_heights(table, points, _stated_scale(table))


def _plane(table: Table, scale: Floats) -> Floats:
    """x and y in metres. `scale` is for the values that name no unit of their own."""
    return np.column_stack([table.numbers(axis, scale) for axis in (X, Y)])


def _stated_scale(table: Table) -> Floats:
    """The metres in each row's unit, by `site.units` or else a column. NaN if neither names one."""
    if (stated := table.source.settings.units) in LENGTHS or UNIT not in table:
        return np.full(len(table), LENGTHS.get(stated or "", math.nan))
    wrong = next((cell for cell in table.cells[UNIT] if cell and cell.lower() not in LENGTHS), None)
    if wrong:
        raise table.error(UNIT, wrong, "is not a length that is known. Give m, km, cm, mm or ft.")
    return np.array([LENGTHS.get(cell.lower(), math.nan) for cell in table.cells[UNIT]])


def _beyond(table: Table) -> int | None:
    """The first row whose x and y cannot be angles."""
    beyond = (abs(table.numbers(X)) > 360) | (abs(table.numbers(Y)) > 90)
    return int(beyond.argmax()) if beyond.any() else None


def _systems(table: Table, points: Floats) -> list[str]:
    """The CRS of each row. The list or its entries are empty if x and y are plain lengths."""
    settings = table.source.settings
    systems = list(table.cells.get(CRS, [""] * len(table)))
    if ZONE in table and not any(systems) and not settings.crs:
        zones = zip(table.cells[ZONE], points[:, 1], strict=True)
        systems = [_utm(table, zone, northing) if zone else "" for zone, northing in zones]
    named = set(systems) - {""}
    if named and all(map(_WGS84.fullmatch, named)):
        # The standard of GeoJSON demands degrees, but programs also write other coordinates.
        are_angles = _beyond(table) is None
        by_default = table.sheet.unit == "feature" and "CRS84" in min(named)
        if settings.units and (by_default or not are_angles):
            return []
        if are_angles or not settings.crs:
            return [DEGREES] * len(table)
    if settings.crs:
        return [settings.crs] * len(table)
    if len(named) == 1 and _UTM.fullmatch(min(named)) and (ZONE in table or settings.units):
        return []  # Within one zone of UTM, distances are correct to 0.1%.
    return [system or min(named) for system in systems] if len(named) == 1 else systems


def _utm(table: Table, zone: str, northing_m: float) -> str:
    """The EPSG code of a zone such as 33N."""
    match = _ZONE.fullmatch(zone)
    if match is None or not 1 <= int(match[1]) <= 60:
        raise table.error(ZONE, zone, "is not a zone of UTM. Give one such as 33N or 56H.")
    band = match[2].upper()
    if not band and len(set(table.cells[ZONE])) > 1:
        table.source.findings.note(
            f"{table.sheet.name}: a zone without a letter is taken to be north of the equator. "
            "If it is not, write it as 33S."
        )
    # S is the southern hemisphere, and also the band from 32° N to 40° N.
    south = "C" <= band <= "M" or (band == "S" and not 3.5e6 < northing_m < 4.5e6)
    return f"EPSG:{(_UTM_SOUTH if south else _UTM_NORTH) + int(match[1])}"


def _projected(table: Table, systems: Sequence[str], stated: Floats) -> Floats:
    """Longitude, latitude and height. A value that names no unit is in the unit of its CRS."""
    rows_of = {system: np.flatnonzero(np.array(systems) == system) for system in set(systems)}
    placed = ~np.isnan(table.numbers(X) + table.numbers(Y))
    references = {
        system: Reference.named(system, table.place(int(rows[0])))
        for system, rows in sorted(rows_of.items())
        if placed[rows].any()
    }
    lengths = (role for role in (X, Y, Z, ELEVATION, HEIGHT) if any(table.cells.get(role, ())))
    lacks_unit = not all(table.units.get(role) for role in lengths)
    flat, upward = stated.copy(), stated.copy()
    for system, reference in references.items():
        rows = rows_of[system][np.isnan(stated[rows_of[system]])]
        flat[rows], upward[rows] = reference.unit_m, reference.height_unit_m
        if reference.height_unit_m != 1 and len(rows) and lacks_unit:
            table.source.findings.note(
                f"{table.sheet.name}: lengths that name no unit are in that of the CRS, which is "
                f"{reference.height_unit_m:.4f} m."
            )
    points = _plane(table, np.nan_to_num(flat, nan=1))
    for system, reference in references.items():
        rows = rows_of[system][placed[rows_of[system]]]
        if reference.is_projected and _look_like_degrees(points[rows] / reference.unit_m):
            raise InputError(
                f"{table.place(int(rows[0]))}: x and y look like degrees, but {printable(system)} "
                "is in lengths. Name the right CRS, or call the columns longitude and latitude."
            )
        points[rows] = reference.to_degrees(points[rows] / reference.unit_m)
    return with_heights(table, points, upward)


def _are_degrees(table: Table, points: Floats, geographic: bool | None) -> bool:
    """Whether an x and a y that name no unit are degrees.

    WKT has a fixed order of axes, so the answer is guessed, with a note. Columns have no fixed
    order. If they look like degrees, the run stops, and the user must say which is the longitude.
    """
    placed = np.flatnonzero(~np.isnan(points).any(axis=1))
    likely = _look_like_degrees(points[placed])
    if GEOMETRY in table and X not in table.header.columns:
        likely = likely if geographic is None else geographic
        table.source.findings.note(
            f"{table.sheet.name} names no CRS, and is read in {'degrees' if likely else 'metres'}. "
            "This is a guess.",
            Offer(f"site.units={'m' if likely else 'degrees'}", "to correct it"),
        )
    elif likely:
        others = dict(table.header.columns)
        unsaid = {axis: None for axis in (X, Y) if axis.name in table.header.form.stated}
        x, y, header = others.pop(X)[0], others.pop(Y)[0], replace(table.header, columns=others)
        raise DoubtError(
            f"{table.place(int(placed[0]))}: x and y look like degrees.",
            "Call the columns longitude and latitude, or name their unit in site.units.",
            Offer("site.units=degrees", "if x is the longitude"),
            Offer(header.key({LATITUDE: x, LONGITUDE: y, **unsaid}), "if x is the latitude"),
            Offer("site.units=m", "if they are metres"),
        )
    return likely


def _look_like_degrees(points: Floats) -> bool:
    """Whether most points lie close together, far from the origin, and in the range of angles."""
    if len(points) < 2 or abs(points).max() > 180:
        return False
    middle = np.median(points, axis=0)
    spread, offset = 2 * np.median(abs(points - middle).max(axis=1)), abs(middle)
    finer_than_millimetres = not np.allclose(points, points.round(3), rtol=0, atol=1e-9)
    compact = spread < 0.5 or (finer_than_millimetres and spread < offset.max() / 5)
    return bool(spread > 0 and offset.min() <= 90 and offset.max() > 2 and compact)
