"""The graph that programs run on."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.conversions.edge_list import EdgeList, edges_of
from gbsp.graph.edges import assemble, check_choices
from gbsp.graph.labels import encode
from gbsp.graph.lookup import Labels
from gbsp.spelling import suggestion
from specializers import graphs
from specializers.graphs import Adjacency, Topology, sealed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gbsp.graph.drawing import Painted

Names = Iterable[str] | Mapping[str, str | int] | None
"""Of attributes; or a dict from each one's name to its column."""


class Graph:
    """An immutable graph. Get one from `gbsp.read`, `gbsp.generate` or a `Graph.from_` method."""

    __networkx_backend__ = "gbsp"
    _topology: Topology
    _labels: Labels
    _notes: tuple[str, ...]
    """What was merged or assumed on the way in, a sentence each."""

    def __init__(
        self,
        topology: Topology,
        labels: Labels | range | NDArray[Any] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(topology, Topology):
            raise TypeError(
                "build a graph with gbsp.read, or with Graph.from_edges, from_networkx, "
                "from_scipy, from_pandas or from_arrow"
            )
        if not isinstance(labels, Labels):
            labels = Labels(range(topology.num_vertices) if labels is None else labels)
        if len(labels) != topology.num_vertices:
            raise ValueError(f"{len(labels):,} labels for {topology.num_vertices:,} vertices")
        sealed(topology.out)
        if topology.has_in_edges:
            sealed(topology.in_edges())
        vars(self).update(_topology=topology, _labels=labels, _notes=tuple(notes))

    @classmethod
    def from_edges(
        cls,
        sources: Any,
        targets: Any,
        weights: Any = None,
        *,
        attributes: Mapping[str, Any] | None = None,
        directed: bool = True,
        num_vertices: int | None = None,
        bipartite: bool = False,
        loops: str = "keep",
        duplicates: str = "auto",
    ) -> "Graph":
        """The graph with an edge from each source to the target beside it.

        The vertices are the labels that occur, or the integers below `num_vertices`. `loops` is
        "keep" or "drop". Under `duplicates="auto"`, repeats merge only if there are no weights;
        "keep" keeps them all, and "first", "last", "min", "max" and "sum" merge their weights.
        `bipartite=True` keeps sources and targets apart, as `("source", 1)` and `("target", 1)`.

        `attributes` maps names to columns of numbers or bools, which a program reads as `e.name`.
        Parallel edges with attributes stay apart, as those with weights do.
        """
        check_choices(loops, duplicates)
        labels = None
        if bipartite and num_vertices is not None:
            raise ValueError("num_vertices= makes one set of vertices, and bipartite=True two")
        if num_vertices is None:
            listed = EdgeList(*encode(sources, targets))
            labels, sources, targets = (listed.two_sided() if bipartite else listed)[:3]
            num_vertices = len(labels)
        topology, notes = assemble(
            sources,
            targets,
            weights,
            num_vertices,
            directed=directed,
            loops=loops,
            duplicates=duplicates,
            attributes=attributes,
        )
        return cls(topology, labels, notes)

    @classmethod
    def from_networkx(
        cls,
        network: Any,
        weight: Any = "weight",
        *,
        attributes: Names = None,
        loops: str = "keep",
        duplicates: str = "keep",
    ) -> "Graph":
        """Every node and edge of a NetworkX graph. `weight` names an edge's key, or is None.

        `attributes` names further keys, whose numbers or bools every edge must have.
        """
        from gbsp.graph.conversions.networks import from_network

        return cls(*from_network(network, weight, attributes).assembled(None, loops, duplicates))

    @classmethod
    def from_scipy(
        cls, matrix: Any, *, directed: bool = True, loops: str = "keep", duplicates: str = "auto"
    ) -> "Graph":
        """An edge for each nonzero of `matrix.toarray()`; without weights if all are 1."""
        from gbsp.graph.conversions.sparse import from_matrix

        return cls(*from_matrix(matrix).assembled(directed, loops, duplicates))

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        source: Any = None,
        target: Any = None,
        weight: Any = None,
        *,
        attributes: Names = None,
        directed: bool = True,
        bipartite: bool | None = None,
        loops: str = "keep",
        duplicates: str = "auto",
    ) -> "Graph":
        """An edge for each row. Columns not named here are found as `gbsp.read` finds them."""
        from gbsp.graph.conversions.frames import from_frame

        edges = from_frame(frame, source, target, weight, attributes, bipartite)
        return cls(*edges.assembled(directed, loops, duplicates))

    @classmethod
    def from_arrow(
        cls,
        table: Any,
        source: Any = None,
        target: Any = None,
        weight: Any = None,
        *,
        attributes: Names = None,
        directed: bool | None = None,
        bipartite: bool | None = None,
        loops: str = "keep",
        duplicates: str = "auto",
    ) -> "Graph":
        """As `from_pandas`, for Arrow and Polars; directed unless `to_arrow` noted otherwise."""
        from gbsp.graph.conversions.arrow import as_table, from_table

        edges = from_table(as_table(table), source, target, weight, attributes, bipartite)
        return cls(*edges.assembled(directed, loops, duplicates))

    def to_networkx(self) -> Any:
        """A Graph or DiGraph by label; a multigraph if there are parallel edges."""
        from gbsp.graph.conversions.networks import to_network

        return to_network(self._edges())

    def to_scipy(self) -> Any:
        """A `csr_array` of floats by id. Parallel edges stay apart, as `csgraph` needs them."""
        from gbsp.graph.conversions.sparse import to_matrix

        return to_matrix(self._topology.out)

    def to_pandas(self) -> Any:
        """A row per edge: `source` and `target` labels, any `weight`, and the attributes."""
        from gbsp.graph.conversions.frames import to_frame

        return to_frame(self._edges())

    def to_arrow(self) -> Any:
        """As `to_pandas`. Direction and isolated vertices are noted in the schema's metadata."""
        from gbsp.graph.conversions.arrow import to_table

        return to_table(self._edges())

    def to_polars(self) -> Any:
        """As `to_pandas`."""
        import polars

        return polars.from_arrow(self.to_arrow())

    @property
    def num_vertices(self) -> int:
        return self._topology.num_vertices

    @property
    def num_edges(self) -> int:
        """An undirected edge counts once."""
        return self._topology.num_edges

    @property
    def directed(self) -> bool:
        return self._topology.directed

    @property
    def weighted(self) -> bool:
        return self._topology.out.weights is not None

    @property
    def weight_range(self) -> tuple[Any, Any]:
        """The least and the greatest weight; 1 and 1 without weights, and NaN if any is."""
        return self._topology.out.weight_range

    @property
    def attributes(self) -> list[str]:
        """The names of the numbers and bools that each edge has besides its weight."""
        return list(self._topology.out.attributes)

    @property
    def labels(self) -> NDArray[Any]:
        """Each vertex's label, by id: a read-only array of int64 or of Python objects."""
        return self._labels.array

    @property
    def sides(self) -> NDArray[Any] | None:
        """Of a graph made with `bipartite=True`, "source" or "target" for each id; else None."""
        halves = self._labels.halves
        return None if halves is None else halves[0]

    @property
    def out_degrees(self) -> NDArray[np.int64]:
        """Each vertex's `v.out_degree`, by id."""
        return self._topology.out.degrees()

    def is_directed(self) -> bool:
        """NetworkX asks this, and the next, of a graph that is passed to it."""
        return self.directed

    def is_multigraph(self) -> bool:
        return self._topology.out.row_facts.has_repeats

    def index(self, label: object) -> int:
        """The id of the vertex with this label; `KeyError` if there is none."""
        return self._labels.index(label)

    def undirected(self) -> "Graph":
        """The graph without directions. An arc and its reverse merge if they weigh the same.

        With attributes, they must agree in those too.
        """
        if self.directed and self.attributes:
            return self._with(graphs.drop_direction_only(self._topology))
        return self._with(graphs.drop_direction(self._topology))

    def reversed(self) -> "Graph":
        """The graph with every edge turned round."""
        return self._with(graphs.reverse(self._topology))

    def unweighted(self) -> "Graph":
        """The graph without weights, and with parallel edges merged."""
        return self._with(graphs.drop_weights(self._topology))

    def simple(self) -> "Graph":
        """The graph without directions, weights, loops or repeats. If it has none, this is free."""
        return self._with(graphs.inherit(graphs.simplify(self._topology), self._topology))

    def oriented(self, weights: Literal["count"] | None = None) -> "Graph":
        """The simple graph, each edge pointing from its end of lower degree, with ties by id.

        With `weights="count"`, an edge weighs the number of this graph's edges that it stands for.
        """
        if weights not in (None, "count"):
            raise ValueError(f"weights must be None or 'count', not {weights!r}")
        oriented = graphs.orient(self._topology, weights == "count")
        return self._with(graphs.inherit(oriented, self._topology))

    def weighted_by(self, attribute: str) -> "Graph":
        """The same edges, with this attribute as the weight."""
        self._check_attribute(attribute)
        return self._with(graphs.reweight(self._topology, attribute))

    def subgraph(self, vertices: Any = None, edges: Any = None) -> "Graph":
        """These edges among these vertices, with their labels, weights and attributes.

        `vertices` is labels, or a mask by id. `edges` is a mask in the order of `result.edges`;
        an undirected edge stays if both of its ends keep it.
        """
        from gbsp.graph.selections import subgraph

        return Graph(*subgraph(self._topology, self._labels, vertices, edges))

    def contract(self, groups: Any) -> "Graph":
        """The graph of the groups, labelled by them. `groups` has an integer for each id.

        Weights add up, an edge without one counting 1, and the edges within a group become a loop.
        """
        from gbsp.graph.selections import contracted

        return Graph(*contracted(self._topology, groups))

    def free_layouts(self) -> int:
        """Drop what was kept to speed up later runs, and return how many bytes that was."""
        return self._topology.free_layouts()

    def draw(
        self, result: "Painted | None" = None, field: str | None = None, *, positions: Any = None
    ) -> "Figure":
        """A picture of a small graph, coloured by a field. `positions` maps labels to (x, y)."""
        from gbsp.graph.drawing import draw

        return draw(self, result, field, positions)

    def draw_steps(
        self,
        steps: Iterable["Painted"],
        field: str | None = None,
        *,
        positions: Any = None,
        limit: int = 12,
    ) -> "Figure":
        """As `draw`, with a picture for each of the first results of `program.steps(g, ...)`."""
        from gbsp.graph.drawing import draw_steps

        return draw_steps(self, steps, field, positions, limit)

    def _repr_html_(self) -> str:
        from gbsp.graph.view import graph_html

        return graph_html(self)

    def _check_attribute(self, attribute: str) -> None:
        if attribute not in self.attributes:
            advice = suggestion(attribute, self.attributes)
            raise ValueError(f"the graph has no attribute {attribute!r}{advice}")

    def _indices(self, labels: Iterable[object]) -> NDArray[np.int32]:
        return self._labels.indices(labels)

    def _edges(self) -> EdgeList:
        return edges_of(self._topology, self._labels.values)

    def _own_edges(self) -> EdgeList:
        """Those that this process writes, with the labels of their ends and its isolated ones."""
        return self._edges()

    def _own_rows(self) -> Adjacency:
        """Likewise, with ids for targets."""
        return self._topology.out

    def _with(self, topology: Topology) -> "Graph":
        return self if topology is self._topology else Graph(topology, self._labels)

    def __repr__(self) -> str:
        kind = ("directed" if self.directed else "undirected") + ", weighted" * self.weighted
        vertices = "1 vertex" if self.num_vertices == 1 else f"{self.num_vertices:,} vertices"
        edges = "1 edge" if self.num_edges == 1 else f"{self.num_edges:,} edges"
        kind += f", with {', '.join(self.attributes)}" * bool(self.attributes)
        return f"<Graph: {vertices}, {edges}, {kind}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._topology, self._labels, self._notes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"cannot set {name}: a Graph is immutable")
