"""All of a site's files, read into one `Survey`."""

from functools import lru_cache

import numpy as np

from tasks.errors import InputError, SettingError
from tasks.scheduling.site.files.gains import read_gains
from tasks.scheduling.site.files.geojson import Drawing
from tasks.scheduling.site.files.header import read_table
from tasks.scheduling.site.files.links import LINKS, read_links, read_schedule
from tasks.scheduling.site.files.nodes import Nodes, read_nodes
from tasks.scheduling.site.files.source import Source
from tasks.scheduling.site.files.table import Table
from tasks.scheduling.site.findings import Findings
from tasks.scheduling.site.settings import SiteInput
from tasks.scheduling.site.survey import Survey

_NO_NETWORK = "no network is given. Add site.nodes=FILE with positions, or site.gains=FILE."


@lru_cache(maxsize=2)  # Keyed by the files' contents. Every trial and radio reads the same ones.
def read_survey(site: SiteInput, broadcast: bool) -> Survey:
    findings = Findings()
    nodes = Nodes(findings)
    lines = _read_layout(Source.open(site.nodes, site, findings), nodes) if site.nodes else None
    if site.links:
        if lines:
            findings.note(
                f"The links are those of {site.links.name}, not the lines of {lines.sheet.name}."
            )
        lines = _link_rows(Source.open(site.links, site, findings), nodes)
    levels = read_gains(Source.open(site.gains, site, findings), nodes) if site.gains else None
    if levels is None and not nodes.any_placed:
        if site.nodes:
            raise InputError(
                f"{site.nodes.name} gives no node both an id and a position. Add them."
            )
        raise SettingError("site.nodes", _NO_NETWORK)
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


def _link_rows(source: Source, nodes: Nodes) -> Table:
    if source.features is None:
        return read_table(source, LINKS)
    lines = Drawing(source).links(nodes) if nodes.roster else _read_layout(source, nodes)
    if lines is None:
        raise InputError(f"{source.name} has no lines. Give its points as site.nodes.")
    return lines
