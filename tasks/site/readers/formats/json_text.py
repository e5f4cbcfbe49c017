"""Parses JSON, including files that hold one object on each line."""

import json
import re
from collections import Counter
from functools import partial
from typing import Any

from tasks.core.errors import InputError
from tasks.core.wording import printable
from tasks.site.readers.formats.documents import document_contents
from tasks.site.readers.formats.sheets import Contents, StoredNumber, check_size
from tasks.site.readers.formats.text import Text

_NEXT_VALUE = re.compile(r"\s*(?=[{\[])")


def json_contents(name: str, text: Text) -> Contents | None:
    """The sheets of JSON. Returns None for a table, even if it has a line of JSON above it."""
    document = _document(name, text)
    if document is None:
        return None
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise InputError(f"{name} is TopoJSON, which is not read. Export it as GeoJSON.")
    return document_contents(name, document, text)


def _document(name: str, text: Text) -> Any:
    content, values, end = text.document(), [], 0
    check_size(name, content.count("{"), content.count(","))
    decoder = json.JSONDecoder(
        parse_float=StoredNumber, parse_int=StoredNumber, object_pairs_hook=partial(_object, name)
    )
    try:
        while start := _NEXT_VALUE.match(content, end):
            value, end = decoder.raw_decode(content, start.end())
            values.append(value)
    except json.JSONDecodeError as error:
        if content[: error.pos].strip() == "[":  # A title such as [Nodes].
            return None
        remedy = "Save it as UTF-8" if text.assumed else "Correct it, or export the file again"
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg}, at column "
            f"{error.colno}). {remedy}."
        ) from None
    if content[end:].strip():
        return None
    return values[0] if len(values) == 1 else values


def _object(name: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object as a dict. A key with two values is refused, since Python would drop the first."""
    found = dict(pairs)
    if len(found) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        for key, value in pairs:
            is_remark = key.startswith(("_", "/", "#", "comment"))
            if counts[key] > 1 and value != found[key] and not is_remark:
                raise InputError(
                    f"{name} has the key '{printable(key)}' twice in one object, with different "
                    "values. Remove one, or rename it."
                )
    return found
