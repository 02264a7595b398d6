"""Shortest paths from one source.

This is Bellman-Ford: a vertex that hears of a shorter path passes it on. Without negative weights
the order of updates cannot matter, so the specializer runs it by priority, which is the
delta-stepping of Meyer and Sanders (2003). Without weights the first path to arrive is a shortest
one, and a search will do.

With negative weights, each path also carries the vertex where it stood at the last power-of-two
superstep, as in Brent's cycle finding (1980). A path that comes back to that vertex and improves
it has gone round a negative cycle, which usually shows long before n supersteps prove it.
"""

from collections.abc import Hashable
from math import inf
from typing import Any

from gbsp import Graph, Inbox, Result, Step, Vertex, VertexId, program
from gbsp.algorithms._checks import checked
from gbsp.checkpoints.stages import stages

_ABOUT_THE_PROGRAM = ("state", "schedule", "checkpoint")
"""Options whose meaning depends on which program runs."""


class Path(Vertex):
    dist: float = inf


@program
def shortest_paths(v: Path, inbox: Inbox[float]) -> None:
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.weight)


class Route(Path):
    parent: VertexId


@program
def shortest_routes(v: Route, inbox: Inbox[tuple[float, VertexId]]) -> None:
    best, parent = min(inbox)
    if best < v.dist:
        v.dist, v.parent = best, parent
        for e in v.out_edges:
            e.send((best + e.weight, v.id))


@program
def fewest_edges(v: Path, inbox: Inbox[bool], step: Step) -> None:
    if v.dist == inf:
        v.dist = step.number
        v.out_edges.send(True)


@program
def signed_paths(v: Path, inbox: Inbox[tuple[float, int]], step: Step) -> None:
    best, landmark = min(inbox)
    if best < v.dist:
        if landmark == v.id or step.number >= step.num_vertices:
            raise ValueError("no shortest paths: a negative cycle can be reached from the source")
        if step.number & (step.number - 1) == 0:
            landmark = v.id
        v.dist = best
        for e in v.out_edges:
            e.send((best + e.weight, landmark))


@checked
def sssp(g: Graph, source: Hashable, parents: bool = False, **options: Any) -> Result:
    """The least total weight from `source` to each vertex: `dist` (`inf` if unreached).

    With `parents`, also `parent`: the vertex before it on such a path. The source is its own.

    Raises ValueError on a NaN weight, or a negative cycle that the source reaches. An undirected
    edge of negative weight is such a cycle.
    """
    if not g.weighted and not parents and options.keys().isdisjoint(_ABOUT_THE_PROGRAM):
        return fewest_edges(g, start=[source], **options)
    least, _ = g.weight_range
    if not least > -inf:
        raise ValueError(f"no shortest paths: an edge has the weight {least} (NaN or -inf)")
    if parents and least < 0:
        stage = stages(options)
        signed_paths(g, start={source: (0.0, -1)}, **next(stage))
        options = next(stage)
    if parents:
        return shortest_routes(g, start={source: (0.0, source)}, **options)
    if least < 0:
        return signed_paths(g, start={source: (0.0, -1)}, **options)
    return shortest_paths(g, start={source: 0.0}, **options)
