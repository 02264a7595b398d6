"""Triangles at each vertex.

On the graph oriented by degree (Schank and Wagner, 2005), a triangle is found by its lowest
corner, which tells the middle one. A second pass, on the reversed graph, lets the highest corner
find it for itself, so that messages number at most one per edge and not one per triangle.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, Step, Vertex, program
from gbsp.algorithms._checks import checked
from gbsp.checkpoints.stages import stages


class Corner(Vertex):
    triangles: int = 0


@program
def find_triangles(v: Corner, inbox: Inbox[int], step: Step, tell: bool) -> None:
    found = sum(inbox)
    if step.number == 0:
        for e in v.out_edges:
            facing_neighbor = 0
            for ours, theirs in e.common_edges:
                found += int(theirs.weight)
                facing_neighbor += int(ours.weight)
            if tell and facing_neighbor:
                e.send(facing_neighbor)
    v.triangles += found


def count_corners(oriented: Graph, **options: Any) -> Result:
    """For each vertex, the total weight of the edges that face it in a triangle."""
    stage = stages(options)
    lower = find_triangles(oriented, tell=True, **next(stage))
    if not lower.converged:
        return lower
    return find_triangles(oriented.reversed(), tell=False, state=lower, **next(stage))


@checked
def triangles(g: Graph, **options: Any) -> Result:
    """`triangles`: how many each vertex is in. Direction, loops and repeats are ignored."""
    return count_corners(g.oriented(), **options)
