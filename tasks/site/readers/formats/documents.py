"""Turns a document of nested objects and lists, such as JSON or a graph, into sheets.

Every list of records becomes a sheet, however deep it lies. Every other value is either a column
of such a sheet or one of the document's other parts, so nothing is dropped on the way.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tasks.site.readers.formats.shapes import DEGREES, crs_name, geojson_sheets, is_feature
from tasks.site.readers.formats.sheets import (
    Contents,
    Group,
    Row,
    Sheet,
    StoredNumber,
    as_cell,
    grid_sheet,
    record_sheet,
)
from tasks.site.readers.formats.text import Text
from tasks.site.readers.roles import (
    ANTENNA,
    CHANNEL,
    CRS,
    DEVICE,
    DIRECTED,
    GEOMETRY,
    ID,
    LATITUDE,
    LONGITUDE,
    NOISE,
    POWER,
    RX,
    SLOT,
    TX,
    UNIT,
    UNIT_KEYS,
    ZONE,
    X,
    Y,
    is_about_time,
    is_length,
)

#: An object may state these once for all the records inside it.
_SHARED_ROLES = (DIRECTED, ZONE, UNIT, NOISE, POWER, ANTENNA, CHANNEL, SLOT)
_ONE_NODE = re.compile(f"{DEVICE}|gateway|sink|root|coordinator|base.?station", re.IGNORECASE)
# A list of "sites" may hold whole networks, so its records are not surely nodes.
_NODES = re.compile(f"(?!site)({_ONE_NODE.pattern})s?", re.IGNORECASE)
_LINKS = re.compile("links|edges", re.IGNORECASE)
#: Objects that hold the settings of the whole document, as "graph" does in node-link JSON.
_SETTINGS = re.compile("graph|radio|defaults?|settings|config|meta(data)?|header", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?:\d\d")


@dataclass(frozen=True)
class _Place:
    """Where a value lies in the document, and what the levels above say about it."""

    #: The keys, and the names of the records, that lead to it.
    path: tuple[str, ...] = ()
    #: What the levels above state for all records inside them, such as a unit.
    shared: Mapping[str, Any] = field(default_factory=dict)
    #: The vectors and single values on the levels above, which may explain a matrix.
    beside: Mapping[str, Row] = field(default_factory=dict)
    #: The id of the nearest record that encloses it.
    parent_id: str = ""
    #: The steps of `path` that name nodes or times. They do not divide a site into networks.
    harmless: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _List:
    """A list of records or of rows, with the key that it is stored under."""

    title: str
    items: Sequence[Any]
    place: _Place


def document_contents(name: str, document: Any, text: Text) -> Contents:
    """The sheets of a document. Lists of records under one key form one sheet, as its groups."""
    lists: dict[str, list[_List]] = defaultdict(list)
    others: list[str] = []
    for part in _parts("", [document] if is_feature(document) else document, _Place()):
        if isinstance(part, str):
            others.append(part)
        elif part.title in lists and isinstance(part.items[0], list):  # Matrices are not joined.
            lists[" ".join((*part.place.path, part.title))].append(part)
        else:
            lists[part.title].append(part)
    _number_nodes(lists)
    if len(lists) == 1:
        [(title, parts)] = lists.items()
        return Contents(_sheets(name, title, parts, text), others)
    titled = {title or "items": parts for title, parts in lists.items()}
    sheets = (_sheets(f"{name}, {title}", title, parts, text) for title, parts in titled.items())
    return Contents([sheet for each in sheets for sheet in each], others)


def _sheets(name: str, title: str, parts: Sequence[_List], text: Text) -> list[Sheet]:
    """The sheets of the lists that share a title."""
    items = [item for part in parts for item in part.items]
    about: dict[str, Any] = {"title": title, "text": text, "groups": _groups(parts)}
    if title == "features" or any(map(is_feature, items)):
        return geojson_sheets(name, items, DEGREES, **about)
    kind = dict if any(isinstance(item, dict) for item in items) else list
    stray = next((n for n, item in enumerate(items, start=1) if not isinstance(item, kind)), None)
    if stray:
        about["flaw"] = (
            f"{name}, item {stray}: it has another form than the other items, and would be lost. "
            "Write it as they are written, or remove it."
        )
    if kind is list:
        rows = [item if isinstance(item, list) else [] for item in items]
        return [grid_sheet(name, rows, beside=parts[0].place.beside, **about)]
    records = [(n, item) for n, item in enumerate(items, start=1) if isinstance(item, dict)]
    return [record_sheet(name, records, **about)]


def _groups(parts: Sequence[_List]) -> dict[int, Group]:
    """The group of each item, named by the steps in which its path differs from the others."""
    if len(parts) == 1:
        return {}
    common = set(parts[0].place.path).intersection(*(part.place.path for part in parts))
    groups = []
    for part in parts:
        steps = [step for step in part.place.path if step not in common]
        group = Group(" ".join(steps) or "top", joins=part.place.harmless.issuperset(steps))
        groups += [group] * len(part.items)
    return dict(enumerate(groups, start=1))


def _parts(title: str, value: Any, place: _Place) -> Iterator[_List | str]:
    """Each list of records or of rows inside a value, and the path of every other part of it."""
    if isinstance(value, dict) and _is_by_id(value):
        value = [_record(key, item) for key, item in value.items()]
    elif isinstance(value, dict) and _lists_neighbours(value):
        value = [{"key": key, "neighbours": neighbours} for key, neighbours in value.items()]
    elif _ONE_NODE.fullmatch(title) and _is_one_node(title, value):
        value = [_record(title, value)]
    if isinstance(value, dict):
        yield from _parts_of_object(title, value, place)
    elif _holds(value, dict) or _holds(value, list):
        yield from _list_and_inner_lists(title, [item for item in value if item], place)
    elif value not in (None, "", []) and not (title == "type" and value == "FeatureCollection"):
        yield ".".join((*place.path, title))


def _parts_of_object(title: str, holder: Mapping[str, Any], place: _Place) -> list[_List | str]:
    """The `_parts` of an object's values, which inherit what the object states for all of them."""
    path, shared = (*place.path, title) if title else place.path, _shared_values(holder)
    beside = {".".join((*path, key)): values for key, values in _values_beside(holder).items()}
    inside = replace(
        place, path=path, shared={**place.shared, **shared}, beside={**place.beside, **beside}
    )
    parts = [part for key, value in holder.items() for part in _parts(key, value, inside)]
    if not any(isinstance(part, _List) and _holds(part.items, dict) for part in parts):
        return parts
    # What the records inherit is among their columns, and is accounted for there.
    keys = [*shared, *UNIT_KEYS] if "length unit" in shared else list(shared)
    holders = [path, *((*path, key) for key in holder if _SETTINGS.fullmatch(key))]
    inherited = tuple(".".join((*steps, key, "")) for steps in holders for key in keys)
    return [p for p in parts if isinstance(p, _List) or not f"{p}.".startswith(inherited)]


