"""GraphML, GML and edge lists with attributes, through NetworkX."""

import re
from typing import Any

from tasks.site.limits import check_nodes
from tasks.site.readers.formats.records import inherited, shared_values
from tasks.site.readers.formats.sheets import Sheet, check_size, record_sheet
from tasks.site.readers.formats.text import Text

GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
#: As NetworkX writes one: two ids and a dictionary.
EDGE_LIST = re.compile(r"(#.*\n\s*)*\S+[ \t]+\S+[ \t]+\{.*\}\s*(\n|$)")


def graphml_sheets(name: str, document: str, text: Text) -> list[Sheet]:
    import networkx as nx  # Slow to import.

    check_nodes(name, len(re.findall(r"<node\s", document)))
    return _sheets(name, nx.parse_graphml(document, force_multigraph=True), text)


def gml_sheets(name: str, text: Text) -> list[Sheet]:
    import networkx as nx

    document = text.document()
    check_size(name, document.count("["))
    check_nodes(name, len(re.findall(r"\bnode\s*\[", document)))
    # Many files repeat an edge without declaring that they may.
    graph = nx.parse_gml(GML.sub("graph [ multigraph 1 ", document, count=1), label="id")
    labels = nx.get_node_attributes(graph, "label")
    if len(set(labels.values())) == len(graph):  # The ids of GML are then mere counters.
        graph = nx.relabel_nodes(graph, labels)
    return _sheets(name, graph, text)


def edge_list_sheets(name: str, text: Text) -> list[Sheet]:
    import networkx as nx

    lines = text.document().splitlines()
    check_size(name, len(lines))
    edges = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if line and not line.startswith("#"):  # A line at a time, so that messages can name it.
            graph = nx.parse_edgelist([line], comments="\n", create_using=nx.DiGraph)
            [(tx, rx, values)] = graph.edges(data=True)
            edges.append((number, {**values, "source": tx, "target": rx}))
    return [record_sheet(name, edges, "line", text=text)]


def _sheets(name: str, graph: Any, text: Text) -> list[Sheet]:
    shared = shared_values(graph.graph) | {"directed": graph.is_directed()}
    node = inherited("nodes", shared) | graph.graph.get("node_default", {})
    edge = inherited("edges", shared) | graph.graph.get("edge_default", {})
    lists = {
        "nodes": [{"id": key} | node | values | {"id": key} for key, values in graph.nodes.items()],
        "edges": [
            edge | values | {"source": a, "target": b} for a, b, values in graph.edges.data()
        ],
    }
    return [
        record_sheet(f"{name}, {title}", enumerate(records, start=1), title=title, text=text)
        for title, records in lists.items()
        if records
    ]
