"""Smaller graphs made from a graph: some of its vertices and edges, or its groups of vertices.

Threads take stretches of rows that fit the cache.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import narrowed, topology_of
from specializers.layout.attributes import Attributes
from specializers.layout.rows import offsets_of, sealed, sources_of
from specializers.layout.topology import Topology
from specializers.layout.transpose import transpose
from specializers.threads.pool import for_ranges, split_by_edges

STRETCH_ENTRIES = 1 << 17


def select(
    topology: Topology, vertices: NDArray[Any] | None, marks: NDArray[np.bool_] | None
) -> Topology:
    """The marked entries between these ascending vertices, which are numbered anew.

    An undirected edge stays only if it is marked at both ends.
    """
    rows = topology.out
    if marks is not None and not topology.directed:
        mirrored = transpose(Adjacency(rows.offsets, rows.targets, marks.astype(np.int32))).weights
        assert mirrored is not None
        marks = np.logical_and(marks, mirrored)
    starts, spans, ids = rows.offsets[:-1], rows.offsets, None
    if vertices is not None:
        starts = rows.offsets[vertices]
        spans = offsets_of(rows.offsets[vertices + 1] - starts)
        ids = np.full(rows.num_vertices, -1, np.int32)
        ids[vertices] = np.arange(len(vertices))
    degrees = np.zeros(len(starts), np.int64)
    stretches: dict[int, list[NDArray[Any]]] = {}
    loops: list[int] = []
    columns = [*([] if rows.weights is None else [rows.weights]), *rows.attributes.values()]

    def pick(first: int, stop: int) -> None:
        bounds = spans[first : stop + 1] - spans[first]
        entries: Any = slice(spans[first], spans[stop])
        if ids is not None:
            entries = np.repeat(starts[first:stop] - bounds[:-1], np.diff(bounds))
            entries += np.arange(len(entries))
        targets = rows.targets[entries] if ids is None else ids.take(rows.targets[entries])
        kept = np.flatnonzero(targets >= 0 if marks is None else (targets >= 0) & marks[entries])
        degrees[first:stop] = np.diff(kept.searchsorted(bounds))
        stretches[first] = [targets.take(kept), *(each[entries].take(kept) for each in columns)]
        if not topology.directed:
            sources = np.repeat(np.arange(first, stop, dtype=np.int32), degrees[first:stop])
            loops.append(int(np.count_nonzero(sources == stretches[first][0])))

    for_ranges(pick, _stretches(spans))
    targets, *values = _joined(stretches, [rows.targets, *columns])
    weights = None if rows.weights is None else narrowed(values.pop(0))
    attributes = Attributes(dict(zip(rows.attributes, values, strict=True)))
    out = sealed(Adjacency(offsets_of(degrees), targets, weights, attributes=attributes))
    edges = len(targets) if topology.directed else (len(targets) + sum(loops)) // 2
    return Topology(out, directed=topology.directed, num_edges=edges)


def contract(topology: Topology, groups: NDArray[np.int32], count: int) -> Topology:
    """The graph of `count` groups, in which each edge weighs as much as those it stands for."""
    from specializers.layout.contracting import merged_rows

    rows, directed = topology.out, topology.directed
    floats = rows.weights is not None and rows.weights.dtype.kind == "f"
    offsets, targets, sums, loops = merged_rows(topology, groups, count, "f8" if floats else "i8")
    if not floats and max(map(abs, rows.weight_range)) * rows.num_entries >= 2**63:
        rough = merged_rows(topology, groups, count, "f8")[2]
        if (np.abs(rough - sums) > 2.0**63).any():
            raise OverflowError("the summed weights of repeated edges do not fit in 64 bits")
    out = transpose(Adjacency(offsets, targets, narrowed(sums)))  # That sorts the rows.
    if directed:
        return topology_of(transpose(out), directed)
    if not floats:
        return Topology(out, directed=False, num_edges=(out.num_entries + loops) // 2)
    # The two ends of an edge have added in different orders, so one of them decides.
    assert out.weights is not None
    kept = np.flatnonzero(sources_of(out) <= out.targets)
    upper = Adjacency(kept.searchsorted(out.offsets), out.targets[kept], out.weights[kept])
    return topology_of(upper, directed)


def _stretches(offsets: NDArray[np.int64]) -> list[int]:
    return sorted(set(split_by_edges(offsets, int(offsets[-1]) // STRETCH_ENTRIES + 1)))


def _joined(
    stretches: dict[int, list[NDArray[Any]]], like: list[NDArray[Any]]
) -> list[NDArray[Any]]:
    """The stretches' columns end to end, each let go of once it is copied."""
    firsts = sorted(stretches)
    places = offsets_of(np.array([len(stretches[first][0]) for first in firsts]))
    columns = [np.empty(places[-1], each.dtype) for each in like]

    def copy(at: int, following: int) -> None:
        for column, values in zip(columns, stretches.pop(firsts[at]), strict=True):
            column[places[at] : places[following]] = values

    for_ranges(copy, range(len(places)))
    return columns
