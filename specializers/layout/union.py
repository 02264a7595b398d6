"""An unweighted graph's neighbours in either direction, by merging its out- and in-edges."""

from itertools import pairwise
from typing import Any

import numpy as np

from specializers.compiling.jit import kernel
from specializers.layout.adjacency import Adjacency
from specializers.layout.rows import read_only, row_pieces, sealed
from specializers.layout.topology import Topology
from specializers.threads.pool import for_ranges

_END = 1 << 31


def unite(out: Adjacency, into: Adjacency, keep_loops: bool = True) -> Topology:
    """Each piece is written where it would lie if nothing merged, and the gaps are closed after."""
    room = out.offsets + into.offsets
    offsets, targets = np.zeros_like(room), np.empty(room[-1], np.int32)
    outgoing = (read_only(out.offsets), read_only(out.targets))
    incoming = (read_only(into.offsets), read_only(into.targets))
    pieces, loops = row_pieces(room, None), []

    def merge(start: int, stop: int) -> None:
        merged = offsets[1:], targets[room[start] :]
        loops.append(merge_rows(*outgoing, *incoming, start, stop, keep_loops, *merged))

    for_ranges(merge, pieces)
    np.cumsum(offsets, out=offsets)
    for start, stop in pairwise(pieces):
        size = offsets[stop] - offsets[start]
        targets[offsets[start] : offsets[stop]] = targets[room[start] :][:size]
    targets.resize(offsets[-1], refcheck=False)
    united = sealed(Adjacency(offsets, targets))
    return Topology(united, directed=False, num_edges=(len(targets) + sum(loops)) // 2)


@kernel
def merge_rows(
    offsets: Any,
    targets: Any,
    in_offsets: Any,
    sources: Any,
    start: int,
    stop: int,
    keep_loops: bool,
    degrees: Any,
    merged: Any,
) -> int:
    """Returns the number of loops."""
    at, loops = 0, 0
    for u in range(start, stop):
        i, j, first, previous = offsets[u], in_offsets[u], at, -1
        i_end, j_end = offsets[u + 1], in_offsets[u + 1]
        for _ in range(i_end - i + j_end - j):
            a = targets[np.uint64(i)] if i < i_end else _END
            b = sources[np.uint64(j)] if j < j_end else _END
            i, j, v = i + (a <= b), j + (a > b), min(a, b)
            merged[np.uint64(at)] = v
            is_new = (v != previous) & (keep_loops | (v != u))
            at, loops, previous = at + is_new, loops + (is_new & (v == u)), v
        degrees[u] = at - first
    return loops
