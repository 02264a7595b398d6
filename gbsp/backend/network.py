"""A NetworkX graph, or one of ours, as the served functions see it: nodes in order, and ids."""

import numbers
import struct
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import gbsp
from gbsp.backend.declining import decline_if

QUIETLY: dict[str, Any] = {"progress": False}
"""The options of every run."""


class Network:
    """Nothing is converted until a function asks for it, and then it is kept."""

    __networkx_backend__ = "gbsp"

    def __init__(self, original: Any) -> None:
        self.original = original
        self._is_ours = not isinstance(original, nx.Graph)
        self.nodes: list[Any] = original.labels.tolist() if self._is_ours else list(original)
        self._graphs: dict[Hashable, gbsp.Graph] = {}

    def __len__(self) -> int:
        return len(self.nodes)

    def __contains__(self, node: object) -> bool:
        try:
            return node in self.ids
        except TypeError:
            return False

    def __reduce__(self) -> tuple[Any, ...]:
        """NetworkX keeps it in the graph, whose copies and pickles need not hold it."""
        return type(None), ()

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    @cached_property
    def ids(self) -> dict[Any, int]:
        return dict(zip(self.nodes, range(len(self)), strict=True))

    def id_of(self, node: object, error: type[Exception], message: str) -> int:
        if node not in self:
            raise error(message.format(node))
        return self.ids[node]

    def bunch(self, nbunch: Any) -> list[int]:
        """As `nbunch_iter`: every node, one node, or those of some that are in the graph."""
        if nbunch is None:
            return list(range(len(self)))
        try:
            given = dict.fromkeys([nbunch] if nbunch in self else nbunch)
        except TypeError:
            raise nx.NetworkXError(f"Node {nbunch} is not in the graph.") from None
        return [self.ids[node] for node in given if node in self.ids]

    def named(self, ids: NDArray[Any] | list[int]) -> list[Any]:
        return list(map(self.nodes.__getitem__, np.asarray(ids).tolist()))

    def by_node(self, values: Any, ids: NDArray[Any] | list[int] | None = None) -> dict[Any, Any]:
        """`values` has an item for every node; `ids` chooses among them."""
        if ids is None:
            return dict(zip(self.nodes, values.tolist(), strict=True))
        return dict(zip(self.named(ids), values[ids].tolist(), strict=True))

    def array(self, values: Mapping[Any, Any]) -> NDArray[np.float64]:
        """0 for a node that has no value."""
        return np.array([values.get(node, 0) for node in self.nodes], np.float64)

    def groups(self, names: NDArray[Any]) -> list[set[Any]]:
        """The nodes that share each name, in ascending order of the names."""
        order = np.argsort(names, kind="stable")
        nodes, ends = self.named(order), [*np.flatnonzero(np.diff(names[order])) + 1, len(self)]
        return [set(nodes[a:b]) for a, b in zip([0, *ends], ends, strict=False) if a < b]

    def graph(self, weight: Hashable = None, *, signed: bool = False) -> "gbsp.Graph":
        """Labelled by id, with every loop and parallel edge. A missing weight is 1."""
        if weight not in self._graphs:
            self._graphs[weight] = self._build(weight)
        least, greatest = self._graphs[weight].weight_range
        decline_if(not -np.inf < least <= greatest < np.inf, "a weight that is not finite")
        decline_if(least < 0 and not signed, "a negative weight")
        return self._graphs[weight]

    @cached_property
    def ends(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The ids at both ends of each edge."""
        if self._is_ours:
            edges = self.original._edges()
            return edges.sources, edges.targets
        sources, targets, once = self._entries
        return sources[once], targets[once]

    def _build(self, weight: Hashable) -> "gbsp.Graph":
        if self._is_ours:
            g = self.original
            if weight in getattr(g, "attributes", ()):
                return gbsp.Graph(g.weighted_by(weight)._topology)
            if weight == "weight" or not g.weighted:
                return gbsp.Graph(g._topology)
        weights = None if self._is_ours or weight is None else self._weights(weight)
        if weights is None and weight is not None:
            return self.graph()
        return gbsp.Graph.from_edges(
            *self.ends,
            weights,
            directed=self.is_directed(),
            num_vertices=len(self),
            duplicates="keep",
        )

    def _rows(self) -> list[Mapping[Any, Any]]:
        return list(map(self.original._adj.__getitem__, self.nodes))

    def _cells(self) -> Iterable[Any]:
        """For each node and neighbour, the attributes, or those of each parallel edge."""
        return chain.from_iterable(row.values() for row in self._rows())

    @cached_property
    def _entries(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.bool_]]:
        """Both ends of each entry of the adjacency, and which to take for each edge once."""
        rows = self._rows()
        sources = np.repeat(np.arange(len(self), dtype=np.int32), list(map(len, rows)))
        targets = self._ids_in(rows)
        if self.is_multigraph():
            counts = list(map(len, self._cells()))
            sources, targets = np.repeat(sources, counts), np.repeat(targets, counts)
        return sources, targets, (sources <= targets) | self.is_directed()

    def _ids_in(self, rows: list[Mapping[Any, Any]]) -> NDArray[np.int32]:
        """Each step is one loop in C, which takes half the time of a chain of iterators."""
        nodes: list[Any] = []
        for row in rows:
            nodes += row
        ids = itemgetter(*nodes)(self.ids) if len(nodes) > 1 else map(self.ids.get, nodes)
        return np.frombuffer(struct.pack(f"{len(nodes)}i", *ids), np.int32)

    def _weights(self, name: Hashable) -> NDArray[Any] | None:
        """None if all are the integer 1."""
        if not any(self._cells()):
            return None
        cells = self._cells()
        if self.is_multigraph():
            cells = chain.from_iterable(cell.values() for cell in cells)
        weights = [attributes.get(name, 1) for attributes in cells]
        kinds = set(map(type, weights))
        plain = all(issubclass(kind, numbers.Integral | float | np.floating) for kind in kinds)
        decline_if(not plain, "a weight that is no int or float")
        whole = all(issubclass(kind, numbers.Integral) for kind in kinds)
        try:
            array = np.array(weights, np.int64 if whole else np.float64)
        except OverflowError:
            raise NotImplementedError("a weight beyond 64 bits is left to NetworkX") from None
        return None if whole and (array == 1).all() else array[self._entries[2]]