def _list_and_inner_lists(title: str, items: list[Any], place: _Place) -> Iterator[_List | str]:
    """A list, whose records get the values that they inherit, and the lists inside its records."""
    inherited = {"parent id": place.parent_id} if place.parent_id else {}
    inherited |= place.shared
    if _NODES.fullmatch(title):
        inherited = {key: value for key, value in inherited.items() if not DIRECTED.match(key)}
    for end in (TX, RX):  # Links that name their own ends inherit none.
        if items and isinstance(items[0], dict) and any(map(end.surely_names, items[0])):
            inherited = {key: value for key, value in inherited.items() if not end.match(key)}
    if items:
        yield _List(title, [inherited | i if isinstance(i, dict) else i for i in items], place)
    names: set[str] = set()
    for number, item in enumerate(items, start=1):
        if not isinstance(item, dict) or is_feature(item):
            continue
        inner = list(_inner_lists(item))
        if inner:
            inside = _inside_record(title, item, number, place, names)
            names.add(inside.path[-1])
            for keys, value in inner:
                yield from _parts(keys[-1], value, replace(inside, path=(*inside.path, *keys[:-1])))


def _inner_lists(record: Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The lists of records inside a record, each with the keys that lead to it."""
    for key, value in record.items():
        if isinstance(value, dict):
            if _is_title(key) and _is_by_id(value):
                yield (key,), value
            else:
                yield from (((key, *keys), inner) for keys, inner in _inner_lists(value))
        elif _holds(value, dict):
            yield (key,), value


def _inside_record(
    title: str, record: Mapping[str, Any], number: int, place: _Place, taken: set[str]
) -> _Place:
    """The place inside a record, for the lists that the record holds.

    The record is named by its id, or else by its first text or number, or else by its position.
    """
    plain = {k: as_cell(v) for k, v in record.items() if _is_plain(v) and k != "type"}
    id_key = _id_key(plain)
    texts = [key for key, cell in plain.items() if not isinstance(cell, StoredNumber)]
    key = id_key or next(iter([*texts, *plain]), "")
    name = plain.get(key, "")
    is_harmless = _NODES.fullmatch(title) or is_about_time(key) or _DATE.match(name)
    if not name or name in taken:
        name = f"{name or title or 'item'} {number}"
    ends = {k: v for k, v in plain.items() if TX.surely_names(k) != RX.surely_names(k)}
    return _Place(
        path=(*place.path, title, name) if title else (*place.path, name),
        shared={**place.shared, **_shared_values(record), **ends},
        parent_id=plain.get(id_key, ""),
        harmless=place.harmless | {title, name} if is_harmless else place.harmless,
    )


def _shared_values(holder: Mapping[str, Any]) -> dict[str, Any]:
    """What an object says once for all the records in it, such as their unit."""
    shared: dict[str, Any] = {}
    for key, value in holder.items():
        if _SETTINGS.fullmatch(key) and isinstance(value, dict):
            # Among settings, a "noise" of 0.1 or true is not the noise floor of a radio.
            settings = {k: v for k, v in value.items() if not NOISE.match(k) or _is_negative(v)}
            shared = _shared_values(settings) | shared
        elif CRS.match(key) and value:
            shared[key] = crs_name(value)
        elif key in UNIT_KEYS and is_length(str(value)):
            shared["length unit"] = value
        elif _is_plain(value) and any(role.surely_names(key) for role in _SHARED_ROLES):
            shared[key] = value
    return shared


def _values_beside(holder: Mapping[str, Any]) -> dict[str, Row]:
    """The single values, the lists of values and the ids of records, which may explain a matrix."""
    beside: dict[str, Row] = {}
    for key, value in holder.items():
        values = value if isinstance(value, list) else [value]
        if values and all(map(_is_plain, values)):
            beside[key] = tuple(map(as_cell, values))
        are_nodes = _NODES.fullmatch(key) and values and all(isinstance(v, dict) for v in values)
        if are_nodes and (id_key := _id_key(values[0])):
            beside[f"{key}.{id_key}"] = tuple(as_cell(node.get(id_key)) for node in values)
    return beside


def _id_key(record: Mapping[str, Any]) -> str:
    """The key that most surely holds the record's id. It is empty if there is none."""
    ranks = {key: match.rank for key in record if (match := ID.match(key))}
    return min(ranks, key=ranks.__getitem__, default="")


def _record(key: str, value: Any) -> dict[str, Any]:
    return {"key": key, **(value if isinstance(value, dict) else {"position": value})}


def _is_plain(value: Any) -> bool:
    return value is not None and not isinstance(value, dict | list)


def _is_negative(value: Any) -> bool:
    return as_cell(value).startswith("-")


def _holds(value: Any, kind: type) -> bool:
    return isinstance(value, list) and any(isinstance(item, kind) for item in value)


def _is_position(value: Any) -> bool:
    return isinstance(value, list) and len(value) in (2, 3) and isinstance(value[0], StoredNumber)


def _is_one_node(title: str, value: Any) -> bool:
    """Whether the value under a key such as "gateway" is a node, and does not just hold nodes."""
    if not isinstance(value, dict):
        return _is_position(value)
    if any(_holds(item, list) for item in value.values()):
        return False
    is_placed = any(role.match(key) for key in value for role in (X, LATITUDE, GEOMETRY))
    if any(_inner_lists(value)):
        return is_placed and bool(_NODES.fullmatch(title))
    return is_placed or bool(_id_key(value))


def _lists_neighbours(value: Mapping[str, Any]) -> bool:
    """Whether each key has a list of records, and those records name the other keys."""
    are_lists = all(items == [] or _holds(items, dict) for items in value.values())
    if len(value) < 2 or not are_lists or any(map(_is_title, value)):
        return False
    named = set()
    for key, items in value.items():
        # The first few records show it, and a node is not its own neighbour.
        records = [item for item in items[:20] if isinstance(item, dict)]
        named |= {as_cell(v) for record in records for v in record.values()} - {key}
    return len(named & value.keys()) > len(value) / 2


def _is_title(key: str) -> bool:
    return bool(_NODES.fullmatch(key) or _LINKS.fullmatch(key))


def _is_by_id(value: Mapping[str, Any]) -> bool:
    """Whether the keys of an object are ids, each of a record or of a position."""
    items = list(value.values())
    if len(items) > 1 and all(isinstance(item, dict) and "features" not in item for item in items):
        plain = (any(not isinstance(v, dict) for v in item.values()) for item in items)
        return bool(set(items[0]).intersection(*items)) and (any(plain) or len(items) > 2)
    if len(items) < 2 or not all(map(_is_position, items)):
        return False
    # Short lists under "x" and "y" are the columns of a table, and not two nodes.
    axes = [(X, Y), (LATITUDE, LONGITUDE)]
    return not any(all(any(map(axis.surely_names, value)) for axis in pair) for pair in axes)


def _number_nodes(lists: Mapping[str, list[_List]]) -> None:
    """Give each node a "node index" if node-link JSON names the nodes by their position, from 0."""
    links = [link for part in lists.get("links", ()) for link in part.items]
    sources = [link.get("source") for link in links if isinstance(link, dict)]
    if not sources or not all(isinstance(source, StoredNumber) for source in sources):
        return
    for part in lists.get("nodes", ()):
        nodes = [node for node in part.items if isinstance(node, dict)]
        if not any(str(node.get("id")).isdecimal() for node in nodes):
            for number, node in enumerate(nodes):
                node["node index"] = number
