"""JSON: GeoJSON, and every list of records in a document, however deep it lies."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from tasks.errors import InputError
from tasks.site.readers.formats.shapes import DEGREES, crs_name, geojson_sheets
from tasks.site.readers.formats.sheets import (
    Sheet,
    StoredNumber,
    check_size,
    grid_sheet,
    record_sheet,
)
from tasks.site.readers.formats.text import Text
from tasks.site.readers.roles import CRS, DEVICE, DIRECTED, LENGTHS, NOISE, POWER, UNIT, ZONE

_NEXT_VALUE = re.compile(r"\s*(?=[{\[])")
_LINKS = re.compile("links|edges", re.IGNORECASE)
_ONE_NODE = re.compile(f"{DEVICE}|gateway|sink|root|coordinator|base.?station", re.IGNORECASE)


def json_sheets(name: str, text: Text) -> list[Sheet] | None:
    """None if the text is a table, which may have a line of JSON above it."""
    document = _document(name, text)
    if document is None:
        return None
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise InputError(f"{name} is TopoJSON, which is not read. Export it as GeoJSON.")
    lists: dict[str, list[Any]] = defaultdict(list)
    for title, items in _lists("", [document] if _is_feature(document) else document, {}):
        lists[title] += items
    _number_nodes(lists)
    sheets = []
    for title, items in lists.items():
        place = f"{name}, {title}" if len(lists) > 1 and title else name
        if title == "features" or any(map(_is_feature, items)):
            sheets += geojson_sheets(place, items, DEGREES, title=title, text=text)
        elif all(isinstance(item, dict) for item in items):
            sheets.append(record_sheet(place, enumerate(items, start=1), title=title, text=text))
        elif all(isinstance(item, list) for item in items):
            sheets.append(grid_sheet(place, items, title=title, text=text))
    return sheets


def shared_values(holder: Mapping[str, Any]) -> dict[str, Any]:
    """What an object or a graph says once for all the records in it."""
    shared = {}
    for key, value in holder.items():
        if CRS.match(key) and value:
            shared["crs"] = crs_name(value)
        elif key in ("unit", "units") and str(value).lower() in LENGTHS:
            shared["length unit"] = value
        elif not isinstance(value, dict | list) and any(
            (match := role.match(key)) and not match[0]
            for role in (DIRECTED, ZONE, UNIT, NOISE, POWER)
        ):
            shared[key] = value
    return shared


def inherited(title: str, shared: Mapping[str, Any]) -> dict[str, Any]:
    """The shared values that belong in one list: power is the nodes', and direction the links'."""
    foreign = POWER if _LINKS.fullmatch(title) else DIRECTED if title == "nodes" else None
    return {key: value for key, value in shared.items() if not (foreign and foreign.match(key))}


def _document(name: str, text: Text) -> Any:
    content, values, end = text.document(), [], 0
    check_size(name, content.count("{"), content.count(","))
    decoder = json.JSONDecoder(parse_float=StoredNumber, parse_int=StoredNumber)
    try:
        while start := _NEXT_VALUE.match(content, end):  # Some programs write an object a line.
            value, end = decoder.raw_decode(content, start.end())
            values.append(value)
    except json.JSONDecodeError as error:
        if content[: error.pos].strip() == "[":  # A title such as [Nodes].
            return None
        remedy = "Save it as UTF-8" if text.assumed else "Mend it, or export the file again"
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg}, at column "
            f"{error.colno}). {remedy}."
        ) from None
    if content[end:].strip():
        return None
    return values[0] if len(values) == 1 else values


def _is_feature(item: Any) -> bool:
    """A feature of GeoJSON, or a geometry on its own."""
    if not isinstance(item, dict):
        return False
    geometry = item.get("geometry", item)
    if not isinstance(geometry, dict):
        return "geometry" in item and item.get("type") == "Feature"
    is_drawn = re.search("point|linestring|polygon|collection", str(geometry.get("type")).lower())
    return bool(is_drawn and geometry.keys() & {"coordinates", "geometries"})


def _lists(title: str, value: Any, shared: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Each list in a value, under the key that holds it."""
    if isinstance(value, dict) and _is_by_id(value):
        value = [_record(key, item) for key, item in value.items()]
    elif _ONE_NODE.fullmatch(title) and (isinstance(value, dict) or _is_position(value)):
        yield title, [inherited("nodes", shared) | _record(title, value)]
    if isinstance(value, dict):
        shared = shared | shared_values(value)
        for key, item in value.items():
            if isinstance(item, dict | list):
                yield from _lists(key, item, shared)
    elif value and (title == "features" or isinstance(value[0], dict | list)):
        values = inherited(title, shared)
        items = [values | item if isinstance(item, dict) else item for item in value if item]
        yield title, items
        for item in (item for item in items if isinstance(item, dict) and "geometry" not in item):
            for key in (key for key in item if _holds_records(item[key])):
                yield from _lists(key, item[key], shared | shared_values(item))


def _record(key: str, value: Any) -> dict[str, Any]:
    return {"key": key, **(value if isinstance(value, dict) else {"position": value})}


def _is_position(value: Any) -> bool:
    return isinstance(value, list) and len(value) in (2, 3) and isinstance(value[0], StoredNumber)


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value[:1])


def _is_by_id(value: Mapping[str, Any]) -> bool:
    """Whether an object's keys are ids, each of a record or of a position."""
    items = list(value.values())
    if len(items) > 1 and all(isinstance(item, dict) and "features" not in item for item in items):
        plain = (any(not isinstance(v, dict) for v in item.values()) for item in items)
        return bool(set(items[0]).intersection(*items)) and (any(plain) or len(items) > 2)
    return len(items) > 1 and all(map(_is_position, items))


def _number_nodes(lists: Mapping[str, list[Any]]) -> None:
    """Node-link JSON may name a node by its place in the list, from 0."""
    nodes = [node for node in lists.get("nodes", ()) if isinstance(node, dict)]
    links = [link for link in lists.get("links", ()) if isinstance(link, dict)]
    by_place = links and all(isinstance(link.get("source"), StoredNumber) for link in links)
    if by_place and not any(str(node.get("id")).isdecimal() for node in nodes):
        for number, node in enumerate(nodes):
            node["node index"] = number
