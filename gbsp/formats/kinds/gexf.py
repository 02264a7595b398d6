"""GEXF, Gephi's own format. Of a graph that changes, every edge that ever exists is read."""

from typing import Any

from gbsp.formats.format import Format
from gbsp.formats.networks.documents import read_graph_element, required
from gbsp.formats.networks.network import Network, as_declared
from gbsp.formats.options import Options
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions.edge_list import EdgeList


def read(source: Source, options: Options) -> EdgeList:
    _, graph = read_graph_element(source)
    usual = graph.get("defaultedgetype", "undirected")
    network = Network(usual == "directed")
    keys: dict[str, tuple[str, str | None]] = {}
    for key in graph.findall("attributes[@class='edge']/attribute"):
        id, kind = required(key, "id"), key.get("type")
        keys[id] = key.get("title", id), kind
        if default := key.findtext("default"):
            network.defaults[keys[id][0]] = as_declared(default, kind)
    for node in graph.iter("node"):
        network.add_vertex(required(node, "id"), node.get("label"))
    for edge in graph.iter("edge"):
        values: dict[str, Any] = {}
        for data in edge.findall("attvalues/attvalue"):
            name, kind = keys.get(id := data.get("for") or required(data, "id"), (id, None))
            name = "weight" if id == "weight" else name
            value = as_declared(data.get("value"), kind)
            values[name] = value if values.get(name, value) == value else "changing with time"
        if "weight" in edge.attrib:
            values.setdefault("weight", as_declared(edge.get("weight"), "double"))
        if "weight" in values:  # Gephi leaves out a weight of 1.
            network.defaults.setdefault("weight", 1.0)
        ends = required(edge, "source"), required(edge, "target")
        network.add_edge(*ends, values.items(), edge.get("type", usual) == "directed")
    timed = ["The graph changes with time, and every edge that ever exists was read."]
    return network.edges(source, options).noting(*timed * (graph.get("mode") == "dynamic"))


_START = r"(?s)\s*(?=<).{,2000}?<gexf\b"
FORMATS = [Format("gexf", (".gexf",), read, None, ("weight", "attributes", "labels"), _START)]
