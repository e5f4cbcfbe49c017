"""Reads GraphML, GML and edge lists with attributes, through NetworkX."""

import re
from collections import Counter
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tasks.core.errors import InputError
from tasks.core.wording import counted, printable
from tasks.site.findings import Findings
from tasks.site.limits import check_nodes
from tasks.site.readers.formats.documents import document_contents
from tasks.site.readers.formats.sheets import Contents, check_size, record_sheet
from tasks.site.readers.formats.text import Text

GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
#: A line of an edge list, as NetworkX writes it: two ids and a dictionary.
EDGE_LIST = re.compile(r"(#.*\n\s*)*\S+[ \t]+\S+[ \t]+\{.*\}\s*(\n|$)")

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_READ_TAGS = {"graphml", "key", "default", "graph", "node", "edge", "data"}


def graphml_contents(name: str, root: Element, text: Text, findings: Findings) -> Contents:
    """The nodes and edges of a GraphML file, with those of any nested graphs."""
    import networkx as nx  # Slow to import.

    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise InputError(f"{name} does not hold just one graph. Give each a file of its own.")
    ids = Counter(node.get("id", "") for node in root.iterfind(".//{*}node"))
    check_nodes(name, ids.total())
    if repeated := [node for node, count in ids.items() if count > 1]:
        raise InputError(
            f"{name} has several nodes with the id {printable(repeated[0])}. Give each its own."
        )
    if inner := _lift_inner_graphs(graphs[0]):
        findings.note(f"{name}: the nodes and edges of {counted(inner, 'inner graph')} count too.")
    if "}" not in root.tag:
        root.set("xmlns", _GRAPHML)
    graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    contents = _contents(name, graph, text)
    children = [*root, *graphs[0], *graphs[0].iterfind("*/*")]
    unread = {child.tag.rpartition("}")[2] for child in children} - _READ_TAGS
    about_the_file = [f"data {data.get('key')}" for data in root.iterfind("{*}data")]
    return Contents(contents.sheets, [*contents.others, *sorted(unread), *about_the_file])


def gml_contents(name: str, text: Text) -> Contents:
    """The nodes and edges of a GML file."""
    import networkx as nx

    document = text.document()
    check_size(name, document.count("["))
    check_nodes(name, len(re.findall(r"\bnode\s*\[", document)))
    # Many files repeat an edge without declaring that they may.
    graph = nx.parse_gml(GML.sub("graph [ multigraph 1 ", document, count=1), label="id")
    labels = nx.get_node_attributes(graph, "label")
    if len(set(labels.values())) == len(graph):  # The labels then name the nodes better than ids.
        graph = nx.relabel_nodes(graph, labels)
    contents = _contents(name, graph, text)
    above = re.findall(r"^\w+", GML.split(document)[0], re.MULTILINE)
    return Contents(contents.sheets, [*above, *contents.others])


def edge_list_contents(name: str, text: Text) -> Contents:
    """The edges of a list with lines such as `a b {'demand': 2}`."""
    import networkx as nx

    lines = text.document().splitlines()
    check_size(name, len(lines))
    edges, comments = [], []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if line.startswith("#"):
            comments.append(f"line {number}")
        elif line:  # Each line is parsed alone, so that messages can name it.
            graph = nx.parse_edgelist([line], comments="\n", create_using=nx.DiGraph)
            if not graph.edges:
                raise InputError(f"{name}, line {number}: this is not an edge. Give two ids.")
            [(tx, rx, values)] = graph.edges(data=True)
            edges.append((number, {**values, "source": tx, "target": rx}))
    return Contents([record_sheet(name, edges, "line", text=text)], comments)


def _lift_inner_graphs(graph: Element) -> int:
    """Move the contents of nested graphs into the outer one, since NetworkX would skip them.

    Returns the number of graphs that were nested.
    """
    nested = [(e, inner) for e in graph.iter() for inner in e.findall("{*}graph")]
    for holder, inner in nested:
        holder.remove(inner)
        holder.attrib.pop("yfiles.foldertype", None)  # It would send NetworkX to the inner graph.
        graph.extend([*inner.findall("{*}node"), *inner.findall("{*}edge")])
        holder.extend(inner.findall("{*}data"))
    return len(nested)


def _contents(name: str, graph: Any, text: Text) -> Contents:
    about = dict(graph.graph)
    node, edge = about.pop("node_default", {}), about.pop("edge_default", {})
    edge["directed"] = graph.is_directed()
    # The id comes first among the columns, and no attribute replaces it.
    nodes = [{"id": key} | node | values | {"id": key} for key, values in graph.nodes.items()]
    edges = [edge | values | {"source": a, "target": b} for a, b, values in graph.edges.data()]
    return document_contents(name, about | {"nodes": nodes, "edges": edges}, text)
