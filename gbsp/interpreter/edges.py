"""`v.out_edges` and its kin, over the graph's arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gbsp.interpreter.post import Post
from specializers.graphs import Adjacency, Topology
from specializers.host import cached_property


class Network:
    """The graph, and the post that carries messages over it."""

    def __init__(self, topology: Topology, post: Post) -> None:
        self.out = topology.out
        self.directed = topology.directed
        self.post = post

    @cached_property
    def into(self) -> Adjacency:
        """Reversed here with NumPy, so that the oracle does not lean on compiled code."""
        out = self.out
        if not self.directed:
            return out
        order = np.argsort(out.targets, kind="stable")
        sources = np.repeat(np.arange(out.num_vertices, dtype=np.int32), out.degrees())
        offsets = np.searchsorted(out.targets[order], np.arange(out.num_vertices + 1))
        return Adjacency(
            offsets, sources[order], None if out.weights is None else out.weights[order]
        )

    def first_edges(self, vertex: int) -> dict[int, "Edge"]:
        """For each out-neighbour, in ascending order, the first edge to it."""
        found: dict[int, Edge] = {}
        for edge in Edges(self, vertex, self.out):
            found.setdefault(edge.neighbor, edge)
        return found


class Edges:
    __slots__ = ("_network", "_rows", "_vertex")

    def __init__(self, network: Network, vertex: int, *sides: Adjacency) -> None:
        self._network = network
        self._vertex = vertex
        self._rows = [(side, side.offsets[vertex], side.offsets[vertex + 1]) for side in sides]

    def __len__(self) -> int:
        return sum(int(stop - start) for _, start, stop in self._rows)

    def __iter__(self) -> Iterator["Edge"]:
        for side, start, stop in self._rows:
            neighbors = side.targets[start:stop].tolist()
            weights = side.weights
            row = [1] * len(neighbors) if weights is None else weights[start:stop].tolist()
            for neighbor, weight in zip(neighbors, row, strict=True):
                yield Edge(self._network, self._vertex, neighbor, weight)

    def __repr__(self) -> str:
        return repr(list(self))

    def _neighbors(self) -> list[int]:
        return [
            end for side, start, stop in self._rows for end in side.targets[start:stop].tolist()
        ]

    def send(self, message: Any, /) -> None:
        self._network.post.send(self._neighbors(), message)


class Edge:
    __slots__ = ("_neighbor", "_network", "_vertex", "_weight")

    def __init__(self, network: Network, vertex: int, neighbor: int, weight: float) -> None:
        self._network = network
        self._vertex = vertex
        self._neighbor = neighbor
        self._weight = weight

    def __repr__(self) -> str:
        return f"Edge(neighbor={self._neighbor}, weight={self._weight})"

    @property
    def neighbor(self) -> int:
        return self._neighbor

    @property
    def weight(self) -> float:
        return self._weight

    @property
    def common_neighbors(self) -> tuple[int, ...]:
        network = self._network
        ours = Edges(network, self._vertex, network.out)._neighbors()
        theirs = Edges(network, self._neighbor, network.out)._neighbors()
        return tuple(sorted(set(ours).intersection(theirs)))

    @property
    def common_edges(self) -> tuple[tuple["Edge", "Edge"], ...]:
        ours, theirs = map(self._network.first_edges, (self._vertex, self._neighbor))
        return tuple((edge, theirs[end]) for end, edge in ours.items() if end in theirs)

    def send(self, message: Any, /) -> None:
        self._network.post.send((self._neighbor,), message)
