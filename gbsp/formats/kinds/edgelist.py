"""Edge lists: those of SNAP, KONECT and Network Repository, and gapbs's `.el` and `.wel`."""

import json
import re

from gbsp.formats.checks import losses
from gbsp.formats.format import TABLE, Format
from gbsp.formats.streams.portion import Portion
from gbsp.formats.streams.sink import Sink
from gbsp.formats.tables import claims
from gbsp.formats.tables.reader import read_table
from gbsp.formats.text import lines
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_SPECIAL = re.compile(r'[\s"{]|\A[#%]')
_ISOLATED_PER_LINE = 16


def write(graph: Graph, sink: Sink) -> None:
    """Comments hold what the rows cannot, except in gapbs's files, which may have none."""
    if sink.suffix in (".el", ".wel"):
        return _write_bare(graph, graph._edges(), sink)

    edges = losses.drop_sides(graph._own_edges(), sink)

    def escape(text: str) -> str:
        if "\n" in text:
            raise losses.unwritable(text)
        return lines.quoted(text, _SPECIAL)

    labels = losses.spelled(edges.labels, sink, escape)
    sink.write("".join(f"{comment}\n" for comment in _comments(graph, edges, sink.portion)))
    sink.join()
    lines.write_edges(sink, edges, lines.looking_up(labels), attributes=True)


def _comments(graph: Graph, edges: EdgeList, portion: Portion) -> list[str]:
    vertices = len(edges.labels) if portion.count == 1 else graph.num_vertices
    comments = [
        f"{claims.BANNER} {claims.VERSIONS[bool(edges.attributes)]}",
        "# Directed graph" if edges.directed else "# Undirected graph",
        f"# Nodes: {vertices} Edges: {graph.num_edges}",
    ]
    if edges.attributes:
        comments.append(f"{claims.COLUMNS} {json.dumps(['source', 'target', *edges.values()])}")
    if portion.total(losses.are_text(edges.labels)):
        comments.append(claims.TEXT_LABELS)
    span = edges.labels if isinstance(edges.labels, range) else graph._labels.span
    if span and abs(span.start) < 10**17:
        has_isolated = portion.total(not edges.touched().all())
        comments += [claims.RANGE.format(span[0], span[-1])] * bool(has_isolated)
        return [] if portion.number else comments
    comments, isolated = [] if portion.number else comments, [*map(str, edges.isolated())]
    for start in range(0, len(isolated), _ISOLATED_PER_LINE):
        listed = isolated[start : start + _ISOLATED_PER_LINE]
        comments.append(f"{claims.ISOLATED} {json.dumps(listed)}")
    return comments


def _write_bare(graph: Graph, edges: EdgeList, sink: Sink) -> None:
    losses.renumber(graph, sink, 0)
    sink.drop_attributes(graph.attributes)
    losses.drop_direction(graph, sink)
    largest = max(edges.sources.max(initial=-1), edges.targets.max(initial=-1))
    if largest + 1 < graph.num_vertices:
        sink.losses.append(
            f"the last vertices have no edges; read the file with num_vertices={graph.num_vertices}"
        )
    edges = losses.set_weights(edges, sink, sink.suffix == ".wel")
    lines.write_edges(sink, edges, lines.counting_from(0))


_SUFFIXES = (".txt", ".edges", ".edgelist", ".el", ".wel")
FORMATS = [Format("edgelist", _SUFFIXES, read_table, write, TABLE)]
