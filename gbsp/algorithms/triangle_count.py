"""The number of triangles.

With every edge pointing towards its end of higher degree, each triangle is one edge and a common
out-neighbour of its ends, and no vertex has many out-edges (Chiba and Nishizeki, 1985; Schank and
Wagner, 2005). A graph as sparse as a road network takes longer to orient than to count as it is,
finding each triangle from its three sides.
"""

from typing import Any

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import checked

_EDGES_WORTH_ORIENTING = 3  # Per vertex.


class Tally(Step):
    sides = Sum(int)


@program
def count_triangles(v: Vertex, inbox: Inbox[Any], step: Tally) -> None:
    for e in v.out_edges:
        step.sides.add(3 * len(e.common_neighbors))


@program
def count_sides(v: Vertex, inbox: Inbox[Any], step: Tally) -> None:
    previous = NO_VERTEX
    for e in v.out_edges:
        if e.neighbor >= v.id:
            if e.neighbor == v.id:  # It passes for a common neighbour across each other edge.
                step.sides.add(1 - len(e.common_neighbors))
            break
        if e.neighbor != previous:
            step.sides.add(len(e.common_neighbors))
        previous = e.neighbor


def is_worth_orienting(g: Graph) -> bool:
    return g.directed or g.num_edges > _EDGES_WORTH_ORIENTING * g.num_vertices


def tally(g: Graph, **options: Any) -> Result:
    """The total `sides`, three for each triangle."""
    if is_worth_orienting(g):
        return count_triangles(g.oriented(), **options)
    return count_sides(g, **options)


@checked
def triangle_count(g: Graph, **options: Any) -> int:
    """How many triangles there are when direction, loops and repeated edges are ignored."""
    found = tally(g, **options)
    if not found.converged:
        raise ValueError("max_steps ended the run before the triangles were counted")
    return int(found.totals["sides"]) // 3
