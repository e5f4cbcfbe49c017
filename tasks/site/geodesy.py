"""From any coordinate reference system (CRS) to degrees, and from degrees to metres."""

import re
from importlib import import_module
from types import ModuleType

import numpy as np

from tasks.arrays import Floats
from tasks.errors import InputError
from tasks.site.findings import printable

# The WGS 84 ellipsoid.
_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3

_CODE = re.compile(r"(?:.*?(EPSG|ESRI)\b.*\D)?(\d+)", re.IGNORECASE)
_REFERENCE = re.compile(
    r"PARAMETERFILE|PROJ4_GRIDS|\b(init|file|model)\s*=|grids\s*=(?!@null\b[^,/])", re.IGNORECASE
)


def gis_module(name: str, why: str) -> ModuleType:
    """Import a library of the extra `gis`, or raise an `InputError` that starts with `why`."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{why}, which needs the extra gis. Run pip install '.[gis]' in the project's folder, "
            "or export the file as GeoJSON in WGS 84."
        ) from None


def refuse_references(place: str, definition: str) -> None:
    """Raise an `InputError` if the definition of a CRS would make PROJ open a file."""
    if _REFERENCE.search(definition):
        raise InputError(
            f"{place}: its CRS refers to another file, which is not opened. Export it in WGS 84."
        )


def to_degrees(points: Floats, crs: str, place: str) -> Floats:
    """(x, y) in a CRS as (longitude°, latitude°) on WGS 84; (n, 2).

    `crs` is a code such as EPSG:3857, a name, or WKT. Messages start with `place`.
    """
    refuse_references(place, crs)
    pyproj = gis_module("pyproj", f"{place}: the coordinates are in {printable(crs)}")
    code = _CODE.fullmatch(crs)
    try:
        source = f"{code[1] or 'EPSG'}:{code[2]}" if code else crs
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
        degrees = np.column_stack(transformer.transform(*points.T.tolist(), errcheck=True))
    except pyproj.exceptions.ProjError:
        degrees = np.full_like(points, np.nan)
    if not (abs(degrees) <= (360, 90)).all():
        raise InputError(
            f"{place}: the CRS '{printable(crs)}' is unknown, or does not fit the coordinates. "
            "Name the right one, as in site.crs=EPSG:32633"
        )
    return degrees


def local_metres(places: Floats) -> Floats:
    """(longitude°, latitude°, height in m) as metres east, north and up from their middle; (n, 3).

    The axes are Earth-centred ones, moved and turned, so every straight-line distance is exact,
    also at the poles and across the date line. A row of NaN stays NaN.
    """
    points = earth_centred(places)
    if np.isnan(points).all():
        return points
    middle = np.nanmean(points, axis=0)
    lon = np.arctan2(middle[1], middle[0])
    lat = np.arctan2(middle[2], (1 - _ECCENTRICITY_SQUARED) * np.hypot(middle[0], middle[1]))
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    axes = np.array([east, np.cross(up, east), up])
    local: Floats = ((points - middle)[:, None, :] * axes).sum(axis=2)
    return local


def earth_centred(places: Floats) -> Floats:
    lon, lat, height = np.radians(places[:, 0]), np.radians(places[:, 1]), places[:, 2]
    normal = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis = (normal + height) * np.cos(lat)
    north = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), north])
