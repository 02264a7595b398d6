"""The form in which edges pass between a graph and a file or another library."""

import warnings
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.edges import assemble
from gbsp.graph.labels import encode
from gbsp.graph.sides import SIDES, are_sided, halves, name_two_kinds, sided
from specializers.graphs import Topology, sources_of

Labelling = range | NDArray[Any]


class EdgeList(NamedTuple):
    """The ends are positions in `labels`. `directed` is None where the origin does not say."""

    labels: Labelling
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: Any = None
    directed: bool | None = None
    notes: tuple[str, ...] = ()
    distinct: bool = False
    """Whether the origin tells parallel edges apart, so that they are no mere repeats."""
    attributes: Mapping[str, NDArray[Any]] = MappingProxyType({})

    @property
    def labels_are_integers(self) -> bool:
        """Of up to 64 bits."""
        return isinstance(self.labels, range) or self.labels.dtype == np.int64

    def noting(self, *notes: str) -> "EdgeList":
        return self._replace(notes=(*self.notes, *notes))

    def both_ways(self, where: NDArray[np.bool_] | bool = True, sign: int = 1) -> "EdgeList":
        """Directed, with the reverse of each chosen edge but a loop, its weight times `sign`."""
        turned = (self.sources != self.targets) & where
        weights = None if self.weights is None else np.asarray(self.weights)
        return self._replace(
            sources=np.append(self.sources, self.targets[turned]),
            targets=np.append(self.targets, self.sources[turned]),
            weights=None if weights is None else np.append(weights, sign * weights[turned]),
            attributes={name: np.append(v, v[turned]) for name, v in self.attributes.items()},
            directed=True,
        )

    def only(self, rows: NDArray[Any]) -> "EdgeList":
        """The edges that a mask or their positions pick."""
        return self._replace(
            sources=self.sources[rows],
            targets=self.targets[rows],
            weights=None if self.weights is None else self.weights[rows],
            attributes={name: values[rows] for name, values in self.attributes.items()},
        )

    def values(self) -> dict[str, NDArray[Any]]:
        """The weights, if there are any, and the attributes, as a table names them."""
        return {**({} if self.weights is None else {"weight": self.weights}), **self.attributes}

    def partly_undirected(self, which: NDArray[np.bool_]) -> "EdgeList":
        """Undirected if all edges are; and otherwise those that are go both ways."""
        if which.any() and not which.all():
            return self.both_ways(which).noting("Each undirected edge became an edge each way.")
        return self._replace(directed=not which.all())

    def relabelled(self, labels: list[Any]) -> "EdgeList":
        """With a new label in the place of each old one. Equal ones become one vertex."""
        distinct, ids, _ = encode(labels, labels)
        return self._replace(labels=distinct, sources=ids[self.sources], targets=ids[self.targets])

    def including(self, vertices: Labelling | list[Any]) -> "EdgeList":
        """With these labels as vertices too."""
        if not len(vertices):
            return self
        if isinstance(vertices, range) and self.labels_are_integers:
            known = label_array(self.labels)
            if not len(known) or (int(known.min()) in vertices and int(known.max()) in vertices):
                ids = (known - vertices.start).astype(np.int32)
                return EdgeList(vertices, ids[self.sources], ids[self.targets], *self[3:])
        labels = [*label_list(self.labels), *label_list(vertices)]
        return self.relabelled(labels)

    def two_sided(self) -> "EdgeList":
        """With a source and a target of the same label as two vertices."""
        if are_sided(self.labels):
            return self
        labels, (left, right) = label_array(self.labels), self.sides_taken()
        ids = np.cumsum([left, right], dtype=np.int32).reshape(2, -1) - 1
        return self._replace(
            labels=sided(labels[left].tolist(), labels[right].tolist()),
            sources=ids[0][self.sources],
            targets=ids[1][self.targets],
        )

    def without_sides(self) -> "EdgeList | None":
        """What `two_sided` turns into this, but for isolated vertices; None if nothing does."""
        if not are_sided(self.labels):
            return None
        sides, own = halves(self.labels)
        first = sides == SIDES[0]
        if not first[self.sources].all() or first[self.targets].any():
            return None
        return self.relabelled(own.tolist())

    def sides_taken(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which vertices are sources, and which are targets."""
        left, right = np.zeros((2, len(self.labels)), bool)
        left[self.sources] = right[self.targets] = True
        return left, right

    def doubt_of_sides(self, first: object, second: object) -> str | None:
        """A warning, if columns so named hold two sets of ids that have run together."""
        if name_two_kinds(first, second) and np.logical_and(*self.sides_taken()).any():
            return (
                f"{str(first)[:60]!r} and {str(second)[:60]!r} look like two sets of ids, and some "
                "occur in both; pass bipartite=True to keep them apart, or bipartite=False"
            )
        return None

    def with_sides(self, bipartite: bool | None, first: object, second: object) -> "EdgeList":
        """For a table in memory, whose ends are the columns so named."""
        if bipartite is None and (doubt := self.doubt_of_sides(first, second)):
            warnings.warn(doubt, stacklevel=4)
        return self.two_sided() if bipartite else self

    def touched(self) -> NDArray[np.bool_]:
        """Which vertices have an edge."""
        touched = np.zeros(len(self.labels), bool)
        touched[self.sources] = touched[self.targets] = True
        return touched

    def isolated(self) -> list[Any]:
        return label_list(label_array(self.labels)[~self.touched()])

    def oriented_as(self, directed: bool | None) -> tuple["EdgeList", bool]:
        """Asked to be directed, an undirected edge goes both ways."""
        if directed and self.directed is False:
            return self.both_ways().noting("Each undirected edge became an edge each way."), True
        return self, self.directed is not False if directed is None else directed

    def assembled(
        self, directed: bool | None, loops: str, duplicates: str
    ) -> tuple[Topology, Labelling, list[str]]:
        """What `Graph` takes."""
        edges, directed = self.oriented_as(directed)
        topology, merged = assemble(
            edges.sources,
            edges.targets,
            edges.weights,
            len(edges.labels),
            directed=directed,
            loops=loops,
            duplicates="keep" if self.distinct and duplicates == "auto" else duplicates,
            attributes=edges.attributes,
        )
        return topology, edges.labels, [*edges.notes, *merged]


def edges_of(topology: Topology, labels: Labelling) -> EdgeList:
    """Every edge once, in the order of the rows; an undirected one from its lesser end."""
    rows = topology.out
    edges = EdgeList(labels, sources_of(rows), rows.targets, rows.weights, topology.directed)
    edges = edges._replace(attributes=rows.attributes)
    return edges if topology.directed else edges.only(edges.sources <= edges.targets)


def label_array(labels: Labelling) -> NDArray[Any]:
    if isinstance(labels, range):
        return np.arange(len(labels), dtype=np.int64) + labels.start
    return labels


def label_list(labels: Labelling | list[Any]) -> list[Any]:
    return list(labels.tolist() if isinstance(labels, np.ndarray) else labels)
