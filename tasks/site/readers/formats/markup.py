"""Parses XML safely, and hands it to the reader of KML, GraphML or Cooja."""

import re
from xml.etree import ElementTree

from tasks.core.errors import InputError
from tasks.core.wording import printable
from tasks.site.findings import Findings
from tasks.site.limits import MAX_ROWS
from tasks.site.readers.formats.cooja import cooja_contents
from tasks.site.readers.formats.graphs import graphml_contents
from tasks.site.readers.formats.kml import kml_contents
from tasks.site.readers.formats.sheets import Contents
from tasks.site.readers.formats.text import Text

XML = re.compile(r"<[?!]|<[\w:]+(\s[^<>]*)?>\s*<")

_NOT_READ = {
    "gpx": "GPX, which is not read. Export its waypoints as GeoJSON or KML",
    "gexf": "GEXF, which is not read. Export it as GraphML",
    "osm": "OpenStreetMap XML, which is not read. Export the nodes as GeoJSON",
    "FeatureCollection": "Geography Markup Language, which is not read. Export it as GeoJSON",
    "Workbook": "a spreadsheet in XML, which is not read. Save it as xlsx or CSV",
}


def xml_contents(name: str, text: Text, findings: Findings) -> Contents:
    """The sheets of an XML file, by the kind that its root element names."""
    document = text.document().strip()
    if re.search(r"<(!doctype )?html\b", document[:1000], re.IGNORECASE):
        raise InputError(f"{name} is a web page. Download the file that it shows.")
    if "<!ENTITY" in document:
        raise InputError(
            f"{name} declares entities, which could include other files or grow without limit. "
            "Export it again without them."
        )
    if document.count("<") - document.count("</") > MAX_ROWS:
        raise InputError(
            f"{name} is over the limit of {MAX_ROWS:,} elements. Keep only those that are needed."
        )
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is not valid XML ({error}). Export it again.") from None
    kind = root.tag.rpartition("}")[2]
    if kind == "graphml":
        return graphml_contents(name, root, text, findings)
    if kind == "simconf":
        return cooja_contents(name, root, findings)
    if kind in ("kml", "Document", "Folder"):
        return kml_contents(name, root, text, findings)
    unknown = f"XML of a kind that is not read ({printable(kind)}). Export it as CSV or GraphML"
    raise InputError(f"{name} is {_NOT_READ.get(kind, unknown)}.")
