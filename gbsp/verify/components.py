"""Labels are right if two vertices share one exactly when an undirected path joins them."""

import numpy as np
from numpy.typing import ArrayLike

from gbsp import Graph
from gbsp.verify._common import Array, per_vertex, reject_any, rows
from specializers.kernels import inline, kernel


def components(g: Graph, component: ArrayLike) -> None:
    """Check the labels of weak components; which label each has does not matter."""
    labels = per_vertex(g, "component", component)
    roots = np.arange(g.num_vertices, dtype=np.int32)
    _unite(*rows(g), roots)
    reject_any(g, labels != labels[roots], "is labelled apart from a vertex that it is joined to")
    repeated = roots == np.arange(g.num_vertices)
    leaders = np.flatnonzero(repeated)
    repeated[leaders[np.unique(labels[leaders], return_index=True)[1]]] = False
    reject_any(g, repeated, "has the label of a component that it is not joined to")


@inline
def _find(roots: Array, u: int) -> int:
    while roots[u] != u:
        roots[u] = roots[roots[u]]
        u = roots[u]
    return u


@kernel
def _unite(offsets: Array, targets: Array, roots: Array) -> None:
    for u in range(len(roots)):
        for edge in range(offsets[u], offsets[u + 1]):
            ours, theirs = _find(roots, u), _find(roots, targets[edge])
            roots[max(ours, theirs)] = min(ours, theirs)
    for u in range(len(roots)):
        roots[u] = roots[roots[u]]
