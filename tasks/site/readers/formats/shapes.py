"""Points and lines. Every format of maps is turned into sheets whose first column is WKT."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from tasks.core.errors import InputError
from tasks.site.limits import MAX_TRANSMISSIONS, check_nodes
from tasks.site.readers.formats.sheets import Sheet, as_cell, record_sheet
from tasks.site.readers.roles import RX, TX

#: Longitude and latitude on WGS 84, as RFC 7946 and KML have them.
DEGREES = "OGC:CRS84"

#: x, y and z, which may be empty.
Vertex = tuple[str, str, str]

_KIND = re.compile(
    r"(?:MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*(ZM|Z|M|)\s*(?=\(|EMPTY)",
    re.IGNORECASE,
)
#: The members that the standard gives a feature or a geometry. Others are read as properties.
_MEMBERS = {"type", "id", "crs", "bbox", "properties", "geometry", "geometries", "coordinates"}


class Shape(NamedTuple):
    """The points and lines of one feature. `srid` is the number of its CRS, if it names one."""

    points: list[Vertex]
    lines: list[list[Vertex]]
    #: Whether it has a part that is neither a point nor a line, such as a polygon.
    other: bool
    srid: str


def parse_wkt(cell: str) -> Shape | None:
    """The shape in a cell, or None if the cell is not well-known text (WKT)."""
    before, *parts = _KIND.split(cell)
    srid = re.fullmatch(r"(?:SRID=(\d+); *)?", before, re.IGNORECASE)
    if not parts or srid is None or cell.count("(") != cell.count(")"):
        return None
    points, lines, other = [], [], False
    for kind, axes, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        for part in re.findall(r"\(([^()]*)\)", body):
            try:
                vertices = [_vertex(text, axes.upper()) for text in part.split(",")]
            except ValueError:
                return None
            if kind.upper() == "POINT":
                points += vertices
            elif kind.upper() == "LINESTRING" and len(vertices) > 1:
                lines.append(vertices)
            else:
                other = True
    return Shape(points, lines, other, srid[1] or "")


def feature_sheets(
    name: str, features: Iterable[tuple[str, Mapping[str, Any]]], unit: str, **about: Any
) -> list[Sheet]:
    """A sheet of points and one of lines, from each feature's WKT and properties."""
    records: dict[str, list[tuple[int, Mapping[str, Any]]]] = {"points": [], "lines": []}
    spots: set[Vertex] = set()
    for number, (wkt, properties) in enumerate(features, start=1):
        record = {"geometry": "", **properties} | {"geometry": wkt or "POINT EMPTY"}
        shape = parse_wkt(record["geometry"])
        if shape is None:
            raise InputError(f"{name}, {unit} {number}: its coordinates are not valid. Fix them.")
        spots.update(shape.points)
        check_nodes(f"{name}, {unit} {number}", len(spots))
        if len(records["lines"]) > MAX_TRANSMISSIONS:
            raise InputError(
                f"{name} has more lines than the limit of {MAX_TRANSMISSIONS:,}. "
                "Keep only the links that carry traffic."
            )
        # A feature without a geometry is a link if its properties name two ends.
        is_link = bool(shape.lines)
        if not (shape.lines or shape.points or shape.other):
            keys = [key for key, value in properties.items() if value]
            is_link = any(map(TX.match, keys)) and any(map(RX.match, keys))
        if is_link:
            records["lines"].append((number, record))
        if shape.points or shape.other or not is_link:
            records["points"].append((number, record))
    return [record_sheet(name, r, unit, drawn=kind, **about) for kind, r in records.items() if r]


def geojson_sheets(name: str, features: Iterable[Any], crs: str, **about: Any) -> list[Sheet]:
    """The sheets of GeoJSON features. `crs` holds for those that name no CRS of their own."""

    def read() -> Iterator[tuple[str, Mapping[str, Any]]]:
        for number, feature in enumerate(features, start=1):
            try:
                own = {"feature id": feature.get("id"), "crs": crs_name(feature.get("crs")) or crs}
                members = {key: feature[key] for key in feature if key not in _MEMBERS}
                properties = {**members, **(feature.get("properties") or {}), **own}
                yield _wkt(feature.get("geometry", feature)), properties
            except (AttributeError, KeyError, TypeError, ValueError):
                problem = "this is not valid GeoJSON. Export it again."
                raise InputError(f"{name}, feature {number}: {problem}") from None

    return feature_sheets(name, read(), "feature", **about)


def is_feature(item: Any) -> bool:
    """Whether a value is a feature of GeoJSON, or a geometry on its own."""
    if not isinstance(item, dict):
        return False
    geometry = item.get("geometry", item)
    if not isinstance(geometry, dict):
        return "geometry" in item and item.get("type") == "Feature"
    if "coordinates" not in geometry and "geometries" not in geometry:
        return False
    return bool(re.search("point|linestring|polygon|collection", str(geometry.get("type")).lower()))


def crs_name(crs: Any) -> str:
    """The name in a `crs` member. RFC 7946 dropped it, but many programs still write one."""
    if isinstance(crs, dict):
        about = crs.get("properties") or crs
        return as_cell(about.get("name") or about.get("code") or about.get("wkid") or "unnamed")
    return as_cell(crs)


def _vertex(text: str, axes: str) -> Vertex:
    x, y, *more = (as_cell(float(number)) for number in text.split())
    if len(more) > 2:
        raise ValueError(text)
    return x, y, more[0] if more and axes != "M" else ""


def _wkt(geometry: Any) -> str:
    """A geometry of GeoJSON as WKT. It is empty if there are no coordinates."""
    if not geometry:
        return ""
    kind = geometry["type"].upper()
    if kind == "GEOMETRYCOLLECTION":
        return " ".join(filter(None, map(_wkt, geometry["geometries"])))
    depth = {"POINT": 0, "LINESTRING": 1, "POLYGON": 2}[kind.removeprefix("MULTI")]
    coordinates = geometry["coordinates"]
    if coordinates == [] or (kind == "POINT" and {None, ""} & set(coordinates[:2])):
        return ""
    text = _nested(coordinates, depth + 1 if kind.startswith("MULTI") else depth)
    return f"POINT ({text})" if kind == "POINT" else f"{kind} {text}"


def _nested(coordinates: Any, depth: int) -> str:
    if not isinstance(coordinates, list):
        raise TypeError(coordinates)
    if depth:
        return f"({', '.join(_nested(part, depth - 1) for part in coordinates)})"
    x, y, *z = (float(as_cell(value)) for value in coordinates[:3] if value is not None)
    return " ".join(map(str, (x, y, *z)))
