"""METIS: `n m [fmt [ncon]]`, and then a line per vertex, blank if it has no neighbours."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks import limits, losses, rows
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.text import lines, numbers
from gbsp.formats.text.chunks import Chunk, Text, map_chunks
from gbsp.formats.text.fields import blank_comments, split_words
from gbsp.graph.conversions.buffers import from_numpy
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph
from specializers.graphs import offsets_of


class _Header(NamedTuple):
    vertices: int
    edges: int
    leading: int
    """How many sizes and weights of the vertex itself start each line."""
    weighted: bool


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding, limits.MAX_ADJACENCY_LINE_BYTES, numeric=True)
    first, line = text.first_line("%")
    header = _header(first, line)
    count = header.vertices
    limits.check_vertices(count, header.edges, count, line)
    parts = map_chunks(lambda chunk: _parse(chunk, header), text)
    degrees, targets, weights = (numbers.joined(part[at] for part in parts) for at in range(3))
    # Blank lines may follow the last vertex, and its own may have lost its line end.
    listed = int(np.flatnonzero(degrees).max(initial=-1)) + 1
    found = count if listed <= count <= len(degrees) + 1 else max(listed, min(count, len(degrees)))
    limits.check_count("vertices", count, found, line)
    offsets = offsets_of(np.append(degrees, 0)[:count])
    edges = rows.edges_in_rows(offsets, targets, weights if header.weighted else None)
    edges = rows.undirected(edges._replace(labels=range(1, count + 1)))
    limits.check_count("edges", header.edges, len(edges.sources), line)
    return edges.noting(*["The weights of the vertices went unused."] * bool(header.leading))


def _header(text: str, line: int) -> _Header:
    words = text.split()
    if not 2 <= len(words) <= 4:
        raise FormatError(f"expected `VERTICES EDGES [FORMAT [NCON]]`, found {shown(text)}", line)
    vertices, edges, code, constraints = numbers.header_counts([*words, "0", "0"][:4], line)
    if not re.fullmatch("[01]{1,3}", str(code)) or constraints > limits.MAX_COLUMNS:
        raise FormatError(f"{shown(' '.join(words[2:]))} is not a METIS format code", line)
    leading = code // 100 + code // 10 % 10 * max(1, constraints)
    return _Header(vertices, edges, leading, code % 10 == 1)


def _parse(chunk: Chunk, header: _Header) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Each vertex's degree, its neighbours, and their weights."""
    bare = blank_comments(chunk, "%")
    split = split_words(bare)
    counts, step = split.counts, 1 + header.weighted
    entries = np.where(counts > 0, counts - header.leading, 0)
    if len(wrong := np.flatnonzero((entries < 0) | (entries % step > 0))):
        fault = "the vertex's own weights" if entries[wrong[0]] < 0 else "a neighbour's weight"
        raise FormatError(f"the line lacks {fault}", chunk.line + wrong[0])
    word_lines = split.lines
    place = np.arange(len(word_lines)) - np.repeat(offsets_of(counts)[:-1], counts) - header.leading
    chosen = np.flatnonzero((place >= 0) & (place % step == 0))
    where = word_lines[chosen]
    targets = numbers.vertex_ids(split.words.take(from_numpy(chosen)), where, header.vertices)
    following = chosen + 1 if header.weighted else chosen[:0]
    weights = numbers.weights(split.words.take(from_numpy(following)), where)
    if bare is not chunk:
        rows_of_text = chunk.data.split(b"\n")[:-1]
        entries = entries[[not row.lstrip(b" \t").startswith(b"%") for row in rows_of_text]]
    return entries // step, targets, weights


def write(graph: Graph, sink: Sink) -> None:
    if graph.directed:
        raise FormatError("METIS holds only undirected graphs; write graph.undirected()")
    out = graph._topology.out
    losses.renumber(graph, sink, 1)
    if 2 * graph.num_edges != out.num_entries:
        sink.losses.append("the graph has self-loops, which METIS's own programs refuse")

    def items(part: slice) -> list[Any]:
        weights = [] if out.weights is None else [lines.weight_column(out.weights[part])]
        return [lines.number_column(out.targets[part] + 1), *weights]

    sink.write(f"{graph.num_vertices} {graph.num_edges}{' 1' * graph.weighted}\n")
    lines.write_lists(sink, out.offsets, items)


FORMATS = [Format("metis", (".graph", ".metis"), read, write, TEXT)]
