"""Opening a file by what it holds, whatever it is called."""

import json
from dataclasses import dataclass
from typing import Any

from tasks.errors import InputError
from tasks.input_file import InputFile
from tasks.scheduling.site.files.sheets import Sheet, StoredNumber, record_sheet, text_sheets
from tasks.scheduling.site.files.text import Text, decoded, unpacked
from tasks.scheduling.site.files.workbook import workbook_sheets
from tasks.scheduling.site.findings import Findings
from tasks.scheduling.site.settings import SiteInput


@dataclass(frozen=True)
class Source:
    """An open file: the sheets that it might be read as, or else its GeoJSON features."""

    name: str
    settings: SiteInput
    findings: Findings
    sheets: list[Sheet]
    features: list[Any] | None = None

    @classmethod
    def open(cls, file: InputFile, settings: SiteInput, findings: Findings) -> "Source":
        name, content = file.name, unpacked(file)
        if content.startswith(b"PK\x03\x04"):
            return cls(name, settings, findings, workbook_sheets(name, content))
        text = decoded(name, content, settings.encoding)
        document = _json(name, text)
        if document is None:
            return cls(name, settings, findings, text_sheets(name, text))
        if text.assumed:
            raise InputError(f"{name} is not UTF-8. Save it as UTF-8, or give site.encoding.")
        return cls(name, settings, findings, _record_sheets(name, document), _features(document))


def _json(name: str, text: Text) -> Any:
    """The document, or None if the text is a table, which may have a line of JSON above it."""
    if not text.open().read(1000).lstrip().startswith(("{", "[")):
        return None
    try:
        return json.load(text.open(), parse_float=StoredNumber, parse_int=StoredNumber)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Export it again as GeoJSON.") from None
    except json.JSONDecodeError as error:
        rest = error.doc[error.pos :]
        below_json = error.msg == "Extra data" and not rest.startswith(("{", "[", "}", "]", ","))
        if below_json or error.doc[: error.pos].strip() == "[":
            return None
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg}, at column "
            f"{error.colno}). Mend it, or export the file again."
        ) from None


def _features(document: Any) -> list[Any] | None:
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        return list(document["features"])
    items = document if isinstance(document, list) else [document]
    if any(isinstance(item, dict) and _GEOJSON_KEYS & item.keys() for item in items):
        return items
    return None


_GEOJSON_KEYS = {"geometry", "geometries", "coordinates"}


def _record_sheets(name: str, document: Any) -> list[Sheet]:
    """Each list of objects that is the document, or lies directly in it."""
    lists = document.values() if isinstance(document, dict) else [document]
    return [
        record_sheet(name, "item", dict(enumerate(records, start=1)))
        for records in lists
        if isinstance(records, list) and all(isinstance(record, dict) for record in records)
    ]
