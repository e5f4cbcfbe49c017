"""Opening a file by what it holds, whatever it is called."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tasks.errors import InputError
from tasks.input_file import InputFile
from tasks.site.findings import Findings, printable, some
from tasks.site.limits import MAX_MEMBERS
from tasks.site.readers.formats.arrays import mat_sheets, npy_sheet
from tasks.site.readers.formats.gis import geopackage_sheets, shapefile_sheets
from tasks.site.readers.formats.graphs import EDGE_LIST, GML, edge_list_sheets, gml_sheets
from tasks.site.readers.formats.markup import XML, xml_sheets
from tasks.site.readers.formats.records import json_sheets
from tasks.site.readers.formats.sheets import Sheet, text_sheets
from tasks.site.readers.formats.text import check_unpacked_size, decoded, unpacked
from tasks.site.readers.formats.tossim import tossim_sheet
from tasks.site.readers.formats.workbook import workbook_sheets
from tasks.site.settings import SiteInput

# How a file begins, what it is then, and the way out.
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": ("an xls workbook, or one with a password", "Save it as xlsx or CSV"),
    rb"PK.{28}mimetypeapplication/vnd.oasis": ("an OpenDocument file", "Save it as xlsx or CSV"),
    rb"MATLAB 7\.3": ("a MAT-file of version 7.3", "Save it with save(..., '-v7')"),
    rb"# Created by Octave": ("Octave's text format", "Save it with save -v7"),
    rb"\x89HDF|CDF[\x01\x02]": ("HDF5 or NetCDF", "Save the matrix as .npy or CSV"),
    rb"PAR1|ARROW1": ("Parquet or Arrow", "Save it as CSV"),
    rb"\x80[\x02-\x05]": ("a pickle, and can run code", "Save it as .npy, GraphML or CSV"),
    rb"SQLite format 3.{53}(?!GP)": ("an SQLite database", "Export the table as CSV"),
    rb"\0\0\x27\x0a": ("one part of a shapefile", "Zip it with its .shx, .dbf and .prj"),
    rb"7z\xbc|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar": ("an archive", "Unpack it"),
    rb"%PDF-|\x89PNG|\xff\xd8\xff|II\*\0": ("a PDF or an image", "Export its data as CSV"),
    rb"\xd4\xc3\xb2\xa1|\n\r\r\n.{4}M<": ("a packet capture", "Export tx, rx and RSSI as CSV"),
    rb"AC10\d\d\0|\s*0\s+SECTION": ("a CAD drawing", "Export its points as CSV or GeoJSON"),
    rb"\s*(strict )?(di)?graph\b[^\n{]*\s*\{": ("Graphviz DOT", "Convert it with gv2gml"),
    rb"(?i:\*(network|vertices) )": ("a Pajek network", "Export it as GraphML"),
    rb".*\$node_\(\d+\) set X_": ("an ns-2 scenario", "List id, x and y in CSV"),
    rb"(---\s+)?\w+:\s*\n\s*(- )?\w+:\s": ("YAML", "Convert it to JSON"),
    rb"version https://git-lfs": ("a pointer of Git LFS", "Fetch the file with git lfs pull"),
}


@dataclass(frozen=True)
class Source:
    """An open file, as the sheets that it might be read as."""

    name: str
    settings: SiteInput
    findings: Findings
    sheets: list[Sheet]

    @classmethod
    def open(cls, file: InputFile, settings: SiteInput, findings: Findings) -> "Source":
        content = unpacked(file)
        if content.startswith(b"PK\x03\x04"):
            sheets = _zip_sheets(file.name, content, settings.encoding, findings)
        else:
            sheets = _sheets(file.name, content, settings.encoding, findings)
        return cls(file.name, settings, findings, sheets)


def _sheets(name: str, content: bytes, code_page: str | None, findings: Findings) -> list[Sheet]:
    _refuse_other_formats(name, content)
    if content.startswith(b"\x93NUMPY"):
        with _reading(name, "an array of NumPy"):
            return [npy_sheet(name, content)]
    if content.startswith(b"MATLAB 5.0"):
        with _reading(name, "a MAT-file"):
            return mat_sheets(name, content)
    if content.startswith(b"SQLite format 3"):
        with _reading(name, "a GeoPackage"):
            return geopackage_sheets(name, content)
    text = decoded(name, content, code_page)
    opening = text.opening()
    if opening.startswith(("{", "[")):
        with _reading(name, "JSON"):
            if (sheets := json_sheets(name, text)) is not None:
                return sheets
    if XML.match(opening):
        with _reading(name, "XML"):
            return xml_sheets(name, text, findings)
    if GML.search(opening):
        with _reading(name, "GML"):
            return gml_sheets(name, text)
    if EDGE_LIST.match(opening):
        with _reading(name, "an edge list"):
            return edge_list_sheets(name, text)
    cuts = text_sheets(name, text)
    return list(filter(None, map(tossim_sheet, cuts)))[:1] or cuts


def _zip_sheets(
    name: str, content: bytes, code_page: str | None, findings: Findings
) -> list[Sheet]:
    _refuse_other_formats(name, content)
    if content.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise InputError(f"{name} is over the limit of {MAX_MEMBERS:,} members. Zip fewer files.")
    with _reading(name, "a workbook or a zip archive"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [p for p in archive.infolist() if not re.search(r"/$|^__MACOSX", p.filename)]
            check_unpacked_size(name, sum(part.file_size for part in parts))
            # The stated size bounds each read, in case the archive understates it.
            members = {part.filename: archive.open(part).read(part.file_size) for part in parts}
        if "[Content_Types].xml" in members:
            return workbook_sheets(name, content, members, findings)
        if any(member.lower().endswith(".shp") for member in members):
            return shapefile_sheets(name, members)
        if all(member.endswith(".npy") for member in members):
            return [npy_sheet(f"{name}, {m[:-4]}", data, m[:-4]) for m, data in members.items()]
    meant = [member for member in members if member.lower().endswith(".kml")] or list(members)
    if len(meant) != 1:
        raise InputError(f"{name} is a zip archive of {some(meant)}. Unpack it, and give one.")
    return _sheets(name, members[meant[0]], code_page, findings)


def _refuse_other_formats(name: str, content: bytes) -> None:
    for opening, (kind, remedy) in _NOT_READ.items():
        if re.match(opening, content[:1024], re.DOTALL):
            raise InputError(f"{name} is not read, since it is {kind}. {remedy}.")


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    """A library can raise anything on a damaged file, and warns of what is of no matter here."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{name} is nested too deeply. Export it again.") from None
    except Exception as error:
        raise InputError(
            f"{name} cannot be read as {kind} ({printable(str(error))}). Export it again."
        ) from None
