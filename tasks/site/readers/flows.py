"""Reads `site.flows` and `site.sink`, which give the packets that must be routed."""

import numpy as np

from tasks.core.errors import SettingError
from tasks.core.wording import link_name, printable, some
from tasks.site.readers.ends import known_rows, nothing_usable
from tasks.site.readers.find import read_table
from tasks.site.readers.form import Form
from tasks.site.readers.formats.source import Source
from tasks.site.readers.node_index import UNKNOWN
from tasks.site.readers.nodes import Nodes
from tasks.site.readers.roles import DEADLINE, DESTINATION, PACKETS, PERIOD, SOURCE
from tasks.site.survey import collection
from tasks.tsch.traffic import Flow


def read_flows(source: Source, nodes: Nodes) -> list[Flow]:
    """A flow for each row. By default a flow has one packet and no deadline."""
    form = Form(
        "flows",
        "site.flow_columns",
        source.settings.flow_columns,
        needs=[(SOURCE, DESTINATION)],
        wanted="the columns source and destination, and optionally packets, deadline_ms and "
        "period_ms",
        optional=(PACKETS, DEADLINE, PERIOD),
        bare=[(SOURCE, DESTINATION), (SOURCE, DESTINATION, PACKETS)],
        ids=nodes.index.ids,
    )
    table, ids, flows = read_table(source, form), nodes.index.ids, []
    packets, deadlines_ms = table.numbers(PACKETS), table.numbers(DEADLINE)
    periods_ms = table.numbers(PERIOD)
    blank = np.flatnonzero(np.isnan(packets)).tolist()
    if PACKETS in table and blank:
        places = [table.place(row) for row in blank]
        source.findings.note(f"One packet a frame is assumed where it is empty: {some(places)}.")
    for row, (start, end) in known_rows(table, nodes, (SOURCE, DESTINATION), "flow"):
        count = int(np.nan_to_num(packets[row], nan=1))
        if count:
            deadline_ms = np.inf if np.isnan(deadlines_ms[row]) else float(deadlines_ms[row])
            period_ms = None if np.isnan(periods_ms[row]) else float(periods_ms[row])
            flows.append(Flow(start, end, count, deadline_ms, period_ms))
        else:
            name = link_name(ids[start], ids[end])
            source.findings.leave_out("flow", name, "no packets", table.place(row))
    if not flows:
        raise nothing_usable(table, nodes)
    return flows


def find_sink(name: str, nodes: Nodes) -> int:
    """The number of the sink, which may be called by any of its names."""
    sink = nodes.index.match([name], "site.sink")[name]
    if sink == UNKNOWN:
        remedy = f"Give one of the ids: {some(nodes.index.ids)}."
        raise SettingError("site.sink", f"no node is called {printable(name)}. {remedy}")
    return sink


def flows_to_sink(sink: int, nodes: Nodes) -> list[Flow]:
    """A flow from every other node to the sink."""
    return collection(sink, nodes.trait(PACKETS), nodes.findings, nodes.trait(PERIOD))
