"""The coordinates of a table: metres on a plane or degrees on WGS 84, and heights."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tasks.arrays import Floats
from tasks.errors import InputError
from tasks.site.findings import counted
from tasks.site.geodesy import to_degrees
from tasks.site.readers.formats.shapes import DEGREES, Shape, Vertex, parse_wkt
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


def shapes_of(table: Table) -> list[Shape]:
    shapes = []
    for cell in table.cells[GEOMETRY]:
        if (shape := parse_wkt(cell or "POINT EMPTY")) is None:
            raise table.error(GEOMETRY, cell, "is not a point or a line in WKT. Mend it.")
        shapes.append(shape)
    return shapes


def at_vertices(table: Table, vertices: Sequence[tuple[int, Shape, Vertex]]) -> Table:
    """A row for each vertex, from the row of its shape."""
    table = table.take([row for row, _, _ in vertices])
    x, y, z = zip(*(vertex for _, _, vertex in vertices), strict=True)
    given_z, crs = (table.cells.get(role, [""] * len(table)) for role in (Z, CRS))
    if Z.name not in table.header.form.stated:
        given_z = [own or given for own, given in zip(z, given_z, strict=True)]
    crs = [shape.srid or given for (_, shape, _), given in zip(vertices, crs, strict=True)]
    return table.adding({X: x, Y: y, Z: given_z, CRS: crs})


def locate(table: Table, geographic: bool | None = None) -> tuple[bool, Floats]:
    """Whether they are degrees, and a row of three for each row, all NaN if it has no position.

    WKT that does not say what it is in is taken to be as `geographic`, where that is known.
    """
    units = table.source.settings.units or ""
    scale = _scale(table)
    if LATITUDE not in table and units != "degrees":
        points = np.column_stack([table.numbers(axis, units) * scale for axis in (X, Y)])
        systems = _systems(table, points)
        if not any(systems) and (units or table.units.get(X) or UNIT in table):
            return False, _with_heights(table, points)
        if not any(systems) and not _are_degrees(table, points, geographic):
            return False, _with_heights(table, points)
        if any(system and not _WGS84.fullmatch(system) for system in systems):
            return True, _with_heights(table, _projected(table, systems))
    if LATITUDE not in table:
        if GEOMETRY in table and (beyond := _beyond(table)) is not None:
            raise InputError(
                f"{table.place(beyond)}: this is not [longitude, latitude]. Name its CRS, as in "
                "site.crs=EPSG:32633 or, if it is in true metres, give site.units=m"
            )
        table = table.adding({LONGITUDE: table.cells[X], LATITUDE: table.cells[Y]})
    points = np.column_stack([table.numbers(LONGITUDE), table.numbers(LATITUDE)])
    points[~points.any(axis=1)] = math.nan  # A GPS receiver with no fix reports 0° N, 0° E.
    return True, _with_heights(table, points)


def _scale(table: Table) -> Floats:
    """Metres in the unit that a row names, unless a heading or the user names one."""
    if UNIT not in table or table.units.get(X) or table.source.settings.units:
        return np.ones(len(table))
    if wrong := next((c for c in table.cells[UNIT] if c and c.lower() not in LENGTHS), None):
        raise table.error(UNIT, wrong, "is not a length that is known. Give m, km, cm, mm or ft.")
    return np.array([LENGTHS.get(cell.lower(), 1.0) for cell in table.cells[UNIT]])


def _beyond(table: Table) -> int | None:
    """The first row whose x and y cannot be angles."""
    beyond = (abs(table.numbers(X)) > 360) | (abs(table.numbers(Y)) > 90)
    return int(beyond.argmax()) if beyond.any() else None


def _systems(table: Table, points: Floats) -> list[str]:
    """The CRS of each row, which is empty for plain lengths."""
    settings = table.source.settings
    systems = list(table.cells.get(CRS, [""] * len(table)))
    if ZONE in table and not any(systems) and not settings.crs:
        zones = zip(table.cells[ZONE], points[:, 1], strict=True)
        systems = [_utm(table, zone, northing) if zone else "" for zone, northing in zones]
    named = set(systems) - {""}
    if named and all(map(_WGS84.fullmatch, named)):
        # GeoJSON is in degrees by its standard, though programs write anything into it.
        are_angles = _beyond(table) is None
        by_default = table.sheet.unit == "feature" and "CRS84" in min(named)
        if settings.units and (by_default or not are_angles):
            return []
        if are_angles or not settings.crs:
            return [DEGREES] * len(table)
    if settings.crs:
        return [settings.crs] * len(table)
    if len(named) == 1 and _UTM.fullmatch(min(named)) and (ZONE in table or settings.units):
        return []  # Within one zone of UTM, metres are true to a thousandth.
    return [system or min(named) for system in systems] if len(named) == 1 else systems


def _utm(table: Table, zone: str, northing_m: float) -> str:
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
    return f"EPSG:{32600 + 100 * south + int(match[1])}"


def _projected(table: Table, systems: Sequence[str]) -> Floats:
    # A CRS has its own unit, so only one that a heading names is converted.
    points = np.column_stack([table.numbers(X), table.numbers(Y)])
    for system in dict.fromkeys(systems):
        rows = np.flatnonzero((np.array(systems) == system) & ~np.isnan(points).any(axis=1))
        if len(rows):
            points[rows] = to_degrees(points[rows], system, table.place(int(rows[0])))
    return points


def _are_degrees(table: Table, points: Floats, geographic: bool | None) -> bool:
    """Of x and y that name no unit. Only WKT has a fixed order of axes, and so allows a guess."""
    placed = np.flatnonzero(~np.isnan(points).any(axis=1))
    likely = _look_like_degrees(points[placed])
    if GEOMETRY in table and X not in table.header.columns:
        likely = likely if geographic is None else geographic
        table.source.findings.note(
            f"{table.sheet.name} names no CRS, and is read in {'degrees' if likely else 'metres'}. "
            f"This is a guess. To correct it, give site.units={'m' if likely else 'degrees'}"
        )
    elif likely:
        others = dict(table.header.columns)
        unsaid = {axis: None for axis in (X, Y) if axis.name in table.header.form.stated}
        x, y, header = others.pop(X)[0], others.pop(Y)[0], replace(table.header, columns=others)
        raise InputError(
            f"{table.place(int(placed[0]))}: x and y look like degrees. If x is the longitude, "
            f"give site.units=degrees or {header.key({LONGITUDE: x, LATITUDE: y, **unsaid})} and "
            f"if it is the latitude, {header.key({LATITUDE: x, LONGITUDE: y, **unsaid})} and if "
            "they are metres, site.units=m"
        )
    return likely


def _look_like_degrees(points: Floats) -> bool:
    """Most lie close together, far from the origin, and within the range of angles."""
    if len(points) < 2 or abs(points).max() > 180:
        return False
    middle = np.median(points, axis=0)
    spread, offset = 2 * np.median(abs(points - middle).max(axis=1)), abs(middle)
    finer_than_millimetres = not np.allclose(points, points.round(3), rtol=0, atol=1e-9)
    compact = spread < 0.5 or (finer_than_millimetres and spread < offset.max() / 5)
    return bool(spread > 0 and offset.min() <= 90 and offset.max() > 2 and compact)


def _with_heights(table: Table, points: Floats) -> Floats:
    """An antenna stands at z, or at its height above the elevation of the ground."""
    header, units, scale = table.header, table.source.settings.units or "", _scale(table)
    z = table.numbers(Z, units) * scale
    parts = {r: table.numbers(r, units) * scale for r in (ELEVATION, HEIGHT) if r in table}
    given, total = np.zeros(len(table), dtype=np.bool_), np.zeros(len(table))
    for part in parts.values():
        given |= ~np.isnan(part)
    for role, part in parts.items():
        if (missing := np.isnan(part) & given).any() and not np.isnan(part).all():
            part[missing] = usual = np.nanmedian(part)
            table.source.findings.note(
                f"{table.sheet.name}: the median {role.name}, {usual:g} m, is assumed for "
                f"{counted(int(missing.sum()), 'row')} without one."
            )
        total += np.nan_to_num(part)
    # A z of 0 says nothing, and one that repeats another column says nothing new.
    differs = given & (abs(z) > 0) & ~np.isclose(z, [total, *parts.values()]).any(axis=0)
    if len(parts) == 1 and any(role.name in header.form.stated for role in parts):
        total += np.nan_to_num(z)
    elif differs.any():
        added = f"To add them, give {header.key()} and to" if len(parts) == 1 else "To"
        raise InputError(
            f"{table.place(int(differs.argmax()))}: z and {' plus '.join(r.name for r in parts)} "
            f"could each be where the antenna is. {added} use z alone, give "
            f"{header.key(dict.fromkeys(parts))}"
        )
    located = np.column_stack([points, np.where(given, total, z)])
    located[np.isnan(points).any(axis=1)] = math.nan
    return located
