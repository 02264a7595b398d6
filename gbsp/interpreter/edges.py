"""`v.out_edges` and its kin, over the graph's arrays."""

import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbsp.interpreter.edge_states import EdgeStates
from gbsp.interpreter.post import Post
from gbsp.language.vertex import EDGE_MEMBERS
from gbsp.language.vertex import Edge as Declared
from gbsp.spelling import nearest
from specializers.graphs import Adjacency, Topology
from specializers.host import cached_property


class Side(NamedTuple):
    rows: Adjacency
    origins: NDArray[np.int64] | None = None
    """Of in-edges: where each lies among the out-edges."""


class Network:
    """The graph, its edges' fields, and the post that carries messages over it."""

    def __init__(
        self,
        topology: Topology,
        declared: type[Declared],
        states: EdgeStates,
        post: Post,
        draw: Callable[[int, int], float],
    ) -> None:
        self.out = Side(topology.out)
        self.num_vertices, self.directed = topology.num_vertices, topology.directed
        self.states, self.post, self._draw = states, post, draw
        self._edge_class = _edge_class(declared, topology.out)
        self._turn, self._met = (-1, -1), dict[tuple[int, bool, bool], Edge]()
        """Within a turn, an edge is one object however it was found."""

    @cached_property
    def into(self) -> Side:
        """Reversed here with NumPy, so that the oracle does not lean on compiled code."""
        out = self.out.rows
        if not self.directed:
            return self.out
        order = np.argsort(out.targets, kind="stable")
        sources = np.repeat(np.arange(out.num_vertices, dtype=np.int32), out.degrees())
        offsets = np.searchsorted(out.targets[order], np.arange(out.num_vertices + 1))
        weights = None if out.weights is None else out.weights[order]
        return Side(Adjacency(offsets, sources[order], weights), order)

    def edges(self, vertex: int, side: Side, part: slice, ours: bool = True) -> Iterator["Edge"]:
        """Those at some positions of the vertex's row. `ours` is whether that vertex is running."""
        neighbors, weights = side.rows.targets[part].tolist(), side.rows.weights
        row = [1] * len(neighbors) if weights is None else weights[part].tolist()
        is_out = side.origins is None
        if ours and self._turn != (vertex, self.post.number):
            self._turn, self._met = (vertex, self.post.number), {}
        places = (
            range(part.start, part.stop) if side.origins is None else side.origins[part].tolist()
        )
        for neighbor, weight, place in zip(neighbors, row, places, strict=True):
            if (edge := self._met.get((place, is_out, ours))) is None:
                edge = self._met[place, is_out, ours] = object.__new__(self._edge_class)
                at = (self, vertex, neighbor, weight, place, ours and is_out)
                object.__setattr__(edge, "_at", at)
            yield edge

    def draw(self, vertex: int) -> float:
        return self._draw(vertex, self.post.number)

    def edge_to(self, vertex: int, neighbor: int) -> "Edge | None":
        part, targets = _row(self.out, vertex), self.out.rows.targets
        if not 0 <= neighbor < self.num_vertices:
            return None
        at = part.start + int(targets[part].searchsorted(neighbor))
        if at == part.stop or targets[at] != neighbor:
            return None
        return next(self.edges(vertex, self.out, slice(at, at + 1)))

    def first_edges(self, vertex: int, ours: bool) -> dict[int, "Edge"]:
        """For each out-neighbour, in ascending order, the first edge to it."""
        found: dict[int, Edge] = {}
        for edge in self.edges(vertex, self.out, _row(self.out, vertex), ours):
            found.setdefault(edge.neighbor, edge)
        return found


def _row(side: Side, vertex: int) -> slice:
    return slice(*side.rows.offsets[vertex : vertex + 2].tolist())


