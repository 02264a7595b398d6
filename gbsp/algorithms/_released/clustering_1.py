"""The local clustering coefficient (Watts and Strogatz, 1998), as LDBC Graphalytics defines it.

It is the number of arcs among a vertex's in- and out-neighbours, over the number that there could
be. Each such arc faces the vertex in a triangle, so they are counted as triangles are, on edges
that weigh 2 where the arcs go both ways.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, program
from gbsp.algorithms._checks import checked
from gbsp.algorithms.triangles import Corner, count_corners
from gbsp.checkpoints.stages import stages


class Cluster(Corner):
    clustering: float = 0.0


@program
def clustering_coefficient(v: Cluster, inbox: Inbox[Any], arcs_per_edge: int) -> None:
    neighbors = v.out_degree + v.in_degree
    if neighbors > 1:
        v.clustering = arcs_per_edge * v.triangles / (neighbors * (neighbors - 1))


@checked
def clustering(g: Graph, **options: Any) -> Result:
    """`clustering`, from 0 to 1; 0 below two neighbours. Loops and repeats are ignored."""
    oriented = g.unweighted().oriented(weights="count") if g.directed else g.oriented()
    stage = stages(options)
    corners = count_corners(oriented, **next(stage))
    last = next(stage) if corners.converged else {**next(stage), "max_steps": 0}
    result = clustering_coefficient(
        oriented, state=corners, arcs_per_edge=1 if g.directed else 2, **last
    )
    return result.select("clustering")
