"""Ligra's adjacency files: a word, two counts, the offsets, the targets, and any weights."""

from typing import Any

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
from gbsp.formats.text.fields import split_words
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_BANNERS = ("AdjacencyGraph", "WeightedAdjacencyGraph")


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding, limits.MAX_ADJACENCY_LINE_BYTES, numeric=True)
    banner, line = text.first_word()
    if banner not in _BANNERS:
        raise FormatError(f"expected {' or '.join(_BANNERS)}, found {shown(banner)}", line)
    weighted = banner == _BANNERS[1]
    count, entries = numbers.header_counts([text.first_word()[0] for _ in range(2)], line + 1)
    limits.check_vertices(count, entries, count, line + 1)
    values = numbers.joined(map_chunks(_parse, text))
    limits.check_count("numbers", count + entries * (1 + weighted), len(values), line + 1)
    whole, weights = np.split(values, [count + entries])
    if whole.dtype.kind == "f":
        if not ((whole == np.trunc(whole)) & (np.abs(whole) < 2**53)).all():
            raise FormatError("an offset or a target is not a whole number")
        whole = whole.astype(np.int64)
    offsets = np.append(whole[:count], entries)
    return rows.edges_in_rows(offsets, whole[count:], weights if weighted else None)


def _parse(chunk: Chunk) -> NDArray[Any]:
    split = split_words(chunk)
    return numbers.weights(split.words, split.lines, what="value")


def write(graph: Graph, sink: Sink) -> None:
    out = graph._topology.out
    losses.renumber(graph, sink, 0)
    losses.drop_direction(graph, sink)
    sink.write(f"{_BANNERS[graph.weighted]}\n{graph.num_vertices}\n{out.num_entries}\n")
    for values in (out.offsets[:-1], out.targets, out.weights):
        if values is not None:
            for block in lines.blocks(len(values)):
                lines.write_rows(sink, [lines.weight_column(values[block])])


FORMATS = [
    Format("ligra", (".adj", ".ligra"), read, write, TEXT, r"\s*(Weighted)?AdjacencyGraph\s")
]
