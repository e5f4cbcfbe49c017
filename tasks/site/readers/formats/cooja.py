"""Reads the motes and the edges of a simulation of Cooja."""

from xml.etree.ElementTree import Element

from tasks.core.wording import printable
from tasks.site.findings import Findings
from tasks.site.limits import check_nodes
from tasks.site.readers.formats.sheets import Contents, record_sheet

#: The tags of an edge that Cooja names in its own way.
_EDGE_HEADINGS = {"radio": "target", "ratio": "pdr", "signal": "rssi_dbm"}
_ANY_CHANNEL = "-1"


def cooja_contents(name: str, root: Element, findings: Findings) -> Contents:
    """A sheet of motes and a sheet of edges, from the XML of a simulation."""
    motes = root.findall("simulation//mote[interface_config]")
    check_nodes(name, len(motes))
    edges = root.findall("simulation/radiomedium/edge")
    if reach := root.findtext("simulation/radiomedium/transmitting_range"):
        findings.note(
            f"{name}: Cooja's range of {printable(reach.strip())} m is not used, since the radio "
            "decides the SINR. Set radio.power_dbm to match it."
        )
    lists = {"mote": list(map(_mote, motes)), "edge": list(map(_edge, edges))}
    sheets = [
        record_sheet(name, enumerate(records, start=1), unit, title=f"{unit}s")
        for unit, records in lists.items()
        if records
    ]
    children = [*root, *root.iterfind("simulation/*"), *root.iterfind("simulation/radiomedium/*")]
    read = {"simulation", "radiomedium", *motes, *edges}
    unread = [child.tag for child in children if child not in read and child.tag not in read]
    return Contents(sheets, unread)


def _mote(mote: Element) -> dict[str, str | None]:
    values = {"id": None, **_leaves(mote)}
    for position in mote.iterfind("interface_config/pos"):
        values.update(position.attrib)
    return values


def _edge(edge: Element) -> dict[str, str | None]:
    values = {_EDGE_HEADINGS.get(tag, tag): text for tag, text in _leaves(edge).items()}
    if values.get("channel") == _ANY_CHANNEL:
        del values["channel"]
    return values


def _leaves(element: Element) -> dict[str, str | None]:
    """The text of each innermost element, by its tag."""
    return {leaf.tag: leaf.text for leaf in element.iter() if len(leaf) == 0}
