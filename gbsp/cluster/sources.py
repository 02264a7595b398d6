"""Distributed graphs that come from no file."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.cluster.graph import DistributedGraph
from gbsp.cluster.labels import joined_labels
from gbsp.graph.graph import Graph
from gbsp.graph.lookup import Labels
from gbsp.graph.specs import parse_spec
from specializers.graphs import Adjacency, Attributes, Rules, offsets_of
from specializers.host import free_memory, split_evenly
from specializers.ranks import balanced_rows, connect, distribute, share_of

_PEAK_BYTES_PER_ENTRY = 14


def generate(spec: str) -> DistributedGraph:
    """The graph that `gbsp.generate` makes for text such as `kronecker:26,weighted`.

    Each rank draws its share of the edges.
    """
    from gbsp.generate import weighed

    recipe, world = parse_spec(spec), connect()
    n, rules = recipe.num_vertices, Rules(recipe.directed, keep_loops=False)
    start, stop = split_evenly(recipe.length, world.size)[world.rank : world.rank + 2]
    with world.together("generating a graph"):
        needed = _PEAK_BYTES_PER_ENTRY * (stop - start) * (1 if recipe.directed else 2)
        needed += 12 * n // world.size
        if needed > (free := free_memory()):
            raise MemoryError(
                f"each rank needs about {needed / 2**30:,.1f} GiB to generate {spec}, but rank "
                f"{world.rank} has {free / 2**30:,.1f} GiB free; use more machines"
            )
        share = distribute(world, [*recipe.edges(start, stop, world.threads)], n, rules)
        if recipe.weighted:
            share = share.with_rows(weighed(share.out, recipe, share.halo.ids), recipe.directed)
        return DistributedGraph(share, Labels(range(n)))


def scatter(graph: Graph | None) -> DistributedGraph:
    """Spread rank 0's graph over all ranks. What the others pass is ignored."""
    world = connect()
    with world.together("scattering a graph"):
        facts, rows = None, None
        if not world.rank:
            if not isinstance(graph, Graph):
                raise TypeError(f"rank 0 must give a gbsp.Graph, not {type(graph).__name__}")
            rows = graph._topology.out
            bounds = balanced_rows(rows.offsets, world.size)
            facts = (
                bounds,
                _each(rows, lambda column: column[:0]),
                graph.directed,
                graph._labels.span,
                graph._notes,
            )
        bounds, nothing, directed, span, notes = world.from_first("scattering", facts)
        rows = rows or Adjacency(np.zeros(1, np.int64), **nothing)
        cuts = bounds[1:-1]
        entries = cuts * 0 if world.rank else rows.offsets[cuts]
        degrees = world.swap("scattering", np.split(rows.degrees(), cuts))[0]
        columns = _each(rows, lambda each: world.swap("scattering", np.split(each, entries))[0])
        share = share_of(world, bounds, Adjacency(offsets_of(degrees), **columns), directed)
        if span is not None:
            return DistributedGraph(share, Labels(span), notes)
        labels = np.empty(0) if world.rank or graph is None else graph.labels
        own = world.swap_values("scattering", np.split(labels, cuts))[0]
        return DistributedGraph(share, joined_labels(world, own), notes)


def own_part(graph: Graph) -> DistributedGraph:
    """Of a graph that all ranks have mapped into memory, each copies its own rows."""
    world, rows = connect(), graph._topology.out
    bounds = balanced_rows(rows.offsets, world.size)
    offsets = rows.offsets[bounds[world.rank] : bounds[world.rank + 1] + 1]
    start, stop = offsets[0], offsets[-1]
    own = Adjacency(offsets - start, **_each(rows, lambda column: column[start:stop]))
    share = share_of(world, bounds, own, graph.directed)
    return DistributedGraph(share, graph._labels, graph._notes)


def _each(rows: Adjacency, take: Callable[[NDArray[Any]], NDArray[Any]]) -> dict[str, Any]:
    return {
        "targets": take(rows.targets),
        "weights": None if rows.weights is None else take(rows.weights).copy(),
        "attributes": Attributes({k: take(column).copy() for k, column in rows.attributes.items()}),
    }
