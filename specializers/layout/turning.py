"""The kernels behind `transpose` and `symmetrize`, for graphs that are worth compiling for."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.adjacency import Adjacency
from specializers.layout.buckets import Buckets
from specializers.layout.counting import place, rank
from specializers.layout.rows import bits_of, read_bits, read_only, row_pieces
from specializers.threads.pool import for_ranges

_STRIDE = 16


def turn_rows(edges: Adjacency, threads: int | None) -> Adjacency:
    """The reversed entries."""

    def columns_of(part: slice) -> list[NDArray[Any]]:
        weights = [] if edges.weights is None else [edges.weights[part]]
        return [sources_in(edges, part), *weights]

    n = edges.num_vertices
    buckets = Buckets(edges.targets.__getitem__, columns_of, edges.num_entries, n, threads)
    offsets = np.zeros(n + 1, np.int64)

    def settle(bucket: int, _: int) -> None:
        span, (rows, *columns) = buckets.span(bucket), buckets.entries(bucket)
        places, ends = rank(rows, len(span))
        np.add(ends, buckets.starts[bucket], out=offsets[span.start + 1 : span.stop + 1])
        for column in columns:
            place(column.copy(), places, column)

    for_ranges(settle, range(len(buckets.starts)), threads)
    return Adjacency(offsets, *buckets.columns)


def join_rows(lower: Adjacency, upper: Adjacency, threads: int | None) -> Adjacency:
    """Each row of `lower`, then the same row of `upper` without the loops, which both hold."""
    offsets = np.zeros_like(lower.offsets)
    halves = (read_only(lower.offsets), read_only(upper.offsets))

    def measure(start: int, stop: int) -> None:
        _measure(*halves, read_only(upper.targets), start, stop, offsets[1:])

    for_ranges(measure, row_pieces(upper.offsets, threads), threads)
    np.cumsum(offsets, out=offsets)

    def join(first: Any, second: Any) -> NDArray[Any]:
        joined = np.empty(offsets[-1], first.dtype)

        def copy(start: int, stop: int) -> None:
            values = (read_bits(first), read_bits(second))
            _join(*halves, *values, start, stop, offsets, bits_of(joined))

        for_ranges(copy, row_pieces(offsets, threads), threads)
        return joined

    weights = None if upper.weights is None else join(lower.weights, upper.weights)
    return Adjacency(offsets, join(lower.targets, upper.targets), weights)


def sources_in(edges: Adjacency, part: slice) -> NDArray[np.int32]:
    """The row of each of a stretch of entries."""
    sources = np.empty(part.stop - part.start + _STRIDE, np.int32)
    row = int(edges.offsets.searchsorted(part.start, side="right")) - 1
    _expand(read_only(edges.offsets), row, part.start, part.stop, sources)
    return sources[:-_STRIDE]


@kernel
def _expand(offsets: Any, row: int, start: int, stop: int, sources: Any) -> None:
    """Writes past each row's end, so that short rows cost no mispredicted branch."""
    at = start
    while at < stop:
        end = offsets[np.uint64(row + 1)]
        for i in range(_STRIDE):
            sources[np.uint64(at - start + i)] = row
        at = min(at + _STRIDE, end)
        row += at == end


@kernel
def _measure(lower: Any, upper: Any, targets: Any, start: int, stop: int, degrees: Any) -> None:
    for u in range(start, stop):
        first = upper[u]
        while first < upper[u + 1] and targets[first] == u:
            first += 1
        degrees[u] = lower[u + 1] - lower[u] + upper[u + 1] - first


@kernel
def _join(
    lower: Any, upper: Any, first: Any, second: Any, start: int, stop: int, offsets: Any, into: Any
) -> None:
    for u in range(start, stop):
        at, begin, end, last = offsets[u], lower[u], offsets[u + 1], upper[u + 1]
        middle = at + lower[u + 1] - begin
        for i in range(middle - at):
            into[np.uint64(at + i)] = first[np.uint64(begin + i)]
        for i in range(middle - end, 0):
            into[np.uint64(end + i)] = second[np.uint64(last + i)]
