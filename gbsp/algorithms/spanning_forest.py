"""A minimum spanning forest, by Borůvka's method (1926).

In each round every tree takes the lightest edge that leaves it, which at least halves the number
of trees. Ties go by the ids of an edge's ends, so that the choices cannot close a cycle.
"""

from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Sum, Vertex, VertexId, program
from gbsp.algorithms._checks import after, checked
from gbsp.checkpoints.stages import stages


class Scout(Vertex):
    on_border: bool = False
    weight: float = 0.0
    low: VertexId = NO_VERTEX
    high: VertexId = NO_VERTEX


class Branch(Vertex):
    weight: float = 0.0
    parent: VertexId = NO_VERTEX


class Forest(Step):
    weight = Sum(float)


@program
def lightest_edges(
    v: Scout, inbox: Inbox[tuple[float, int, int]], step: Step, tree: NDArray[np.int32]
) -> None:
    """Each vertex reports to its tree's leader, which keeps the best."""
    if step.number:
        v.weight, v.low, v.high = min(inbox)
        return
    own, least, end = tree[v.id], 0.0, NO_VERTEX
    for e in v.out_edges:
        if (end == NO_VERTEX or float(e.weight) < least) and tree[e.neighbor] != own:
            least, end = float(e.weight), e.neighbor
    if end != NO_VERTEX:
        v.on_border = True
        v.send(own, (least, min(v.id, end), max(v.id, end)))


@program
def hang_trees(v: Branch, inbox: Inbox[tuple[float, int]], step: Step) -> None:
    if step.number:
        v.weight, v.parent = inbox.pick()
    for e in v.out_edges:
        if e.neighbor != v.parent:
            e.send((float(e.weight), v.id))


@program
def weigh_forest(v: Branch, inbox: Inbox[Any], step: Forest) -> None:
    step.weight.add(v.weight)


@checked
def spanning_forest(g: Graph, **options: Any) -> Result:
    """`parent` (none at a tree's smallest vertex) and the `weight` of the edge to it.

    `totals["weight"]` is their sum. Direction is ignored.
    """
    if isnan(g.weight_range[0]):
        raise ValueError("no minimum spanning forest: an edge has the weight nan")
    g, n, stage = g.undirected(), g.num_vertices, stages(options)
    tree, border = np.arange(n, dtype=np.int32), None
    edges = []
    while True:
        found = lightest_edges(g, start=border, tree=tree, **next(stage))
        border, leaders = found["on_border"], np.flatnonzero(found["low"] != NO_VERTEX)
        others = tree[found["low"][leaders]] ^ tree[found["high"][leaders]] ^ leaders
        tree, is_new = _merged(tree, leaders, others)
        edges.append([found[field][leaders[is_new]] for field in ("low", "high", "weight")])
        if not len(leaders):
            break
    columns = map(np.concatenate, zip(*edges, strict=True))
    forest = Graph.from_edges(*columns, directed=False, num_vertices=n)
    smallest = np.full(n, n)
    np.minimum.at(smallest, tree, np.arange(n))
    hung = hang_trees(forest, start=smallest[smallest < n], **after(found.converged, next(stage)))
    last = after(found.converged and hung.converged, next(stage))
    return weigh_forest(g, state=dict(hung), **last)


def _merged(
    tree: NDArray[np.int32], leaders: NDArray[np.intp], others: NDArray[Any]
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Each leader follows the other. Of two that chose the same edge, the smaller leads on."""
    follows = np.arange(len(tree), dtype=np.int32)
    follows[leaders] = others
    is_new = (follows[others] != leaders) | (others < leaders)
    follows[leaders[~is_new]] = leaders[~is_new]
    while len(leaders := leaders[follows[follows[leaders]] != follows[leaders]]):
        follows[leaders] = follows[follows[leaders]]
    return follows[tree], is_new
