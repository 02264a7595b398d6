"""Closeness centrality (Bavelas, 1950).

It is one over the mean distance from the vertices that have a path here, times their share of all
the others (Wasserman and Faust, 1994), so that a small component does not look central.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, Step, program
from gbsp.algorithms._checks import after, check_weights, checked
from gbsp.algorithms._distances import Distances, distances
from gbsp.checkpoints.stages import stages


class Close(Distances):
    score: float = 0.0


@program
def rate_closeness(v: Close, inbox: Inbox[Any], step: Step) -> None:
    if v.total > 0:
        v.score = v.reached_by / v.total * v.reached_by / (step.num_vertices - 1)


@checked
def closeness(g: Graph, weighted: bool = True, **options: Any) -> Result:
    """`score`, as in NetworkX: by the distances to each vertex, and 0 if nothing reaches it."""
    stage = stages(options)
    g = check_weights("closeness", g) if weighted else g.unweighted()
    sums, ended = distances(g, **next(stage))
    return rate_closeness(g, state=sums, **after(ended, next(stage))).select("score")
