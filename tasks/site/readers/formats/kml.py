"""Reads the placemarks of KML."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from tasks.core.errors import InputError
from tasks.site.findings import Findings
from tasks.site.readers.formats.shapes import DEGREES, feature_sheets
from tasks.site.readers.formats.sheets import Contents
from tasks.site.readers.formats.text import Text

_FOLDERS = {"kml", "Document", "Folder"}
_GEOMETRIES = {"Point": "POINT", "LineString": "LINESTRING", "LinearRing": "POLYGON"}
_READ_TAGS = {*_GEOMETRIES, "Polygon", "MultiGeometry", "ExtendedData", "name"}
#: In every other mode, and by default, KML puts a point on the ground whatever its altitude is.
_MODES_WITH_ALTITUDE = {"absolute", "relativeToGround", "relativeToSeaFloor"}


def kml_contents(name: str, root: Element, text: Text, findings: Findings) -> Contents:
    """A sheet of points and a sheet of lines, from the placemarks."""
    if root.find(".//{*}NetworkLink") is not None:
        raise InputError(
            f"{name} has a NetworkLink, and no other file or address is opened. Save its "
            "places in the file itself, or remove it."
        )
    modes = {_mode(point) for point in root.iterfind(".//{*}Point")}
    if {"absolute", "relativeToGround"} <= modes:
        raise InputError(
            f"{name} has some points above the sea and others above the ground, whose "
            "elevation it lacks. Give all one altitudeMode."
        )
    shapes = [shape for tag in _GEOMETRIES for shape in root.iterfind(f".//{{*}}{tag}")]
    if any(_has_ignored_altitude(shape) for shape in shapes):
        findings.note(
            f"{name}: altitudes are not used where the altitudeMode is clampToGround, which is "
            "the default. To use them, set it to absolute or relativeToGround."
        )
    # A point on the ground has the height 0 if other points are measured from the ground. If they
    # are measured from the sea, its height is unknown.
    ground = ["0"] if "relativeToGround" in modes else []
    placemarks = (_placemark(mark, ground) for mark in root.iterfind(".//{*}Placemark"))
    return Contents(feature_sheets(name, placemarks, "placemark", text=text), list(_others(root)))


def _others(folder: Element) -> Iterator[str]:
    """The names of the folders, and the kinds of element in them that are not placemarks."""
    for child in folder:
        if _tag(child) in _FOLDERS:
            yield from _others(child)
        elif _tag(child) == "name":
            yield f"the name '{(child.text or '').strip()}' of a {_tag(folder).lower()}"
        elif _tag(child) != "Placemark":
            yield _tag(child)


def _placemark(mark: Element, ground: list[str]) -> tuple[str, dict[str, Any]]:
    values: dict[str, Any] = {"name": mark.findtext("{*}name"), "feature id": mark.get("id")}
    values |= {f"KML {_tag(child)}": "unread" for child in mark if _tag(child) not in _READ_TAGS}
    for data in mark.iterfind(".//{*}Data"):
        values[data.get("name", "")] = data.findtext("{*}value")
    for data in mark.iterfind(".//{*}SimpleData"):
        values[data.get("name", "")] = data.text
    return " ".join(_geometries(mark, ground)), values | {"crs": DEGREES}


def _geometries(mark: Element, ground: list[str]) -> Iterator[str]:
    """Each shape of a placemark, in WKT."""
    for tag, kind in _GEOMETRIES.items():
        for shape in mark.iterfind(f".//{{*}}{tag}"):
            vertices = _vertices(shape)
            if _mode(shape) not in _MODES_WITH_ALTITUDE:
                vertices = [vertex[:2] + ground for vertex in vertices]
            if vertices:
                yield f"{kind} ({', '.join(map(' '.join, vertices))})"


def _has_ignored_altitude(shape: Element) -> bool:
    """Whether a shape has an altitude other than 0 that its mode ignores."""
    altitudes = (altitude for vertex in _vertices(shape) for altitude in vertex[2:])
    return _mode(shape) not in _MODES_WITH_ALTITUDE and any(a.strip("-0.") for a in altitudes)


def _vertices(shape: Element) -> list[list[str]]:
    listed = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates", ""))
    return [vertex.split(",") for vertex in listed.split()]


def _mode(shape: Element) -> str:
    return shape.findtext("{*}altitudeMode", "").strip()


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]
