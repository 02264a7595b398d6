"""The graph as the benchmark wants it: in memory, with weights for shortest paths only."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import Graph
from specializers.graphs import Adjacency, Topology
from specializers.host import cached_property, for_ranges, split_by_edges
from specializers.kernels import kernel

HEAVIEST = 255
_PIECES = 64


class Workload:
    """Holds its own copy of the edges, since a memory-mapped file gets no huge pages."""

    def __init__(self, g: Graph) -> None:
        if not g.num_edges:
            raise ValueError("the benchmark needs a graph with at least one edge")
        self._given = g

    @cached_property
    def plain(self) -> Graph:
        """Without weights or parallel edges."""
        g = bare(self._given).unweighted()
        return _like(g, _copy(g._topology.out))

    @cached_property
    def weighted(self) -> Graph:
        """With the graph's own weights, or else GAP's: whole numbers drawn from 1 to 255."""
        if self._given.weighted:
            return _like(self._given, _copy(self._given._topology.out))
        rows = self.plain._topology.out
        weights = np.empty(rows.num_entries, np.int32)
        for_ranges(
            lambda start, stop: _draw_weights(rows.offsets, rows.targets, weights, start, stop),
            split_by_edges(rows.offsets, _PIECES),
        )
        return _like(self.plain, replace(rows, weights=weights))


def bare(g: Graph) -> Graph:
    """The same edges, with nothing that was derived from them or learnt about them."""
    return _like(g, replace(g._topology.out))


def _like(g: Graph, rows: Adjacency) -> Graph:
    return Graph(Topology(rows, directed=g.directed, num_edges=g.num_edges), g._labels)


def _copy(rows: Adjacency) -> Adjacency:
    weights = None if rows.weights is None else np.array(rows.weights)
    return Adjacency(np.array(rows.offsets), np.array(rows.targets), weights)


@kernel
def _draw_weights(
    offsets: NDArray[Any], targets: NDArray[Any], weights: NDArray[Any], start: int, stop: int
) -> None:
    """A hash of the two ends, so that both entries of an undirected edge agree."""
    for u in range(start, stop):
        for edge in range(offsets[u], offsets[u + 1]):
            w = targets[edge]
            bits = np.uint64(min(u, w) << 32 | max(u, w)) * np.uint64(0x9E3779B97F4A7C15)
            bits = (bits ^ bits >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9)
            weights[edge] = np.uint64(1) + (bits >> np.uint64(32)) % np.uint64(HEAVIEST)