class Edges:
    __slots__ = ("_network", "_rows", "_vertex")

    def __init__(self, network: Network, vertex: int, *sides: Side) -> None:
        self._network = network
        self._vertex = vertex
        self._rows = [(side, _row(side, vertex)) for side in sides]

    def __len__(self) -> int:
        return sum(part.stop - part.start for _, part in self._rows)

    def __iter__(self) -> Iterator["Edge"]:
        for side, part in self._rows:
            yield from self._network.edges(self._vertex, side, part)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        index, count = operator.index(index), len(self)
        if not -count <= index < count:
            raise IndexError(f"index {index} is out of range for length {count}")
        (side, part), index = self._rows[0], index % count
        if part.start + index >= part.stop:
            index, (side, part) = index - (part.stop - part.start), self._rows[1]
        at = part.start + index
        return next(self._network.edges(self._vertex, side, slice(at, at + 1)))

    def __repr__(self) -> str:
        return repr(list(self))

    def _neighbors(self) -> list[int]:
        return [end for side, part in self._rows for end in side.rows.targets[part].tolist()]

    def send(self, message: Any, /) -> None:
        self._network.post.send(self._neighbors(), message)

    def choice(self, weighted: bool = False) -> Any:
        if isinstance(weighted, str):
            advice = "to choose by an attribute, run on g.weighted_by(name)"
            raise TypeError(f"weighted must be True or False; {advice}")
        if not len(self):
            raise IndexError("there is no edge to choose")
        if weighted and self._network.out.rows.weights is not None:
            return self[self._index_by_weight()]
        return self[int(self._network.draw(self._vertex) * len(self))]

    def _index_by_weight(self) -> int:
        rows = [
            list(map(float, side.rows.weights[part].tolist()))
            for side, part in self._rows
            if side.rows.weights is not None
        ]
        sums = [list(accumulate(row)) for row in rows]
        first, second = [*(each[-1] if each else 0.0 for each in sums), 0.0][:2]
        if any(weight < 0 for row in rows for weight in row) or not 0 < first + second < inf:
            raise ValueError(
                "to choose by weight, no weight may be negative, and their sum must be finite "
                "and above 0"
            )
        passed = self._network.draw(self._vertex) * (first + second)
        if passed < first or not second:
            return _index_at(sums[0], passed)
        return len(sums[0]) + _index_at(sums[1], passed - first)


def _index_at(sums: list[float], passed: float) -> int:
    """Where rounding has left nothing to pass it, the last edge that weighs anything."""
    return min(bisect_right(sums, passed), bisect_left(sums, sums[-1]))


class Edge:
    __slots__ = ("_at",)
    _at: tuple[Network, int, int, float, int, bool]
    """The vertex, the neighbour, the weight, the out-edge's position, and whether it is owned."""

    __eq__, __hash__ = object.__eq__, object.__hash__  # Not those that a dataclass would add.

    def __repr__(self) -> str:
        return f"Edge(neighbor={self.neighbor}, weight={self.weight})"

    def __setattr__(self, name: str, value: Any) -> None:
        network, *_, place, is_owned = self._at
        if name in network.states:
            return network.states.write(name, place, is_owned, value)
        if name in EDGE_MEMBERS:
            raise AttributeError(f"e.{name} cannot be assigned to")
        if getattr(getattr(type(self), name, None), "fset", None):
            return object.__setattr__(self, name, value)
        if close := nearest(name, network.states):
            raise AttributeError(f"an edge has no field {name!r}; did you mean {close!r}?")
        raise AttributeError(
            f"an edge has no field {name!r}; declare it in a class such as `class Pipe(gbsp.Edge): "
            f"{name}: float`, and derive the vertex's class from gbsp.Vertex[Pipe]"
        )

    @property
    def neighbor(self) -> int:
        return self._at[2]

    @property
    def weight(self) -> float:
        return self._at[3]

    @property
    def common_neighbors(self) -> tuple[int, ...]:
        network, vertex, neighbor, *_ = self._at
        ours = Edges(network, vertex, network.out)._neighbors()
        theirs = Edges(network, neighbor, network.out)._neighbors()
        return tuple(sorted(set(ours).intersection(theirs)))

    @property
    def common_edges(self) -> tuple[tuple["Edge", "Edge"], ...]:
        network, vertex, neighbor, *_ = self._at
        ours, theirs = network.first_edges(vertex, True), network.first_edges(neighbor, False)
        return tuple((edge, theirs[end]) for end, edge in ours.items() if end in theirs)

    def send(self, message: Any, /) -> None:
        self._at[0].post.send((self.neighbor,), message)


def _edge_class(declared: type[Declared], out: Adjacency) -> type[Edge]:
    """The user's own class, with a property for each attribute and field."""
    if declared is Declared and not out.attributes:
        return Edge

    def attribute(name: str) -> property:
        return property(lambda edge: out.attributes[name][edge._at[4]].item())

    def field(name: str) -> property:
        return property(lambda edge: edge._at[0].states.read(name, *edge._at[4:]))

    free = (name for name in out.attributes if not hasattr(declared, name) and name != "_at")
    members = {name: attribute(name) for name in free}
    members |= {name: field(name) for name in declared._declared_fields}
    return type(declared.__name__, (Edge, declared), members)
