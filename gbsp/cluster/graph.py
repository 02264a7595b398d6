"""A graph whose edges are spread over the ranks of an MPI job."""

from collections.abc import Iterable
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.graph import Graph
from gbsp.graph.lookup import Labels
from specializers import ranks
from specializers.ranks import Share


class DistributedGraph(Graph):
    """Programs and algorithms take it as they take any graph, if every rank makes the same calls.

    Each rank holds the edges of the vertices that it owns, and the labels of all.
    """

    _share: Share

    def __init__(self, share: Share, labels: Labels, notes: Iterable[str] = ()) -> None:
        if not isinstance(share, Share):
            raise TypeError("get a distributed graph from gbsp.cluster.read, generate or scatter")
        vars(self).update(_share=share, _labels=labels, _notes=tuple(notes))

    @property
    def _topology(self) -> NoReturn:  # type: ignore[override]
        raise TypeError("this needs all the edges in one process, but the graph is distributed")

    @property
    def owned(self) -> range:
        """The ids of this rank's vertices."""
        return range(self._share.first, self._share.stop)

    @property
    def num_vertices(self) -> int:
        return self._share.num_vertices

    @property
    def num_edges(self) -> int:
        return self._share.num_edges

    @property
    def directed(self) -> bool:
        return self._share.directed

    @property
    def weighted(self) -> bool:
        return self._share.out.weights is not None

    @property
    def weight_range(self) -> tuple[Any, Any]:
        return self._share.out.weight_range

    @property
    def out_degrees(self) -> NDArray[np.int64]:
        share = self._share
        return share.everywhere("sharing degrees", share.out.degrees()[share.owned])

    @property
    def attributes(self) -> list[str]:
        return list(self._share.out.attributes)

    def undirected(self) -> "DistributedGraph":
        return self._over(ranks.drop_direction(self._share))

    def reversed(self) -> "DistributedGraph":
        return self._over(ranks.reverse(self._share))

    def unweighted(self) -> "DistributedGraph":
        return self._over(ranks.drop_weights(self._share))

    def simple(self) -> "DistributedGraph":
        return self.oriented().undirected()

    def oriented(self, weights: Literal["count"] | None = None) -> "DistributedGraph":
        if weights not in (None, "count"):
            raise ValueError(f"weights must be None or 'count', not {weights!r}")
        return self._over(ranks.orient(self._share, weights == "count"))

    def weighted_by(self, attribute: str) -> "DistributedGraph":
        self._check_attribute(attribute)
        return self._over(ranks.reweight(self._share, attribute))

    def subgraph(self, vertices: Any = None, edges: Any = None) -> "DistributedGraph":
        from gbsp.graph.selections import selection

        entries = self._share.out.all_entries
        ids, marks, labels = selection(self._labels, entries, self.directed, vertices, edges)
        return DistributedGraph(ranks.select(self._share, ids, marks), labels)

    def contract(self, groups: Any) -> "DistributedGraph":
        from gbsp.graph.selections import grouping

        ids, labels = grouping(self.num_vertices, groups)
        with self._share.world.together("contracting a graph"):
            return DistributedGraph(ranks.contract(self._share, ids, len(labels)), labels)

    def free_layouts(self) -> int:
        return self._share.free_layouts()

    def _over(self, share: Share) -> "DistributedGraph":
        return self if share is self._share else DistributedGraph(share, self._labels)

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook then shows the plain text, since a drawing needs all the edges."""

    def __repr__(self) -> str:
        world = self._share.world
        return f"{super().__repr__()[:-1]}; rank {world.rank} of {world.size}>"
