"""Ranks are right if one more classical update changes them by less than the tolerance in all."""

import numpy as np
from numpy.typing import ArrayLike

from gbsp import Graph
from gbsp.verify._common import Array, WrongAnswer, per_vertex, rows
from specializers.kernels import kernel


def pagerank(
    g: Graph, rank: ArrayLike, damping: float = 0.85, tol: float = 1e-4, weighted: bool = True
) -> None:
    """Check ranks that sum to 1, where vertices without out-edges share with everyone."""
    ranks = per_vertex(g, "rank", rank, np.float64)
    received = np.zeros(g.num_vertices)
    stranded = _share(*rows(g), g._topology.out.weights if weighted else None, ranks, received)
    updated = damping * received + (1 - damping + damping * stranded) / max(1, g.num_vertices)
    change = np.abs(updated - ranks).sum()
    if not change < tol:
        raise WrongAnswer(f"one more update changes the ranks by {change:.3g}, not under {tol:g}")


@kernel
def _share(
    offsets: Array, targets: Array, weights: Array | None, ranks: Array, received: Array
) -> float:
    """Add up what each vertex receives, and return the rank that has nowhere to go."""
    stranded = 0.0
    for u in range(len(ranks)):
        strength = 0.0
        for edge in range(offsets[u], offsets[u + 1]):
            strength += 1.0 if weights is None else weights[edge]
        if strength == 0:
            stranded += ranks[u]
            continue
        unit = ranks[u] / strength
        for edge in range(offsets[u], offsets[u + 1]):
            received[targets[edge]] += unit * (1.0 if weights is None else weights[edge])
    return stranded
