"""XML: KML, GraphML and the simulations of Cooja."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tasks.errors import InputError
from tasks.site.findings import Findings, printable
from tasks.site.limits import MAX_ROWS, check_nodes
from tasks.site.readers.formats.graphs import graphml_sheets
from tasks.site.readers.formats.shapes import DEGREES, feature_sheets
from tasks.site.readers.formats.sheets import Sheet, record_sheet
from tasks.site.readers.formats.text import Text

XML = re.compile(r"<[?!]|<[\w:]+(\s[^<>]*)?>\s*<")

_NOT_READ = {
    "gpx": "GPX, which is not read. Export its waypoints as GeoJSON or KML",
    "gexf": "GEXF, which is not read. Export it as GraphML",
    "osm": "OpenStreetMap XML, which is not read. Export the nodes as GeoJSON",
    "FeatureCollection": "Geography Markup Language, which is not read. Export it as GeoJSON",
    "Workbook": "a spreadsheet in XML, which is not read. Save it as xlsx or CSV",
}


def xml_sheets(name: str, text: Text, findings: Findings) -> list[Sheet]:
    document = text.document().strip()
    if re.search(r"<(!doctype )?html\b", document[:1000], re.IGNORECASE):
        raise InputError(f"{name} is a web page. Download the file that it shows.")
    if "<!ENTITY" in document:
        raise InputError(
            f"{name} declares entities, which could draw in other files or grow without end. "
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
        if len(root.findall("{*}graph")) != 1:
            raise InputError(f"{name} does not hold just one graph. Give each a file of its own.")
        return graphml_sheets(name, document, text)
    if kind == "simconf":
        return _cooja_sheets(name, root, findings)
    if kind in ("kml", "Document", "Folder"):
        if root.find(".//{*}NetworkLink") is not None:
            raise InputError(
                f"{name} has a NetworkLink, and no other file or address is opened. Save its "
                "places in the file itself, or remove it."
            )
        modes = {mode.text for mode in root.iterfind(".//{*}Point/{*}altitudeMode")}
        if {"absolute", "relativeToGround"} <= modes:
            raise InputError(
                f"{name} has some points above the sea and others above the ground, whose "
                "elevation it lacks. Give all one altitudeMode."
            )
        placemarks = map(_placemark, root.iterfind(".//{*}Placemark"))
        return feature_sheets(name, placemarks, "placemark", text=text)
    unknown = f"XML of a kind that is not read ({printable(kind)}). Export it as CSV or GraphML"
    raise InputError(f"{name} is {_NOT_READ.get(kind, unknown)}.")


def _placemark(mark: Element) -> tuple[str, dict[str, Any]]:
    values: dict[str, Any] = {"name": mark.findtext("{*}name"), "feature id": mark.get("id")}
    for data in mark.iterfind(".//{*}Data"):
        values[data.get("name", "")] = data.findtext("{*}value")
    for data in mark.iterfind(".//{*}SimpleData"):
        values[data.get("name", "")] = data.text
    return " ".join(_geometries(mark)), values | {"crs": DEGREES}


def _geometries(mark: Element) -> Iterator[str]:
    for tag, kind in {
        "Point": "POINT",
        "LineString": "LINESTRING",
        "LinearRing": "POLYGON",
    }.items():
        for element in mark.iterfind(f".//{{*}}{tag}"):
            listed = re.sub(r"\s*,\s*", ",", element.findtext("{*}coordinates", ""))
            if vertices := [vertex.replace(",", " ") for vertex in listed.split()]:
                yield f"{kind} ({', '.join(vertices)})"


def _cooja_sheets(name: str, root: Element, findings: Findings) -> list[Sheet]:
    motes: list[dict[str, str | None]] = []
    for mote in root.iterfind("simulation//mote[interface_config]"):
        check_nodes(name, len(motes))
        values = {part.tag: part.text for part in mote.iterfind("interface_config/*")}
        for position in mote.iterfind("interface_config/pos"):
            values.update(position.attrib)
        motes.append({key: values.get(key) for key in ("id", "x", "y", "z")})
    edges = []
    for edge in root.iterfind("simulation/radiomedium/edge"):
        tags = {"target": "radio", "pdr": "ratio", "rssi_dbm": "signal", "channel": "channel"}
        values = {key: edge.findtext(f".//{tag}") for key, tag in tags.items()}
        if values["channel"] == "-1":  # Any channel.
            del values["channel"]
        edges.append({"source": edge.findtext("source"), **values})
    if reach := root.findtext("simulation/radiomedium/transmitting_range"):
        findings.note(
            f"{name}: Cooja's range of {printable(reach.strip())} m is no model of SINR, and the "
            "radio decides instead. Set radio.power_dbm to match it."
        )
    return [
        record_sheet(name, enumerate(records, start=1), unit, title=f"{unit}s")
        for unit, records in (("mote", motes), ("edge", edges))
        if records
    ]
