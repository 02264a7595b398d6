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
from gbsp.graph.sides import sided

_BANNER = re.compile(r"%+ ?matrixmarket\s+matrix\s+(\S+)\s+(\S+)\s+(\S+)")
_SPARE = (
    "the banner says that the matrix is a pattern, so each row's third field went unused; "
    "pass weight=True to use it, or weight=False"
)
_KINDS = (
    ("coordinate",),
    ("pattern", "integer", "unsigned-integer", "real", "double"),
    ("general", "symmetric", "skew-symmetric"),
)


def read(source: Source, options: Options) -> EdgeList:
    if not isinstance(options.weight, bool | None):
        raise ValueError("a column for weight= does not apply to the matrix-market format")
    text = Text(source, options.encoding, numeric=True)
    field, symmetry = _banner(text)
    sizes, line = text.first_line("%")
    if len(sizes.split()) != 3:
        raise FormatError(f"expected `ROWS COLUMNS ENTRIES`, found {shown(sizes)}", line)
    count, columns, promised = numbers.header_counts(sizes.split(), line)
    if count != columns and not (options.bipartite and symmetry == "general"):
        raise FormatError(
            f"an adjacency matrix is square, not {count:,} by {columns:,}; pass bipartite=True if "
            "its rows and columns are two sets of vertices",
            line,
        )
    limits.check_vertices(
        count + columns * bool(options.bipartite), promised, options.num_vertices, line
    )
    third = field == "pattern" and len(text.peek_line("%").split()) == 3
    weighted = field != "pattern" or (third and options.weight is True)
    spare = third and not weighted
    body = source.portion.of(text)
    edges = read_entries(
        body, (count, columns), width=2 + weighted + spare, weighted=weighted, comments="%"
    )
    limits.check_count("entries", promised, source.portion.total(len(edges.sources)), line)
    if spare:
        edges = edges.noting("The matrix is a pattern, so the third field went unused.")
        source.doubts += [_SPARE] * (options.weight is None)
    if weighted and (field in ("real", "double") or symmetry == "skew-symmetric"):
        wide = np.float64 if field in ("real", "double") else np.result_type(edges.weights, "i8")
        edges = edges._replace(weights=edges.weights.astype(wide, copy=False))
    if symmetry == "skew-symmetric" or (options.bipartite and symmetry == "symmetric"):
        edges, symmetry = edges.both_ways(sign=1 if symmetry == "symmetric" else -1), "general"
    if options.bipartite:
        labels = sided(range(1, count + 1), range(1, columns + 1))
        edges = edges._replace(labels=labels, targets=edges.targets + count)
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
FORMATS = [
    Format("matrix-market", (".mtx", ".mm"), read, write, (*TEXT, "weight", "bipartite"), _START)
]
