"""A whole table as edges."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from gbsp.formats.checks import limits
from gbsp.formats.errors import FormatError
from gbsp.formats.options import Options
from gbsp.formats.streams.portion import Portion
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.counts import settle_counts
from gbsp.formats.tables.dialect import Claims, Dialect
from gbsp.formats.tables.doubts import doubts, doubts_of_labels
from gbsp.formats.tables.events import TIME, remaining
from gbsp.formats.tables.parse import Part, parse
from gbsp.formats.tables.sniff import SAMPLE_BYTES, sniff
from gbsp.formats.tables.vertices import number_vertices
from gbsp.formats.text import numbers
from gbsp.formats.text.chunks import Chunk, Text, map_chunks
from gbsp.formats.text.fields import BLANKS, whole_records
from gbsp.graph.conversions.buffers import from_numpy
from gbsp.graph.conversions.edge_list import EdgeList


def read_table(source: Source, options: Options) -> EdgeList:
    wide = options.layout not in (None, "edges")
    text = Text(
        source, options.encoding, limits.MAX_ADJACENCY_LINE_BYTES if wide else limits.MAX_LINE_BYTES
    )
    dialect = find_dialect(source, text, options)
    if dialect.grid:
        from gbsp.formats.tables.grids import read_grid

        edges = read_grid(text, dialect, options, source.doubts)
        edges = edges._replace(directed=dialect.claims.directed)
        source.doubts += doubts_of_labels(edges, options)
    else:
        edges = read_rows(source, text, dialect, options)
    return edges._replace(notes=(*text.notes, *edges.notes))


def read_rows(
    source: Source, text: Iterable[Chunk], dialect: Dialect, options: Options
) -> EdgeList:
    """The edges of a table that has one on each row."""
    parts = parse_rows(text, dialect)
    doubtful = next(filter(None, (part.doubtful_comment for part in parts)), None)
    undirected = [part.undirected for part in parts if part.undirected is not None]
    attributes = {
        name: numbers.joined(part.attributes[name] for part in parts)
        for name, _ in dialect.columns.attributes
    }
    sources, targets, weights = join_parts(parts, dialect)
    start, dialect, unsure = settle_counts(sources, targets, dialect, options)
    times = attributes.pop(TIME, None) if dialect.claims.dynamic else None
    if start:
        attributes = {name: values[start:] for name, values in attributes.items()}
        sources, targets = sources[start:], targets[start:]
        weights = None if weights is None else weights[start:]
    source.doubts += [*unsure, *check_rows(dialect.claims, len(sources))]
    edges = number_vertices(sources, targets, dialect, options)
    check_comments(doubtful, edges, options)
    edges = edges._replace(weights=weights, directed=dialect.claims.directed, attributes=attributes)
    source.doubts += doubts(edges, dialect, options)
    edges = edges.two_sided() if options.bipartite else edges
    if dialect.claims.dynamic:
        edges, removed = remaining(edges, times)
        source.doubts += removed if options.weight is None else []
    if undirected and len(kinds := numbers.joined(undirected)):
        edges = edges.partly_undirected(kinds)
    return edges._replace(notes=(*dialect.notes, *edges.notes))


def find_dialect(source: Source, text: Text, options: Options) -> Dialect:
    """Look at the comments at the top and at the rows after them, and leave all to be read."""
    seen: list[Chunk] = []
    rows = 0
    for chunk in text:
        seen.append(chunk)
        data = chunk.from_line(1 + (options.skip_rows or 0)).data
        comments = None if rows else re.match(rb"(?:\s*+[#%].*\n)*+\s*+", data)
        rows += len(data) - (comments.end() if comments else 0)
        if rows >= SAMPLE_BYTES:
            break
    text.put_back(seen)
    data = b"".join(chunk.data for chunk in seen)
    end = data.find(b"\n", len(data) - rows + SAMPLE_BYTES) + 1 or len(data)
    return sniff(Chunk(data[:end], 1), options, format=source.format, suffix=source.suffix)


def parse_rows(
    chunks: Iterable[Chunk], dialect: Dialect, portion: Portion = Source.portion
) -> list[Part]:
    rows: Iterator[Chunk] = (chunk.from_line(dialect.first_line) for chunk in chunks)
    if dialect.separator != BLANKS:
        rows = whole_records(rows)
    return map_chunks(lambda chunk: parse(chunk, dialect), portion.of(rows))


def join_parts(parts: list[Part], dialect: Dialect) -> tuple[Any, Any, Any]:
    """The sources, the targets and the weights; the list is emptied, to free its memory.

    The ends are NumPy integers if all are, and else Arrow strings.
    """
    sources, targets = [part.sources for part in parts], [part.targets for part in parts]
    weights = [part.weights for part in parts if part.weights is not None]
    parts.clear()
    integral = all(isinstance(piece, np.ndarray) for piece in (*sources, *targets))
    ends = []
    for pieces in (sources, targets):
        ends.append(numbers.joined(pieces) if integral else _as_text(pieces))
        pieces.clear()
    return ends[0], ends[1], None if dialect.columns.weight is None else numbers.joined(weights)


def check_rows(claims: Claims, rows: int) -> list[str]:
    """Hold a file to the count of edges in its comments; a mere remark only raises a doubt."""
    if claims.rows is None or rows >= claims.rows:
        return []
    if claims.rows_are_binding:
        limits.check_count("edges", claims.rows, rows, claims.line)
    return [f"a comment promises {claims.rows:,} edges, but the file has {rows:,}; is it cut off?"]


def check_comments(doubtful: int | None, edges: EdgeList, options: Options) -> None:
    """Among labels of text, the line `doubtful` may have been an edge and no comment."""
    if doubtful and options.comments is None and _has_text_labels(edges):
        raise FormatError(
            'this is either a comment or an edge; pass comments="#%" or comments=""', doubtful
        )


def _as_text(pieces: list[Any]) -> Any:
    arrays = [from_numpy(piece) if isinstance(piece, np.ndarray) else piece for piece in pieces]
    return pa.chunked_array([array.cast(pa.string()) for array in arrays], pa.string())


def _has_text_labels(edges: EdgeList) -> bool:
    return not len(edges.labels) or isinstance(edges.labels[0], str)
