"""Opens a file, and recognises its format by its content and not by its name."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from tasks.core.errors import InputError
from tasks.core.input_file import InputFile
from tasks.core.wording import printable, some
from tasks.site.findings import Findings
from tasks.site.limits import MAX_MEMBERS
from tasks.site.readers.formats.arrays import MAT_FILE, mat_contents, numpy_contents
from tasks.site.readers.formats.gis import geopackage_contents, shapefile_contents
from tasks.site.readers.formats.graphs import EDGE_LIST, GML, edge_list_contents, gml_contents
from tasks.site.readers.formats.json_text import json_contents
from tasks.site.readers.formats.markup import XML, xml_contents
from tasks.site.readers.formats.sheets import Contents, Sheet, text_sheets
from tasks.site.readers.formats.text import Text, check_unpacked_size, decoded, unpacked
from tasks.site.readers.formats.tossim import tossim_sheet
from tasks.site.readers.formats.workbook import workbook_contents
from tasks.site.settings import SiteInput

# Formats that are not read: how such a file begins, what it is, and what the user can do.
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
    rb"version https://git-lfs": ("a pointer of Git LFS", "Fetch the file with git lfs pull"),
}
_YAML_LINE = re.compile(r"""\s*(-(\s.*)?|[\w"' .-]+:(\s.*)?|---.*|\.\.\.)""")
#: A text is YAML if more than this share of its lines look like YAML.
_YAML_SHARE = 0.8
_YAML_NESTING = re.compile(r"""^\s*(- +[\w"']+:\s|[\w"' .-]+:\s*($|[\[{]))""", re.MULTILINE)


@dataclass(frozen=True)
class Source:
    """An open file, with a record of which of its parts have been used."""

    name: str
    settings: SiteInput
    findings: Findings
    sheets: Sequence[Sheet]
    #: The names of the parts that are in no sheet, such as a hidden worksheet or a vector.
    others: Sequence[str]
    used: set[str] = field(default_factory=set)

    @classmethod
    def open(cls, file: InputFile, settings: SiteInput, findings: Findings) -> "Source":
        """Read the file's sheets. Raises an `InputError` if its format is not one that is read."""
        content = unpacked(file)
        read = _zip_contents if content.startswith(b"PK\x03\x04") else _contents
        contents = read(file.name, content, settings.encoding, findings)
        return cls(file.name, settings, findings, contents.sheets, contents.others)


def _contents(name: str, content: bytes, code_page: str | None, findings: Findings) -> Contents:
    _refuse_other_formats(name, content)
    if content.startswith(b"\x93NUMPY"):
        with _reading(name, "an array of NumPy"):
            return numpy_contents(name, {"": content})
    if MAT_FILE.match(content):
        with _reading(name, "a MAT-file"):
            return mat_contents(name, content)
    if content.startswith(b"SQLite format 3"):
        with _reading(name, "a GeoPackage"):
            return geopackage_contents(name, content)
    text = decoded(name, content, code_page)
    if document := _document_contents(name, text, findings):
        comments = [f"line {number}" for number in text.comment_lines()]
        return Contents(document.sheets, [*comments, *document.others])
    if _is_yaml(text.opening()):
        raise InputError(f"{name} is not read, since it is YAML. Convert it to JSON or CSV.")
    cuts = text_sheets(name, text)
    topology = next(filter(None, map(tossim_sheet, cuts)), None)
    return Contents([topology] if topology else cuts)


def _document_contents(name: str, text: Text, findings: Findings) -> Contents | None:
    """The contents of JSON, XML, GML or an edge list. Returns None for any other text."""
    opening = text.opening()
    if opening.startswith(("{", "[")):
        with _reading(name, "JSON"):
            if contents := json_contents(name, text):
                return contents
    if XML.match(opening):
        with _reading(name, "XML"):
            return xml_contents(name, text, findings)
    if GML.search(opening):
        with _reading(name, "GML"):
            return gml_contents(name, text)
    if EDGE_LIST.match(opening) and not _is_yaml(opening):
        with _reading(name, "an edge list"):
            return edge_list_contents(name, text)
    return None


def _is_yaml(opening: str) -> bool:
    """Whether nearly all lines are keys or items, and some of them hold others."""
    lines = [line for line in opening.splitlines() if line.strip()[:1] not in ("", "#", "%")]
    fitting = sum(bool(_YAML_LINE.fullmatch(line)) for line in lines)
    return fitting > _YAML_SHARE * len(lines) and bool(_YAML_NESTING.search("\n".join(lines)))


def _zip_contents(name: str, content: bytes, code_page: str | None, findings: Findings) -> Contents:
    """The contents of a workbook, of shapefiles, of a .npz file, or of an archive's only file."""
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
            return workbook_contents(name, content, members, findings)
        if any(member.lower().endswith(".shp") for member in members):
            return shapefile_contents(name, members)
        if members and all(member.endswith(".npy") for member in members):
            return numpy_contents(name, {m.removesuffix(".npy"): members[m] for m in members})
    meant = [member for member in members if member.lower().endswith(".kml")] or list(members)
    if len(meant) != 1:
        raise InputError(f"{name} is a zip archive of {some(meant)}. Unpack it, and give one.")
    inner = _contents(name, members.pop(meant[0]), code_page, findings)
    return Contents(inner.sheets, [*inner.others, *members])


def _refuse_other_formats(name: str, content: bytes) -> None:
    for opening, (kind, remedy) in _NOT_READ.items():
        if re.match(opening, content[:1024], re.DOTALL):
            raise InputError(f"{name} is not read, since it is {kind}. {remedy}.")


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an `InputError`, without warnings."""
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
