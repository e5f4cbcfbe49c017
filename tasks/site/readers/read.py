"""All of a site's files, read into one `Survey`."""

from functools import lru_cache

import numpy as np

from tasks.errors import InputError, SettingError
from tasks.site.findings import Findings
from tasks.site.readers.gains import read_gains
from tasks.site.readers.geojson import Drawing
from tasks.site.readers.links import link_rows, read_links, read_schedule
from tasks.site.readers.nodes import Nodes, read_nodes
from tasks.site.readers.source import Source
from tasks.site.readers.table import Table
from tasks.site.settings import SiteInput
from tasks.site.survey import Survey

_NO_NETWORK = "no network is given. Add site.nodes=FILE with positions, or site.gains=FILE."


@lru_cache(maxsize=2)  # Keyed by the files' contents. Every trial and radio reads the same ones.
def read_survey(site: SiteInput, broadcast: bool) -> Survey:
    findings = Findings()
    nodes = Nodes(findings)
    lines = _read_layout(Source.open(site.nodes, site, findings), nodes) if site.nodes else None
    listed = Source.open(site.links, site, findings) if site.links else None
    if listed and lines:
        findings.note(f"The links are those of {listed.name}, not the lines of {lines.sheet.name}.")
    # Drawn lines may add nodes that were measured, and measurements add nodes that rows may name.
    if listed and listed.features is not None:
        lines = _drawn_links(listed, nodes)
    levels = read_gains(Source.open(site.gains, site, findings), nodes) if site.gains else None
    if levels is None and not nodes.any_placed:
        if site.nodes:
            raise InputError(
                f"{site.nodes.name} gives no node both an id and a position. Add them."
            )
        raise SettingError("site.nodes", _NO_NETWORK)
    if listed and listed.features is None:
        lines = link_rows(listed, nodes.roster)
    links = read_links(lines, nodes.roster) if lines else None
    present = None
    if site.schedule:
        present = read_schedule(Source.open(site.schedule, site, findings), nodes.roster, broadcast)
    return Survey(
        ids=nodes.roster.ids,
        places=nodes.places,
        positions_m=nodes.positions_m(),
        noise_dbm=np.array(nodes.noise_dbm),
        links=links,
        levels=levels,
        present=present,
        findings=findings,
    )


def _read_layout(source: Source, nodes: Nodes) -> Table | None:
    """Add the nodes, and return the links that are drawn between them."""
    if source.features is None:
        read_nodes(source, nodes)
        return None
    drawing = Drawing(source)
    drawing.add_points(nodes)
    return drawing.links(nodes)


def _drawn_links(source: Source, nodes: Nodes) -> Table:
    lines = Drawing(source).links(nodes) if nodes.roster else _read_layout(source, nodes)
    if lines is None:
        raise InputError(f"{source.name} has no lines. Give its points as site.nodes.")
    return lines
