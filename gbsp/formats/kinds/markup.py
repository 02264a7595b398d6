"""GraphML, GML and Pajek, which NetworkX parses and writes."""

import io
import re
from importlib import import_module
from typing import Any

import numpy as np

from gbsp.formats.checks import losses
from gbsp.formats.errors import FormatError, shown, summary
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.vertices import interpret
from gbsp.formats.text import lines
from gbsp.formats.text.chunks import Text
from gbsp.graph.conversions.edge_list import EdgeList, label_list
from gbsp.graph.graph import Graph

_UNWRITABLE = {"graphml": r"[\x01-\x08\x0b-\x1f\ufffe\uffff]", "pajek": r'["\\\n]', "gml": "(?!)"}


def read(source: Source, options: Options) -> EdgeList:
    networkx = _networkx(source.format)
    from gbsp.graph.conversions.networks import from_network

    if source.format == "graphml":
        data = source.read_all()
    else:
        data = b"".join(chunk.data for chunk in Text(source, options.encoding))
    parse = {"graphml": _graphml, "gml": _gml, "pajek": _pajek}[source.format]
    try:
        edges = from_network(
            parse(networkx, data), True if options.weight is None else options.weight
        )
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # NetworkX lets through whatever a damaged file makes it trip on.
        raise FormatError(f"cannot read this as {source.format}: {summary(error)}") from None
    if source.format == "pajek" and np.all(edges.weights == 1):
        edges = edges._replace(weights=None)
    named = all(type(label) is str for label in label_list(edges.labels))
    return interpret(edges, options.labels) if named else edges


def _networkx(format: str) -> Any:
    try:
        return import_module("networkx")
    except ImportError:
        raise ImportError(f"the {format} format needs NetworkX: pip install networkx") from None


def _graphml(networkx: Any, data: bytes) -> Any:
    network = networkx.read_graphml(io.BytesIO(data), force_multigraph=True)
    for _, _, attributes in network.edges(data=True):
        attributes |= network.graph.get("edge_default", {}) | attributes
    return network


def _gml(networkx: Any, data: bytes) -> Any:
    """Vertices go by their labels if each has its own, and else by their ids."""
    network = networkx.parse_gml(data.decode().split("\n"), label="id")
    labels = dict(network.nodes(data="label"))
    if len({*labels.values(), None}) > len(labels):
        return networkx.relabel_nodes(network, labels)
    return network


def _pajek(networkx: Any, data: bytes) -> Any:
    """NetworkX misreads all but a full list of vertices followed by one list of edges."""
    text = re.sub(r"(?m)^[ \t]*+(%.*)?\n|^[ \t]+", "", data.decode())
    sections = [section.split("\n")[:-1] for section in re.split(r"(?m)^\*", text)[1:]]
    vertices, *lists = (section for section in sections if not re.match("(?i)network", section[0]))
    lists = [section for section in lists if len(section) > 1] or lists[-1:]
    kinds = [section[0].split()[0].lower() for section in lists]
    if kinds not in ([], ["arcs"], ["edges"]):
        raise FormatError(f"one list of *Arcs or *Edges is read, not {shown(' and '.join(kinds))}")
    count = int(vertices[0].split()[1])
    if len(vertices) - 1 != count:
        raise FormatError(f"each of the {count:,} vertices needs a line with its number and label")
    rows = [row for section in lists for row in section[1:]]
    heads = [f"*vertices {count}", *vertices[1:], *(f"*{kind}" for kind in kinds)]
    network = networkx.parse_pajek([*heads, *rows])
    numbers = {number for _, number in network.nodes(data="id")}
    if len(numbers) != count or len(network) != count:
        raise FormatError("two vertices have the same label, or an edge leads to an unlisted one")
    for row in rows:
        words = row.split()
        if len(words) < 2 or not numbers.issuperset(words[:2]):
            raise FormatError(f"the edge {shown(row)} does not join two listed vertices")
        float(words[2] if len(words) > 2 else 1)
    for _, _, attributes in network.edges(data=True):
        attributes.setdefault("weight", 1.0)
    return network


def write(graph: Graph, sink: Sink) -> None:
    networkx = _networkx(sink.format)
    from gbsp.graph.conversions.networks import to_network

    edges = graph._edges()
    texts = losses.label_texts(edges.labels, sink)
    if unfit := [*filter(re.compile(_UNWRITABLE[sink.format]).search, texts)]:
        raise losses.unwritable(unfit[0])
    losses.note_numeric_text(edges.labels, sink)
    network = to_network(edges._replace(labels=np.array(texts, object)))
    if sink.format == "graphml":
        networkx.write_graphml_xml(network, sink)
    elif sink.format == "gml":
        networkx.write_gml(network, sink)
    else:
        _write_pajek(edges, texts, sink)


def _write_pajek(edges: EdgeList, labels: list[str], sink: Sink) -> None:
    """NetworkX leaves a label such as `*x` or `it's` unquoted, and cannot read it back."""
    sink.write(f"*Vertices {len(labels)}\n")
    sink.write("".join(f'{number} "{label}"\n' for number, label in enumerate(labels, 1)))
    sink.write("*Arcs\n" if edges.directed else "*Edges\n")
    lines.write_edges(sink, edges, lines.counting_from(1))


FORMATS = [
    Format(
        "graphml",
        (".graphml",),
        read,
        write,
        ("weight", "labels"),
        r"(?s)\s*(?=<).{,2000}?<graphml\b",
    ),
    Format(
        "gml",
        (".gml",),
        read,
        write,
        (*TEXT, "weight", "labels"),
        r'(?:\s*+(?:#|Creator\s+"|Version\s).*\n)*+\s*+graph\s*\[',
    ),
    Format(
        "pajek",
        (".net", ".pajek"),
        read,
        write,
        (*TEXT, "weight", "labels"),
        r"(?i)\s*\*(vertices|network)\s",
    ),
]
