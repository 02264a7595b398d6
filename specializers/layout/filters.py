"""Kernels that pick some of the entries of sorted rows, without a branch per entry."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.adjacency import Adjacency
from specializers.layout.rows import bits_of, read_bits, row_pieces
from specializers.runtime.intrinsics import eight, prefetch
from specializers.threads.pool import for_ranges

_AHEAD = 48


def count_neighbours(edges: Adjacency, threads: int | None = None) -> NDArray[np.int32]:
    """For each row, its distinct targets other than itself."""
    counts = np.empty(edges.num_vertices, np.int32)

    def count(start: int, stop: int) -> None:
        count_in_rows(edges.offsets, edges.targets, start, stop, counts)

    for_ranges(count, row_pieces(edges.offsets, threads), threads)
    return counts


def keep_rising(
    edges: Adjacency, ranks: NDArray[np.int32], threads: int | None = None
) -> Adjacency:
    """The first entry for each target that is above its row by rank, then by id."""
    pieces = row_pieces(edges.offsets, threads)
    marks = np.empty(edges.num_entries, np.uint8)
    offsets = np.zeros(edges.num_vertices + 1, np.int64)

    def mark(start: int, stop: int) -> None:
        mark_rising(edges.offsets, edges.targets, ranks, start, stop, marks, offsets[1:])

    for_ranges(mark, pieces, threads)
    np.cumsum(offsets, out=offsets)
    select = partial(marked, marks=marks, old=edges.offsets, new=offsets, threads=threads)
    weights = None if edges.weights is None else select(edges.weights)
    return Adjacency(offsets, select(edges.targets), weights)


def marked(
    values: NDArray[Any],
    marks: NDArray[np.uint8],
    old: NDArray[np.int64],
    new: NDArray[np.int64],
    threads: int | None,
) -> NDArray[Any]:
    """Those of the entries' values, given the rows' offsets with and without the others."""
    kept = np.empty(new[-1], values.dtype)

    def copy(start: int, stop: int) -> None:
        first, part = old[start], kept[new[start] : new[stop]]
        _compress(read_bits(values)[first:], marks[first:], bits_of(part))

    for_ranges(copy, row_pieces(old, threads), threads)
    return kept


@kernel
def count_in_rows(offsets: Any, targets: Any, start: int, stop: int, counts: Any) -> None:
    for u in range(start, stop):
        first, end = offsets[u], offsets[u + 1]
        count = np.int32(first < end and targets[first] != u)
        for e in range(first + 1, end):
            v = targets[np.uint64(e)]
            count += (v != targets[np.uint64(e - 1)]) & (v != np.int32(u))
        counts[u] = count


@kernel
def mark_rising(
    offsets: Any, targets: Any, ranks: Any, start: int, stop: int, marks: Any, counts: Any
) -> None:
    last = len(targets) - 1
    for u in range(start, stop):
        own = np.int64(ranks[u]) << 32 | u
        previous, count = -1, 0
        for e in range(offsets[u], offsets[u + 1]):
            prefetch(ranks, targets[np.uint64(min(e + _AHEAD, last))])
            v = targets[np.uint64(e)]
            rising = (np.int64(ranks[np.uint32(v)]) << 32 | v > own) & (v != previous)
            marks[np.uint64(e)] = rising
            count += rising
            previous = v
        counts[u] = count


@kernel
def _compress(values: Any, marks: Any, kept: Any) -> None:
    read, written = 0, 0
    while written + 8 < len(kept):
        batch = eight(values, read)
        for j, mark in enumerate(eight(marks, read)):
            kept[np.uint64(written)] = batch[j]
            written += mark
        read += 8
    while written < len(kept):
        kept[written] = values[read]
        written += marks[read]
        read += 1
