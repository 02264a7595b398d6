"""The k-truss (Cohen, 2008): the largest subgraph with every edge in k - 2 triangles or more.

Each round counts every edge's triangles and drops the edges that have too few, until none does.
"""

from typing import Any

from gbsp import Edge, Graph, Inbox, Result, Vertex, i32, program
from gbsp.algorithms._checks import check_count, checked
from gbsp.checkpoints.stages import stages


class Beam(Edge):
    triangles: i32 = 0


class Joint(Vertex[Beam]):
    degree: i32 = 0


@program
def count_support(v: Joint, inbox: Inbox[Any], k: int) -> None:
    v.degree = v.out_degree
    for e in v.out_edges:
        e.triangles = len(e.common_neighbors) if v.out_degree >= k - 1 else 0


@checked
def truss(g: Graph, k: int = 3, **options: Any) -> Result:
    """`edges` are those of the truss, with their `triangles` in it; `degree` is 0 outside it.

    Direction, loops and repeats are ignored.
    """
    check_count("k", k, least=2)
    g, stage = g.simple(), stages(options)
    while True:
        result = count_support(g, k=int(k), **next(stage))
        strong = result.edges["triangles"] >= k - 2
        if strong.all() or not result.converged:
            return result
        g = g.subgraph(edges=strong)
