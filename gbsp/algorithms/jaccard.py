"""Jaccard's coefficient (1901) of the two ends of each edge."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import Edge, Graph, Inbox, Result, Vertex, program
from gbsp.algorithms._checks import checked


class Tie(Edge):
    score: float = 0.0


class End(Vertex[Tie]):
    pass


@program
def share_of_neighbors(v: End, inbox: Inbox[Any], degree: NDArray[np.int64]) -> None:
    for e in v.out_edges:
        both = len(e.common_neighbors)
        e.score = both / (v.out_degree + degree[e.neighbor] - both)


@checked
def jaccard(g: Graph, **options: Any) -> Result:
    """`edges["score"]`: the neighbours of both ends, over those of either.

    The edges are those of `g.simple()`.
    """
    g = g.simple()
    return share_of_neighbors(g, degree=g.out_degrees, **options)
