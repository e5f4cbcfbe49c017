"""Converts any coordinate reference system (CRS) to degrees, and degrees to metres."""

import re
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from tasks.core.arrays import Floats
from tasks.core.errors import InputError
from tasks.core.wording import printable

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


@dataclass(frozen=True)
class Reference:
    """A CRS, as far as the positions of nodes need it."""

    name: str
    #: Where it was given, for messages.
    place: str
    #: The horizontal part of the CRS, as an object of pyproj.
    horizontal: Any
    #: The metres in its unit of x and y, which is 1 for angles, and in its unit of heights.
    unit_m: float
    height_unit_m: float

    @classmethod
    def named(cls, name: str, place: str) -> "Reference":
        """`name` is WKT, a name, or a code such as EPSG:3857 or EPSG:25832+7837."""
        refuse_references(place, name)
        pyproj = gis_module("pyproj", f"{place}: the coordinates are in {printable(name)}")
        code = _CODE.fullmatch(name)
        is_compound = len(re.findall(r"\d{4,}", name)) > 1
        try:
            crs = pyproj.CRS(f"{code[1] or 'EPSG'}:{code[2]}" if code and not is_compound else name)
        except pyproj.exceptions.ProjError:
            raise _unfit(name, place) from None
        horizontal = crs.sub_crs_list[0] if crs.is_compound else crs
        if not (horizontal.is_projected or horizontal.is_geographic):
            raise _unfit(name, place)
        unit_m = horizontal.axis_info[0].unit_conversion_factor if horizontal.is_projected else 1.0
        heights = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
        return cls(name, place, horizontal, unit_m, heights[0] if heights else unit_m)

    @property
    def is_projected(self) -> bool:
        return bool(self.horizontal.is_projected)

    def to_degrees(self, points: Floats) -> Floats:
        """Turn rows of x and y in the unit of the CRS into longitude and latitude on WGS 84."""
        pyproj = import_module("pyproj")
        try:
            transformer = pyproj.Transformer.from_crs(self.horizontal, "EPSG:4326", always_xy=True)
            degrees = np.column_stack(transformer.transform(*points.T.tolist(), errcheck=True))
        except pyproj.exceptions.ProjError:
            raise _unfit(self.name, self.place) from None
        if not (abs(degrees) <= (360, 90)).all():
            raise _unfit(self.name, self.place)
        return degrees


def _unfit(name: str, place: str) -> InputError:
    return InputError(
        f"{place}: the CRS '{printable(name)}' is unknown, or does not fit the coordinates. "
        "Name the right one in site.crs, such as EPSG:32633."
    )


def local_metres(places: Floats) -> Floats:
    """Turn rows of longitude, latitude and height into metres east, north and up from the middle.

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
    """Turn rows of longitude, latitude and height into Earth-centred x, y and z, in metres."""
    lon, lat, height = np.radians(places[:, 0]), np.radians(places[:, 1]), places[:, 2]
    normal = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis = (normal + height) * np.cos(lat)
    north = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), north])
