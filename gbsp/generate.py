"""Synthetic graphs of `2 ** scale` vertices, the same for a seed on every machine.

None has loops or repeated edges. Weights, where asked for, are integers from 1 to 255.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.graph import Graph
from gbsp.graph.recipes import BLOCK, Grid, Kronecker, Recipe, Uniform
from gbsp.graph.specs import USUAL_DEGREE, checked_recipe, parse_spec
from specializers.graphs import Adjacency, Rules, Topology, sort_edges, topology_of
from specializers.host import for_ranges, free_memory, split_by_edges

__all__ = ["from_spec", "grid", "kronecker", "uniform"]

_PEAK_BYTES_PER_EDGE = 17


def kronecker(
    scale: int,
    degree: int = USUAL_DEGREE,
    seed: int = 0,
    *,
    weighted: bool = False,
    directed: bool = False,
) -> Graph:
    """The Graph500 graph: skewed like a social network, from `degree` edges drawn per vertex."""
    return _build(checked_recipe(Kronecker, scale, degree, seed, weighted, directed))


def uniform(
    scale: int,
    degree: int = USUAL_DEGREE,
    seed: int = 0,
    *,
    weighted: bool = False,
    directed: bool = False,
) -> Graph:
    """A graph without hubs: `degree` edges are drawn per vertex, between any two vertices."""
    return _build(checked_recipe(Uniform, scale, degree, seed, weighted, directed))


def grid(scale: int, *, seed: int = 0, weighted: bool = False, directed: bool = False) -> Graph:
    """A lattice, numbered row by row, with the low degrees and long paths of a road network.

    It is square, or twice as wide as high if `scale` is odd. If `directed`, each road runs both
    ways, with a weight for each. The seed affects only the weights.
    """
    return _build(checked_recipe(Grid, scale, seed=seed, weighted=weighted, directed=directed))


def from_spec(spec: str) -> Graph:
    """The graph named by text such as `grid:22` or `kronecker:20,degree=8,seed=1,weighted`."""
    return _build(parse_spec(spec))


def _build(recipe: Recipe) -> Graph:
    needed, free = _PEAK_BYTES_PER_EDGE * (recipe.length + recipe.num_vertices), free_memory()
    if needed > free:
        raise MemoryError(
            f"generating {recipe.length:,} edges takes about {needed / 2**30:,.1f} GiB, "
            f"but only {free / 2**30:,.1f} GiB are free"
        )
    rules, n = Rules(recipe.directed, keep_loops=False), recipe.num_vertices
    bare = topology_of(sort_edges(*recipe.edges(0, recipe.length), None, n, rules), rules.directed)
    if not recipe.weighted:
        return Graph(bare)
    out = weighed(bare.out, recipe)
    return Graph(Topology(out, directed=bare.directed, num_edges=bare.num_edges))


def weighed(edges: Adjacency, recipe: Recipe, ids: NDArray[np.int32] | None = None) -> Adjacency:
    """With `ids`, the rows and their targets are places among those."""
    weights = np.empty(edges.num_entries, np.int32)

    def weigh(start: int, stop: int) -> None:
        offsets = edges.offsets[start : stop + 1]
        part = slice(offsets[0], offsets[-1])
        sources = np.repeat(np.arange(start, stop, dtype=np.int32), np.diff(offsets))
        ends = sources, edges.targets[part]
        weights[part] = recipe.weights(*(end if ids is None else ids[end] for end in ends))

    for_ranges(weigh, split_by_edges(edges.offsets, edges.num_entries // BLOCK + 1))
    return replace(edges, weights=weights)
