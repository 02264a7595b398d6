"""A copy of a graph whose vertices lie in an order that suits the cache.

Only the places of the rows change. Within a row, edges stay in ascending order of the user's ids,
so a program meets them as it would in the original.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.adjacency import Adjacency, Move
from specializers.layout.counting import inverse, rank
from specializers.layout.packing import are_hubs, total_degrees
from specializers.layout.rabbit import rabbit_order
from specializers.layout.rows import bits_of, piece_count, read_bits, sealed
from specializers.layout.topology import IN_EDGES, Topology
from specializers.layout.transpose import transpose
from specializers.runtime.intrinsics import prefetch
from specializers.threads.pool import for_ranges, split_by_edges, split_evenly

_ROWS_AHEAD = 8
_PIECE_ENTRIES = 1 << 17
_MOST_COUNTED = 0xFFFF


@dataclass(frozen=True, eq=False)
class Reordered:
    topology: Topology
    user_ids: NDArray[np.int32]
    """By position."""
    positions: NDArray[np.int32]
    """By the user's id."""

    @property
    def nbytes(self) -> int:
        own = self.topology.out.nbytes + self.user_ids.nbytes + self.positions.nbytes
        return own + sum(self.topology.layout_sizes().values())


def reorder(topology: Topology, kind: str, threads: int | None = None) -> Reordered:
    """`kind` is `degree`, `hubsort`, `hubcluster` or `rabbit`."""
    if kind == "rabbit":
        order = rabbit_order(topology, threads)
    else:
        order = _BY_DEGREE[kind](total_degrees(topology, threads))
    if second_side := _second_side(topology.out.offsets, topology.out.targets):
        later = order >= second_side
        order = np.append(order[~later], order[later])
    user_ids = order.astype(np.int32, copy=False)
    positions = inverse(user_ids)
    user_ids.setflags(write=False)
    positions.setflags(write=False)
    return Reordered(_Moved(topology, user_ids, positions, threads), user_ids, positions)


class _Moved(Topology):
    """Its in-edges are the original's, moved: its own transpose would be in order of position."""

    def __init__(self, original: Topology, user_ids: Any, positions: Any, threads: int | None):
        self._original, self._order = original.out, (user_ids, positions)
        out = original.out.moved(self._way_to("out", threads))
        super().__init__(out, directed=original.directed, num_edges=original.num_edges)

    def in_edges(self, threads: int | None = None) -> Adjacency:
        def build() -> Adjacency:
            return self._original.moved(self._way_to("in", threads))

        return self.layout(IN_EDGES, build) if self.directed else self.out

    def origins(self, side: str, threads: int | None = None) -> NDArray[Any] | None:
        way = self._way_to(side, threads)
        return self.layout(("origins", side), lambda: self._original.origins(way))

    def _way_to(self, side: str, threads: int | None) -> Move:
        order = self._order
        return lambda out: _move(out if side == "out" else transpose(out, threads), *order, threads)


def _degree_sort(degrees: NDArray[np.int64]) -> NDArray[Any]:
    """By descending degree, with ties in their old order. The few greatest are sorted apart."""
    keys = _MOST_COUNTED - np.minimum(degrees, _MOST_COUNTED).astype(np.int32)
    places, ends = rank(keys, _MOST_COUNTED + 1)
    order = inverse(places)
    greatest = order[: ends[0]]
    greatest[:] = greatest[np.argsort(-degrees[greatest], kind="stable")]
    return order


def _hub_sort(degrees: NDArray[np.int64]) -> NDArray[Any]:
    """The hubs by descending degree, then the others in their old order."""
    return _degree_sort(degrees * are_hubs(degrees))


def _hub_cluster(degrees: NDArray[np.int64]) -> NDArray[Any]:
    """The hubs, then the others, both in their old order."""
    hubs = are_hubs(degrees)
    return np.append(np.flatnonzero(hubs), np.flatnonzero(~hubs))


_BY_DEGREE: dict[str, Callable[[NDArray[np.int64]], NDArray[Any]]] = {
    "degree": _degree_sort,
    "hubsort": _hub_sort,
    "hubcluster": _hub_cluster,
}


def _move(edges: Adjacency, user_ids: Any, positions: Any, threads: int | None) -> Adjacency:
    offsets = np.zeros_like(edges.offsets)
    pieces = split_evenly(len(user_ids), piece_count(threads))

    def measure(start: int, stop: int) -> None:
        _measure_rows(edges.offsets, user_ids[start:stop], offsets[start + 1 : stop + 1])

    for_ranges(measure, pieces, threads)
    np.cumsum(offsets, out=offsets)
    targets = np.empty_like(edges.targets)
    weights = None if edges.weights is None else np.empty_like(edges.weights)

    def move(start: int, stop: int) -> None:
        part, rows = slice(offsets[start], offsets[stop]), user_ids[start:stop]
        _copy_rows(edges.offsets, edges.targets, rows, targets[part])
        _rename(targets[part], positions)
        if edges.weights is not None and weights is not None:
            _copy_rows(edges.offsets, read_bits(edges.weights), rows, bits_of(weights)[part])

    for_ranges(move, split_by_edges(offsets, len(targets) // _PIECE_ENTRIES + 1), threads)
    return sealed(Adjacency(offsets, targets, weights))


@kernel
def _second_side(offsets: Any, targets: Any) -> int:
    """Where the second side starts, if the ids fall into two ranges with no edge inside; else 0."""
    lower, upper = -1, len(offsets)
    for u in range(len(offsets) - 1):
        if offsets[u] < offsets[u + 1]:
            lower = max(lower, min(u, targets[offsets[u + 1] - 1]))
            upper = min(upper, max(u, targets[offsets[u]]))
            if lower >= upper:
                return 0
    return lower + 1


@kernel
def _measure_rows(offsets: Any, rows: Any, degrees: Any) -> None:
    for i in range(len(rows)):
        degrees[i] = offsets[np.uint64(rows[i] + 1)] - offsets[np.uint64(rows[i])]


@kernel
def _copy_rows(offsets: Any, values: Any, rows: Any, into: Any) -> None:
    last, at = len(rows) - 1, 0
    for i in range(len(rows)):
        prefetch(offsets, rows[min(i + 2 * _ROWS_AHEAD, last)])
        coming = offsets[rows[min(i + _ROWS_AHEAD, last)]]
        prefetch(values, coming)
        prefetch(values, coming + 64 // values.itemsize)
        first = offsets[rows[i]]
        degree = offsets[rows[i] + 1] - first
        for j in range(degree):
            into[np.uint64(at + j)] = values[np.uint64(first + j)]
        at += degree


@kernel
def _rename(targets: Any, positions: Any) -> None:
    """A loop of its own, since the end of each row would cut short the overlap of cache misses."""
    for e in range(len(targets)):
        targets[e] = positions[np.uint32(targets[e])]
