"""GML: keys, each with a number, a string, or a list of more in brackets.

NetworkX's parser refuses much that is published: repeated edges, bare words, a second graph.
"""

import html.entities
import re
import sys
from typing import Any

from gbsp.formats.errors import FormatError, shown
from gbsp.formats.format import TEXT, Format
from gbsp.formats.networks.exporting import write_with_networkx
from gbsp.formats.networks.network import Network, as_number
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.text.chunks import Text
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

Pairs = list[tuple[str, Any]]
_ITEM = re.compile(
    r'(?:\s++|#.*)*+(?:(\])|([^\W\d][\w.-]*+)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|(\Z)|)'
)
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#x([0-9A-Fa-f]{1,6})|\w+);")


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding)
    graphs = _lists(_parse(b"".join(chunk.data for chunk in text).decode()), "graph")
    if not graphs:
        raise FormatError("there is no `graph [ ... ]`")
    facts = [_plain(graph) for graph in graphs]
    names = [str(said.get("name", said.get("label", ""))) for said in facts]
    chosen = source.parts.choose("graphs", names)
    network = Network(facts[chosen].get("directed") in (1, "1", "true"))
    for node in map(_plain, _lists(graphs[chosen], "node")):
        if "id" not in node or node["id"] in network:
            raise FormatError(f"the node {shown(str(node))} needs an id of its own")
        network.add_vertex(node["id"], node.get("label"))
    for edge in map(_plain, _lists(graphs[chosen], "edge")):
        ends = edge.pop("source", None), edge.pop("target", None)
        if not all(end in network for end in ends):
            raise FormatError(f"the edge {shown(str(ends))} does not join two listed nodes")
        said = edge.pop("directed", None)
        network.add_edge(*ends, edge.items(), None if said is None else said == 1)
    return network.edges(source, options).noting(*text.notes)


def _parse(text: str) -> Pairs:
    open_lists: list[Pairs] = [[]]
    for found in _ITEM.finditer(text):
        close, key, opening, quoted, bare, end = found.groups()
        if key and opening:
            open_lists[-1].append((key, inner := Pairs()))
            open_lists.append(inner)
        elif key:
            value = _ENTITY.sub(_character, quoted) if bare is None else as_number(bare)
            open_lists[-1].append((key, bare if value is None else value))
        elif close and len(open_lists) > 1:
            open_lists.pop()
        elif end is None:
            at = found.start(1) if close else found.end()
            rest = shown(text[at : at + 60].partition("\n")[0])
            line = text.count("\n", 0, at) + 1
            raise FormatError(f"expected a key and its value, found {rest}", line)
    if len(open_lists) > 1:
        raise FormatError("a [ is never closed; is the file cut off?")
    return open_lists[0]


def _character(entity: re.Match[str]) -> str:
    if entity[1] or entity[2]:
        code = int(entity[1]) if entity[1] else int(entity[2], 16)
        return chr(code) if code <= sys.maxunicode else entity[0]
    return html.unescape(entity[0]) if entity[0][1:] in html.entities.html5 else entity[0]


def _lists(pairs: Pairs, name: str) -> list[Pairs]:
    return [value for key, value in pairs if key == name and type(value) is list]


def _plain(pairs: Pairs) -> dict[str, Any]:
    return {key: value for key, value in pairs if type(value) is not list}


def write(graph: Graph, sink: Sink) -> None:
    for name in graph.attributes:
        if name in ("key", "directed") or not re.fullmatch(r"[A-Za-z][0-9A-Za-z_]*", name):
            raise FormatError(f"GML cannot hold an attribute called {shown(name)}; use GraphML")
    write_with_networkx(graph, sink, "write_gml")


_START = r'(?:\s*+(?:#|Creator\s+"|Version\s).*\n)*+\s*+graph\s*\['
FORMATS = [Format("gml", (".gml",), read, write, (*TEXT, "weight", "attributes", "labels"), _START)]
