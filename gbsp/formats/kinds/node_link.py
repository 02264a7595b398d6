"""JSON with lists of nodes and edges, as NetworkX, D3, Cytoscape, vis.js and Sigma write it."""

import json
from typing import Any

from gbsp.formats.checks import limits
from gbsp.formats.errors import FormatError, shown, summary
from gbsp.formats.format import TEXT, Format
from gbsp.formats.networks.network import Network
from gbsp.formats.options import Options
from gbsp.formats.streams.source import Source
from gbsp.formats.text.chunks import Text
from gbsp.graph.conversions.columns import find_columns
from gbsp.graph.conversions.edge_list import EdgeList

_EDGES = ("links", "edges", "arcs")
_OF_THE_FORMAT = ("undirected", "directed")


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding, limits.MAX_ADJACENCY_LINE_BYTES)
    try:
        document = _parse(b"".join(chunk.data for chunk in text).decode())
        network = _network(_graph_in(document, source), options)
    except RecursionError:
        raise FormatError("the JSON is nested too deeply") from None
    return network.edges(source, options, typed=True).noting(*text.notes)


def _parse(text: str) -> Any:
    """One value, or a list of those on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except ValueError as error:
        raise FormatError(f"cannot read this as JSON: {summary(error)}") from None


def _graph_in(document: Any, source: Source) -> dict[str, Any]:
    """The object that has the nodes and the edges, wherever its writer puts it."""
    if isinstance(document, list):
        if not (document and isinstance(document[0], dict) and "nodes" in document[0]):
            return {"edges": document}
        document = {"graphs": document}
    if isinstance(document, dict):
        if any(isinstance(document.get(key), list) for key in (*_EDGES, "adjacency")):
            return document
        if graphs := _objects(document.get("graphs")):
            names = [str(graph.get("id", graph.get("label", ""))) for graph in graphs]
            return _graph_in(graphs[source.parts.choose("graphs", names)], source)
        if elements := _objects(document.get("elements")):
            edges = [item for item in elements if "source" in _flattened(item)]
            nodes = [item for item in elements if "source" not in _flattened(item)]
            return document | {"nodes": nodes, "edges": edges}
        for key in ("elements", "graph"):
            if isinstance(inner := document.get(key), dict):
                return document | _graph_in(inner, source)
    raise FormatError(
        'this is JSON without a list of "links" or "edges"; load it, and pass the edges to '
        "Graph.from_edges"
    )


def _network(graph: dict[str, Any], options: Options) -> Network:
    settings = graph.get("options")
    kind = settings.get("type") if isinstance(settings, dict) else None
    directed = graph.get("directed", None if kind is None else kind != "undirected")
    network = Network(None if directed is None else bool(directed))
    nodes = _nodes(graph.get("nodes", graph.get("vertices", [])))
    rows = _edges(graph)
    names = list(dict.fromkeys(name for row in rows for name in row))
    try:
        found = find_columns(names, options.source, options.target, False)[:2] if rows else ()
    except ValueError as error:
        raise FormatError(summary(error)) from None
    ends = [_id(row.pop(names[at], None), "an edge's end") for row in rows for at in found]
    _add_vertices(network, nodes, set(ends))
    for row, source, target in zip(rows, ends[0::2], ends[1::2], strict=True):
        undirected, directed = (row.pop(key, None) for key in _OF_THE_FORMAT)
        said = False if undirected is True else directed if type(directed) is bool else None
        network.add_edge(source, target, row.items(), said)
    return network


def _nodes(listed: Any) -> list[dict[str, Any]]:
    if isinstance(listed, dict):
        return [{"id": id} for id in listed]
    if not isinstance(listed, list):
        raise FormatError('the "nodes" are no list')
    return [_flattened(node) if isinstance(node, dict) else {"id": node} for node in listed]


def _edges(graph: dict[str, Any]) -> list[dict[str, Any]]:
    lists = [graph[key] for key in _EDGES if isinstance(graph.get(key), list)]
    if not lists:
        raise FormatError(
            "NetworkX's adjacency JSON is not read; pass what networkx.adjacency_graph makes of it "
            "to Graph.from_networkx"
        )
    if sum(map(bool, lists)) > 1:
        raise FormatError('there are edges under two of "links", "edges" and "arcs"; keep one list')
    rows = []
    for edge in max(lists, key=len):
        if isinstance(edge, list) and len(edge) in (2, 3):
            last = edge[2] if isinstance(edge[-1], dict) and len(edge) == 3 else None
            edge = dict(
                zip(("source", "target", "weight"), edge[: 3 - (last is not None)], strict=False)
            )
            edge |= last or {}
        if not isinstance(edge, dict):
            raise FormatError(f"expected an edge, found {shown(json.dumps(edge))}")
        rows.append(_flattened(edge))
    return rows


def _add_vertices(network: Network, nodes: list[dict[str, Any]], ends: set[Any]) -> None:
    """Edges name their ends by id, by name, or as in D3 by position."""
    keys = [key for key in ("id", "key", "name", "label") if all(key in node for node in nodes)]
    columns = [[_id(node[key], "a node's " + key) for node in nodes] for key in keys]
    if (ids := next((column for column in columns if ends <= set(column)), None)) is not None:
        for id in ids:
            network.add_vertex(id)
    elif all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        for at in range(len(nodes)):
            network.add_vertex(at, columns[0][at] if columns else None)
    elif nodes:
        stray = min(map(repr, ends - set(columns[0] if columns else range(len(nodes)))))
        raise FormatError(f"an edge leads to {stray[:60]}, which is not among the nodes")


def _id(value: Any, what: str) -> Any:
    """D3 puts the nodes themselves in place of their ids."""
    if isinstance(value, dict):
        value = value.get("id", value.get("index"))
    if value is None or isinstance(value, dict):
        raise FormatError(f"{what} is missing")
    return tuple(_id(item, what) for item in value) if isinstance(value, list) else value


def _flattened(item: dict[str, Any]) -> dict[str, Any]:
    """With the values that some writers keep a level down."""
    inner = [item.get(key) for key in ("data", "attributes", "metadata", "properties")]
    return {key: value for part in (*_objects(inner), item) for key, value in part.items()}


def _objects(items: Any) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


_OPTIONS = (*TEXT, "source", "target", "weight", "attributes", "labels")
_START = r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:'
FORMATS = [Format("json", (".json", ".cyjs", ".jsonl"), read, None, _OPTIONS, _START)]
