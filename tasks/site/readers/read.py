"""Reads all the files of a site into one `Survey`."""

from functools import lru_cache, partial

from tasks.core.errors import InputError, SettingError
from tasks.site.findings import Findings
from tasks.site.readers.accounting import account_for_file
from tasks.site.readers.flows import find_sink, flows_to_sink, read_flows
from tasks.site.readers.formats.source import Source
from tasks.site.readers.gains import read_gains
from tasks.site.readers.links import draws_lines, link_samples, link_tables, read_links
from tasks.site.readers.measurements import measurements_of
from tasks.site.readers.nodes import Nodes, read_nodes
from tasks.site.readers.offers import DoubtError, OfferTester
from tasks.site.readers.roles import ANTENNA, NOISE, POWER
from tasks.site.readers.routes import read_routes
from tasks.site.readers.schedule import read_schedule
from tasks.site.readers.table import Table
from tasks.site.settings import SiteInput
from tasks.site.survey import Survey

_NO_NETWORK = "no network is given. Add site.nodes=FILE with positions, or site.gains=FILE."


@lru_cache(maxsize=2)  # Every trial and radio reads the same files. The key is their content.
def read_survey(site: SiteInput, broadcast: bool) -> Survey:
    """What the files of `site` say. With `broadcast`, a schedule needs no receivers.

    Raises an `InputError` for a file that is damaged or too large, or can be read in two ways.
    """
    tester = OfferTester(partial(_try, broadcast=broadcast), site)
    try:
        survey = _read(site, broadcast)
    except DoubtError as doubt:
        advice = tester.advice(doubt.offers)
        raise InputError(f"{doubt.problem} {advice}" if advice else str(doubt)) from None
    findings = survey.findings
    findings.notes = [
        f"{note} {tester.advice(findings.offers.get(note, ()))}".strip() for note in findings.notes
    ]
    return survey


def _try(site: SiteInput, broadcast: bool) -> None:
    """Raise an `InputError` unless the files give a network that can be scheduled."""
    survey = _read(site, broadcast)
    if survey.levels is None and survey.flows is None and site.gains:
        raise InputError("only flows can be planned from delivery ratios alone.")


def _read(site: SiteInput, broadcast: bool) -> Survey:
    findings = Findings()
    files = (site.nodes, site.links, site.gains, site.schedule, site.routes, site.flows)
    # One file may be given as several inputs, and is opened once.
    opened = {file: Source.open(file, site, findings) for file in dict.fromkeys(files) if file}
    nodes = Nodes(findings)
    tables: list[Table] = []
    listed = opened[site.links] if site.links else None
    # The order matters. Drawn lines may add nodes that the measurements name, and measurements may
    # add nodes that the rows of links name.
    is_drawn = listed and draws_lines(listed)
    layout = opened[site.nodes] if site.nodes else None
    if layout is None and is_drawn:
        layout = listed
    if layout:
        if read_nodes(layout, nodes) and layout is not listed:
            tables = link_tables(layout, nodes, drawn=True)
        _note_unused_links(layout, listed, bool(tables))
    if listed and is_drawn:
        tables = link_tables(listed, nodes)
    gains = read_gains(opened[site.gains], nodes) if site.gains else None
    if gains is None and not nodes.any_placed:
        if site.nodes:
            raise InputError(
                f"{site.nodes.name} gives no node both an id and a position. Add them."
            )
        raise SettingError("site.nodes", _NO_NETWORK)
    if listed and not is_drawn:
        tables = link_tables(listed, nodes)
    links = read_links(tables, nodes) if tables else None
    samples = [gains.samples] if gains else []
    # A table that is given both as links and as gains counts once.
    samples += [link_samples(t, nodes) for t in tables if not (gains and t.sheet is gains.sheet)]
    routes = read_routes(opened[site.routes], nodes) if site.routes else None
    present = read_schedule(opened[site.schedule], nodes, broadcast) if site.schedule else None
    flows = read_flows(opened[site.flows], nodes) if site.flows else None
    sink = None if site.sink is None else find_sink(site.sink, nodes)
    if sink is not None:
        flows = [*flows_to_sink(sink, nodes), *(flows or ())]
    for source in opened.values():
        account_for_file(source)
    return Survey(
        ids=nodes.index.ids,
        places=nodes.places,
        positions_m=nodes.positions_m(),
        noise_dbm=nodes.trait(NOISE),
        power_dbm=nodes.trait(POWER),
        antenna_dbi=nodes.trait(ANTENNA),
        links=links,
        levels=gains.levels if gains else None,
        present=present,
        findings=findings,
        flows=flows,
        other_names=list(nodes.index.other_names.values()),
        measurements=measurements_of(samples, site.repeats),
        routes=routes,
        sink=sink,
        powers_are_measured=nodes.powers_are_measured,
    )


def _note_unused_links(layout: Source, listed: Source | None, has_lines: bool) -> None:
    """Say so if the file of nodes has links that are not served."""
    titles = {sheet.title.lower() for sheet in layout.sheets if not sheet.drawn}
    if listed and has_lines:
        layout.findings.note(
            f"The links are those of {listed.name}, not the lines of {layout.name}."
        )
    elif not listed and not has_lines and titles & {"links", "edges"}:
        layout.findings.note(
            f"{layout.name} also lists links, but every link in range is served. To serve just "
            "those, give it as site.links too."
        )
