"""Tables with other than an edge on each row: matrices, edge indexes and adjacency lists."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks.limits import check_columns
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.options import Options
from gbsp.formats.tables.decimals import decimal_mark
from gbsp.formats.tables.dialect import Dialect
from gbsp.formats.tables.header import Record
from gbsp.formats.tables.layouts import NO_EDGE, margins, unmangled
from gbsp.formats.tables.vertices import interpret, number_vertices
from gbsp.formats.text import numbers
from gbsp.formats.text.chunks import Chunk
from gbsp.formats.text.fields import records, whole_records
from gbsp.formats.text.formulas import unguarded
from gbsp.graph.conversions.buffers import from_strings
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.labels import encode
from gbsp.graph.sides import sided


def read_grid(
    chunks: Iterable[Chunk], dialect: Dialect, options: Options, doubts: list[str]
) -> EdgeList:
    rows = [
        row
        for chunk in whole_records(chunk.from_line(dialect.first_line) for chunk in chunks)
        for row in records(chunk, dialect.separator, dialect.comment)
    ]
    if options.layout == "adjacency" or not rows:
        return _adjacency(rows[bool(options.header) :], options)
    above, beside, cells = margins([fields for _, fields in rows], options.header)
    width = len(above) if above else max(map(len, cells), default=0)
    layout = options.layout or layout_of(len(cells), width, options, labelled=bool(above or beside))
    if layout == "edge-index":
        return _edge_index(rows[bool(options.header) :], dialect, options)
    lines = np.array([line for line, _ in rows[len(rows) - len(cells) :]], np.int64)
    for line, row in zip(lines, cells, strict=True):
        if len(row) > width or (dialect.separator == " " and len(row) < width):
            raise FormatError(f"expected a matrix's {width:,} cells, found {len(row):,}", line)
    filled = [[at for at, cell in enumerate(row) if cell not in NO_EDGE] for row in cells]
    sources = np.repeat(np.arange(len(cells), dtype=np.int32), [len(row) for row in filled])
    targets = np.array([at for row in filled for at in row], np.int32)
    texts = [row[at] for row, places in zip(cells, filled, strict=True) for at in places]
    values = _numbers(texts, lines[sources], dialect, options)
    edges = of_cells(sources, targets, values, (len(cells), width), options, beside, above)
    if beside and above and options.bipartite is None:
        doubts += _stray_labels(beside, above)
    return unguarded(edges)


def _stray_labels(beside: list[str], above: list[str]) -> list[str]:
    """Rows and columns are the same vertices, or wholly others; a row of totals is neither."""
    both = {*map(unmangled, beside)} & {*map(unmangled, above)}
    strays = [label for label in (*beside, *above) if both and unmangled(label) not in both]
    return [
        f"{shown(label)} labels only a row or only a column of the matrix; pass bipartite=False "
        "if it is a vertex like the others, or bipartite=True if rows and columns are two sets"
        for label in strays[:1]
    ]


def layout_of(height: int, width: int, options: Options, *, labelled: bool = False) -> str:
    """Of a table of numbers that is no list of edges."""
    if height == 2 and width > 2 and not labelled:
        return "edge-index"
    if height == 1:
        check_columns(width)
    if height != width and not (labelled or options.bipartite):
        raise FormatError(
            f"this is {height:,} by {width:,} numbers; pass bipartite=True if it is a matrix whose "
            'rows and columns are two sets of vertices, or layout="edges" if each row is an edge'
        )
    return "matrix"


def of_cells(
    sources: NDArray[Any],
    targets: NDArray[Any],
    values: NDArray[Any],
    shape: tuple[int, int],
    options: Options,
    beside: list[str] | None = None,
    above: list[str] | None = None,
) -> EdgeList:
    """A matrix's edges, from row to column. Zero is no edge, and ones alone are no weights."""
    kept, (height, width) = values != 0, shape
    weights = None if (values[kept] == 1).all() else values[kept]
    note = f"The table was read as a matrix of {height:,} by {width:,}."
    edges = EdgeList(range(height), sources[kept], targets[kept], weights, notes=(note,))
    for labels in (beside or [], above or []):
        if "" in labels:
            raise FormatError("a row or a column of the matrix has no label")
        if len(set(labels)) < len(labels):
            twice = next(label for label in labels if labels.count(label) > 1)
            raise FormatError(f"two rows or two columns of the matrix are called {shown(twice)}")
    if options.bipartite:
        left, right = (
            range(count) if labels is None else _interpreted(labels, options)
            for labels, count in ((beside, height), (above, width))
        )
        return edges._replace(labels=sided(left, right), targets=edges.targets + height)
    if beside and above:
        rows = {unmangled(label): label for label in beside} | {label: label for label in beside}
        above = [rows.get(name) or rows.get(unmangled(name), name) for name in above]
        edges = edges._replace(targets=edges.targets + height).relabelled([*beside, *above])
    elif height != width:
        raise FormatError(
            f"an adjacency matrix is square, not {height:,} by {width:,}; pass bipartite=True if "
            "its rows and columns are two sets of vertices"
        )
    elif names := beside or above:
        edges = edges.relabelled(names)
    return interpret(edges, options.labels)


def _interpreted(labels: list[str], options: Options) -> list[Any]:
    distinct, ids, _ = encode(labels, labels)
    edges = interpret(EdgeList(distinct, ids, ids), options.labels)
    if len(edges.labels) < len(labels):
        return labels
    return list(np.array(edges.labels, object)[edges.sources])


def _numbers(texts: list[str], lines: Any, dialect: Dialect, options: Options) -> NDArray[Any]:
    decimal = options.decimal or decimal_mark(zip(lines, texts, strict=True), dialect.separator)
    return numbers.weights(from_strings(texts), lines, decimal or ".")


def _edge_index(rows: list[Record], dialect: Dialect, options: Options) -> EdgeList:
    sizes = {len(fields) for _, fields in rows}
    if len(rows) not in (2, 3) or len(sizes) > 1 or not all(rows[0][1] + rows[1][1]):
        raise FormatError(
            "an edge index is a row of sources, one of targets and perhaps one of weights, all of "
            'one length; layout="matrix" and layout="edges" are other readings'
        )
    (_, sources), (_, targets), *rest = rows
    edges = number_vertices(from_strings(sources), from_strings(targets), dialect, options)
    for line, weights in rest:
        lines = np.full(len(weights), line)
        edges = edges._replace(weights=_numbers(weights, lines, dialect, options))
    return edges.noting("The first row was read as the sources, and the second as the targets.")


def _adjacency(rows: list[Record], options: Options) -> EdgeList:
    """A vertex, perhaps with a colon after it, and then its neighbours."""
    heads = [fields[0].removesuffix(":") for _, fields in rows]
    if not all(heads):
        raise FormatError("the source is missing", rows[heads.index("")][0])
    lists = [[field for field in fields[1:] if field not in ("", ":")] for _, fields in rows]
    words = [*heads, *(label for row in lists for label in row)]
    labels, ids, _ = encode(words, words)
    sources = np.repeat(ids[: len(heads)], [len(row) for row in lists])
    return interpret(EdgeList(labels, sources, ids[len(heads) :]), options.labels)
