"""Opening a file by what it holds, whatever it is called."""

import json
import re
from dataclasses import dataclass
from typing import Any

from tasks.errors import InputError
from tasks.input_file import InputFile
from tasks.site.findings import Findings
from tasks.site.readers.sheets import Sheet, StoredNumber, record_sheet, text_sheets
from tasks.site.readers.text import Text, decoded, unpacked
from tasks.site.readers.workbook import workbook_sheets
from tasks.site.settings import SiteInput

_ASIDE = re.compile(r"^ *(//|```).*", re.MULTILINE)
_NEXT_VALUE = re.compile(r"\s*(?=[{\[])")
_GEOJSON_KEYS = {"geometry", "geometries", "coordinates"}


@dataclass(frozen=True)
class Source:
    """An open file: the sheets that it might be read as, or else its GeoJSON features."""

    name: str
    settings: SiteInput
    findings: Findings
    sheets: list[Sheet]
    features: list[Any] | None = None
    json_text: Text | None = None

    @classmethod
    def open(cls, file: InputFile, settings: SiteInput, findings: Findings) -> "Source":
        name, content = file.name, unpacked(file)
        if content.startswith(b"PK\x03\x04"):
            return cls(name, settings, findings, workbook_sheets(name, content))
        text = decoded(name, content, settings.encoding)
        document = _json(name, text)
        if document is None:
            return cls(name, settings, findings, text_sheets(name, text))
        sheets = _record_sheets(name, document, text)
        return cls(name, settings, findings, sheets, _features(document), text)


def _json(name: str, text: Text) -> Any:
    """The document, or None if the text is a table, which may have a line of JSON above it."""
    if not _ASIDE.sub("", text.open().read(1000)).lstrip().startswith(("{", "[")):
        return None
    content, values, end = _ASIDE.sub("", text.open().read()), [], 0
    decoder = json.JSONDecoder(parse_float=StoredNumber, parse_int=StoredNumber)
    try:
        while start := _NEXT_VALUE.match(content, end):  # Some programs write an object a line.
            value, end = decoder.raw_decode(content, start.end())
            values.append(value)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Export it again as GeoJSON.") from None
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


def _features(document: Any) -> list[Any] | None:
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        return list(document["features"])
    items = document if isinstance(document, list) else [document]
    if any(isinstance(item, dict) and _GEOJSON_KEYS & item.keys() for item in items):
        return items
    return None


def _record_sheets(name: str, document: Any, text: Text) -> list[Sheet]:
    """Each list of objects that is the document, or lies directly in it."""
    lists = document.values() if isinstance(document, dict) else [document]
    return [
        record_sheet(name, records, text)
        for records in lists
        if isinstance(records, list) and all(isinstance(record, dict) for record in records)
    ]
