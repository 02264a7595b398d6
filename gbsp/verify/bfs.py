"""Any tree is right in which each reachable vertex's parent is an in-neighbour one level up."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from gbsp import Graph
from gbsp.verify._common import Array, per_vertex, reject_any, rows
from specializers.kernels import kernel


def bfs(g: Graph, source: Hashable, parent: ArrayLike, depth: ArrayLike | None = None) -> None:
    """Check a breadth-first tree of ids, with -1 for unreached, and its depths if given."""
    parents = per_vertex(g, "parent", parent, np.int64)
    root = g.index(source)
    levels = np.full(g.num_vertices, -1, np.int32)
    linked = np.zeros(g.num_vertices, bool)
    _search(*rows(g), root, parents, levels, linked, np.empty_like(levels))
    linked[root] = parents[root] == root
    reject_any(g, (levels == 0) & ~linked, "is the source, but not its own parent")
    reject_any(g, (levels < 0) & (parents != -1), "has a parent, but cannot be reached")
    reject_any(g, (levels > 0) & ~linked, "lacks a parent among its in-neighbours one level up")
    if depth is not None:
        reject_any(g, per_vertex(g, "depth", depth) != levels, "has the wrong depth")


@kernel
def _search(
    offsets: Array,
    targets: Array,
    root: int,
    parents: Array,
    levels: Array,
    linked: Array,
    queue: Array,
) -> None:
    levels[root] = 0
    queue[0] = root
    head, tail = 0, 1
    while head < tail:
        u = queue[head]
        head += 1
        for edge in range(offsets[u], offsets[u + 1]):
            w = targets[edge]
            if levels[w] < 0:
                levels[w] = levels[u] + 1
                queue[tail] = w
                tail += 1
            if levels[w] == levels[u] + 1 and parents[w] == u:
                linked[w] = True
