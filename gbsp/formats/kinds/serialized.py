"""gapbs's binary `.sg` and `.wsg`, taken as little-endian.

A directed byte, the int64 counts of entries and of vertices, int64 offsets, and int32 targets,
each followed in `.wsg` by an int32 weight; then the same again for a directed graph's in-edges.
"""

import struct

import numpy as np

from gbsp.formats.checks import limits, losses, rows
from gbsp.formats.errors import FormatError
from gbsp.formats.format import Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_HEADER = struct.Struct("<Bqq")


def read(source: Source, options: Options) -> EdgeList:
    if len(source.head) < _HEADER.size:
        raise FormatError("the file is cut off within its header")
    directed, entries, count = _HEADER.unpack_from(source.head)
    if directed > 1 or entries < 0 or count < 0:
        raise FormatError(f"this is not a .{source.format} file")
    limits.check_vertices(count, entries, count, None)
    width = 2 if source.format == "wsg" else 1
    start = _HEADER.size + 8 * (count + 1)
    size = _HEADER.size + (start - _HEADER.size + 4 * width * entries) * (1 + directed)
    data = source.exactly(size)
    offsets = np.frombuffer(data, "<i8", count + 1, _HEADER.size).astype(np.int64)
    columns = np.frombuffer(data, "<i4", width * entries, start).reshape(entries, width).T
    targets, *weights = (column.astype(np.int32) for column in columns)
    edges = rows.edges_in_rows(offsets, targets, weights[0] if weights else None)
    return edges._replace(directed=True) if directed else rows.undirected(edges)


def write(graph: Graph, sink: Sink) -> None:
    topology, weighted = graph._topology, sink.format == "wsg"
    losses.renumber(graph, sink, 0)
    losses.note_weights(graph.weighted, weighted, sink)
    sink.write(_HEADER.pack(graph.directed, topology.out.num_entries, graph.num_vertices))
    for side in (topology.out, topology.in_edges()) if graph.directed else (topology.out,):
        entries = np.ones((side.num_entries, 1 + weighted), "<i4")
        entries[:, 0] = side.targets
        if weighted and side.weights is not None:
            with np.errstate(invalid="ignore"):
                entries[:, 1] = side.weights
            if (entries[:, 1] != side.weights).any():
                raise FormatError("a .wsg file holds only weights that are 32-bit integers")
        sink.write(side.offsets.astype("<i8", copy=False))
        sink.write(entries)


FORMATS = [Format(name, (f".{name}",), read, write) for name in ("sg", "wsg")]
