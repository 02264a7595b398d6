"""The local clustering coefficient (Watts and Strogatz, 1998), as LDBC Graphalytics defines it.

It is the number of arcs among a vertex's in- and out-neighbours, over the number that there could
be. In an undirected graph, that is the sum of what the vertex has in common with each neighbour.
The end with more edges does the counting, which then costs only the other's, and tells the other.

In a directed graph each such arc faces the vertex in a triangle, so they are counted as triangles
are, on edges that weigh 2 where the arcs go both ways.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import Graph, Inbox, Result, Step, program
from gbsp.algorithms._checks import after, checked
from gbsp.algorithms.triangles import Corner, count_corners
from gbsp.checkpoints.stages import stages


class Cluster(Corner):
    clustering: float = 0.0


def rate(v: Cluster, neighbors: int) -> None:
    if neighbors > 1:
        v.clustering = v.triangles / (neighbors * (neighbors - 1))


@program
def undirected_clustering(
    v: Cluster, inbox: Inbox[int], step: Step, degrees: NDArray[np.int64]
) -> None:
    arcs = sum(inbox)
    if step.number == 0:
        for e in v.out_edges:
            is_ours = (degrees[e.neighbor], e.neighbor) < (v.out_degree, v.id)
            if is_ours and (shared := len(e.common_neighbors)):
                arcs += shared
                e.send(shared)
    v.triangles += arcs
    rate(v, v.out_degree)


@program
def directed_clustering(v: Cluster, inbox: Inbox[Any]) -> None:
    rate(v, v.out_degree + v.in_degree)


@checked
def clustering(g: Graph, **options: Any) -> Result:
    """`clustering`, from 0 to 1; 0 below two neighbours. Loops and repeats are ignored."""
    if not g.directed:
        g = g.simple()
        return undirected_clustering(g, degrees=g.out_degrees, **options).select("clustering")
    oriented, stage = g.unweighted().oriented(weights="count"), stages(options)
    corners = count_corners(oriented, **next(stage))
    last = after(corners.converged, next(stage))
    return directed_clustering(oriented, state=corners, **last).select("clustering")
