"""GraphML. A graph inside a vertex, as yEd writes a group, is part of the graph around it."""

from gbsp.formats.errors import FormatError
from gbsp.formats.format import Format
from gbsp.formats.networks.documents import read_graph_element, required
from gbsp.formats.networks.exporting import write_with_networkx
from gbsp.formats.networks.network import Network, as_declared
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_OF_THE_FORMAT = {"id", "source", "target", "directed", "sourceport", "targetport"}


def read(source: Source, options: Options) -> EdgeList:
    root, top = read_graph_element(source)
    if top.find(".//hyperedge") is not None:
        raise FormatError("hyperedges are not read; give each a vertex, joined to its members")
    network = Network(top.get("edgedefault") == "directed")
    keys: dict[str, tuple[str, str | None]] = {}
    for key in root.findall("key"):
        id, kind = required(key, "id"), key.get("attr.type")
        keys[id] = key.get("attr.name", id), kind
        if key.get("for", "all") in ("edge", "all") and (default := key.findtext("default")):
            network.defaults[keys[id][0]] = as_declared(default, kind)
    for node in top.iter("node"):
        network.add_vertex(required(node, "id"))
    graphs = list(top.iter("graph"))
    for graph in graphs:
        usual = graph.get("edgedefault", top.get("edgedefault")) == "directed"
        for edge in graph.findall("edge"):
            values = [pair for pair in edge.items() if pair[0] not in _OF_THE_FORMAT]
            for data in edge.findall("data"):
                name, kind = keys.get(id := required(data, "key"), (id, None))
                if data.text and not len(data):
                    values.append((name, as_declared(data.text, kind)))
            directed = as_declared(edge.get("directed", str(usual)), "boolean") is True
            network.add_edge(required(edge, "source"), required(edge, "target"), values, directed)
    nested = ["The graphs inside vertices were read too, and each group stays a vertex."]
    return network.edges(source, options).noting(*nested * (len(graphs) > 1))


def write(graph: Graph, sink: Sink) -> None:
    write_with_networkx(graph, sink, "write_graphml_xml", r"[\x01-\x08\x0b-\x1f\ufffe\uffff]")


_START = r"(?s)\s*(?=<).{,2000}?<graphml\b"
FORMATS = [
    Format("graphml", (".graphml",), read, write, ("weight", "attributes", "labels"), _START)
]
