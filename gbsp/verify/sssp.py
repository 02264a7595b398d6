"""Distances are right if no edge offers a shorter way, and each is the length of a real path."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from gbsp import Graph
from gbsp.verify._common import Array, WrongAnswer, per_vertex, reject_any, rows
from specializers.kernels import kernel

ROUNDING = 1e-12


def sssp(g: Graph, source: Hashable, dist: ArrayLike) -> None:
    """Check the distances from `source`, with `inf` for unreached."""
    distances = per_vertex(g, "dist", dist, np.float64)
    root = g.index(source)
    if distances[root] != 0:
        raise WrongAnswer(f"the source is at distance {distances[root]}, not 0")
    attained, beaten = np.zeros((2, g.num_vertices), bool)
    queue = np.empty(g.num_vertices, np.int32)
    _follow_tight_edges(*rows(g), g._topology.out.weights, root, distances, attained, beaten, queue)
    reject_any(g, beaten, "has a shorter path than its distance says")
    reject_any(g, ~attained & (distances != np.inf), "has no path as short as its distance says")


@kernel
def _follow_tight_edges(
    offsets: Array,
    targets: Array,
    weights: Array | None,
    root: int,
    distances: Array,
    attained: Array,
    beaten: Array,
    queue: Array,
) -> None:
    attained[root] = True
    queue[0] = root
    head, tail = 0, 1
    while head < tail:
        u = queue[head]
        head += 1
        for edge in range(offsets[u], offsets[u + 1]):
            w = targets[edge]
            offer = distances[u] + (1.0 if weights is None else weights[edge])
            slack = ROUNDING * abs(offer)
            if offer + slack < distances[w]:
                beaten[w] = True
            elif offer - slack <= distances[w] and not attained[w]:
                attained[w] = True
                queue[tail] = w
                tail += 1
