"""Matrix Market's coordinate format. Each stored entry is an edge, even if it is zero."""

import re

import numpy as np

from gbsp.formats.checks import limits, losses
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.text import lines, numbers
from gbsp.formats.text.chunks import Text
from gbsp.formats.text.entries import read_entries
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_BANNER = re.compile(r"%+ ?matrixmarket\s+matrix\s+(\S+)\s+(\S+)\s+(\S+)")
_KINDS = (
    ("coordinate",),
    ("pattern", "integer", "unsigned-integer", "real", "double"),
    ("general", "symmetric", "skew-symmetric"),
)


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding, numeric=True)
    field, symmetry = _banner(text)
    sizes, line = text.first_line("%")
    if len(sizes.split()) != 3:
        raise FormatError(f"expected `ROWS COLUMNS ENTRIES`, found {shown(sizes)}", line)
    count, columns, promised = numbers.header_counts(sizes.split(), line)
    if count != columns:
        raise FormatError(f"an adjacency matrix is square, not {count:,} by {columns:,}", line)
    limits.check_vertices(count, promised, options.num_vertices, line)
    weighted = field != "pattern"
    spare = not weighted and len(text.peek_line("%").split()) == 3
    body = source.portion.of(text)
    edges = read_entries(body, count, width=2 + weighted + spare, weighted=weighted, comments="%")
    limits.check_count("entries", promised, source.portion.total(len(edges.sources)), line)
    if spare:
        edges = edges.noting("The matrix is a pattern, so the third field went unused.")
    if weighted and (field in ("real", "double") or symmetry == "skew-symmetric"):
        wide = np.float64 if field in ("real", "double") else np.result_type(edges.weights, "i8")
        edges = edges._replace(weights=edges.weights.astype(wide, copy=False))
    if symmetry == "skew-symmetric":
        return edges.both_ways(sign=-1)
    return edges._replace(directed=symmetry == "general")


def _banner(text: Text) -> tuple[str, str]:
    banner, line = text.first_line("")
    found = _BANNER.match(banner.lower())
    if not found:
        raise FormatError(
            f"expected `%%MatrixMarket matrix coordinate ...`, found {shown(banner)}", line
        )
    for word, known in zip(found.groups(), _KINDS, strict=True):
        if word not in known:
            raise FormatError(
                f"a matrix that is {shown(word)} is not read, only {', '.join(known)}; "
                "pass what scipy.io.mmread gives to Graph.from_scipy",
                line,
            )
    return found[2], found[3]


def write(graph: Graph, sink: Sink) -> None:
    edges, count = graph._edges(), graph.num_vertices
    losses.renumber(graph, sink, 1)
    if not graph.directed:  # The format asks for the lower triangle.
        edges = edges._replace(sources=edges.targets, targets=edges.sources)
    field = "pattern" if edges.weights is None else "real"
    if edges.weights is not None and edges.weights.dtype.kind == "i":
        field = "integer"
    symmetry = "general" if graph.directed else "symmetric"
    sink.write(f"%%MatrixMarket matrix coordinate {field} {symmetry}\n")
    sink.write(f"{count} {count} {graph.num_edges}\n")
    lines.write_edges(sink, edges, lines.counting_from(1))


_START = r"(?i)\s*%+ ?MatrixMarket"
FORMATS = [Format("matrix-market", (".mtx", ".mm"), read, write, TEXT, _START)]
