"""A line per vertex, `label neighbour...`: NetworkX's `.adjlist`, and Graphalytics's `*-input`."""

import re

import numpy as np
import pyarrow as pa

from gbsp.formats.checks import limits, losses
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.vertices import interpret
from gbsp.formats.text import lines
from gbsp.formats.text.chunks import Chunk, Text, map_chunks
from gbsp.formats.text.fields import split_words
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph
from gbsp.graph.labels import encode
from specializers.graphs import offsets_of

_COMMENT = re.compile(rb"(?<!\S)#.*")


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding, limits.MAX_ADJACENCY_LINE_BYTES)
    parts = map_chunks(lambda c: split_words(Chunk(_COMMENT.sub(b"", c.data), c.line)), text)
    words = pa.chunked_array([part.words for part in parts], pa.string())
    counts = np.concatenate([np.empty(0, np.int64), *(part.counts for part in parts)])
    counts = counts[counts > 0]
    labels, ids, _ = encode(words, words)
    heads = offsets_of(counts)[:-1]
    edges = EdgeList(labels, np.repeat(ids[heads], counts - 1), np.delete(ids, heads))
    return interpret(edges, options.labels).noting(*text.notes)


def write(graph: Graph, sink: Sink) -> None:
    def bare(text: str) -> str:
        if re.search(r"\s|\A#", text):
            raise losses.unwritable(text)
        return text

    out = graph._topology.out
    labels = losses.spelled(graph._labels.values, sink, bare)
    losses.note_numeric_text(graph._labels.values, sink)
    losses.drop_direction(graph, sink)
    losses.note_weights(graph.weighted, False, sink)
    spell = lines.looking_up(labels)
    lines.write_lists(sink, out.offsets, lambda part: [spell(out.targets[part])], labels)


FORMATS = [Format("adjlist", (".adjlist",), read, write, (*TEXT, "labels"), name_ending="-input")]
