"""The form in which edges pass between a graph and a file or another library."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.edges import assemble
from gbsp.graph.labels import encode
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
            directed=True,
        )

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
            duplicates=duplicates,
        )
        return topology, edges.labels, [*edges.notes, *merged]


def edges_of(topology: Topology, labels: Labelling) -> EdgeList:
    """Every edge once, in the order of the rows; an undirected one from its lesser end."""
    sources, targets, weights = sources_of(topology.out), topology.out.targets, topology.out.weights
    if not topology.directed:
        upper = sources <= targets
        sources, targets = sources[upper], targets[upper]
        weights = None if weights is None else weights[upper]
    return EdgeList(labels, sources, targets, weights, topology.directed)


def label_array(labels: Labelling) -> NDArray[Any]:
    if isinstance(labels, range):
        return np.arange(len(labels), dtype=np.int64) + labels.start
    return labels


def label_list(labels: Labelling | list[Any]) -> list[Any]:
    return list(labels.tolist() if isinstance(labels, np.ndarray) else labels)
