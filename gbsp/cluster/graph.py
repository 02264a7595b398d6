"""A graph whose edges are spread over the ranks of an MPI job."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

from gbsp.cluster.labels import are_uniform, joined_labels, own_stretch
from gbsp.graph.conversions.edge_list import EdgeList, edges_of
from gbsp.graph.graph import Graph
from gbsp.graph.lookup import Labels
from specializers import ranks
from specializers.graphs import Adjacency
from specializers.ranks import Share

if TYPE_CHECKING:
    from gbsp.formats.streams.sink import Sink

_WRITTEN = ("gbsp", "parquet", "csv", "tsv", "edgelist")


class DistributedGraph(Graph):
    """Programs and algorithms take it as they take any graph, if every rank makes the same calls.

    Each rank holds the edges of the vertices that it owns, and a stretch of the labels.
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
        return self._share.halo.owned

    @property
    def num_vertices(self) -> int:
        return self._share.all_vertices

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
        return ranks.collected(share.world, "sharing degrees", share.own_degrees(), everywhere=True)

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
        ids, marks = selection(self._labels, entries, self.directed, vertices, edges)
        world, labels = self._share.world, self._labels
        if ids is not None and len(ids) < len(labels):
            labels = joined_labels(world, labels.at(ids[own_stretch(world, len(ids))]))
        return DistributedGraph(ranks.select(self._share, ids, marks), labels)

    def contract(self, groups: Any) -> "DistributedGraph":
        from gbsp.graph.selections import grouping

        ids, labels = grouping(self.num_vertices, groups)
        with (world := self._share.world).together("contracting a graph"):
            if labels.span is None:
                labels = joined_labels(world, labels.at(own_stretch(world, len(labels))).copy())
            return DistributedGraph(ranks.contract(self._share, ids, len(labels)), labels)

    def free_layouts(self) -> int:
        return self._share.free_layouts()

    def _open_sink(self, name: str, format: str) -> "AbstractContextManager[Sink]":
        from gbsp.cluster.files import open_joint_sink

        if format not in _WRITTEN:
            raise TypeError(
                f"the {format} format needs all the edges in one process, but the graph is "
                f"distributed; ranks can write {', '.join(_WRITTEN)}"
            )
        return open_joint_sink(self._share.world, name, format)

    def _own_edges(self) -> EdgeList:
        share, edges = self._share, edges_of(self._share, range(self._share.num_vertices))
        needed = edges.touched()
        needed[share.halo.own] |= share.are_isolated()
        labels, places = self._labels.at(share.halo.ids[needed]), needed.cumsum(dtype=np.int32) - 1
        if not are_uniform(share.world, labels):
            raise ValueError(
                "ranks write a table only if its labels are all integers or all strings; use a "
                ".gbsp file"
            )
        return EdgeList(labels, places[edges.sources], places[edges.targets], *edges[3:])

    def _own_rows(self) -> Adjacency:
        rows, halo = self._share.out, self._share.halo
        offsets = rows.offsets[halo.first : halo.stop + 1]
        return replace(rows, offsets=offsets, targets=halo.ids[rows.targets])

    def _over(self, share: Share) -> "DistributedGraph":
        return self if share is self._share else DistributedGraph(share, self._labels)

    def _repr_html_(self) -> None:  # type: ignore[override]
        """A notebook then shows the plain text, since a drawing needs all the edges."""

    def __repr__(self) -> str:
        world = self._share.world
        return f"{super().__repr__()[:-1]}; rank {world.rank} of {world.size}>"
