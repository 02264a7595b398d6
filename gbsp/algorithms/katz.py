"""Katz centrality (1953): the walks that end at a vertex, each step making one count for less.

Superstep k adds the walks of k steps. Their sum is finite only if `alpha` is below one over the
graph's largest eigenvalue. That is at most the greatest weight that leaves any one vertex.
"""

from math import isfinite, sqrt
from typing import Any

from gbsp import Graph, Inbox, Max, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import check_positive, check_weights, checked
from gbsp.algorithms._settling import until_settled
from gbsp.checkpoints.stages import stages


class Status(Vertex):
    score: float = 0.0
    beta: float = 1.0


class Progress(Step):
    squares = Sum(float)
    change = Sum(float)


class Census(Step):
    strength = Max(float)


@program
def count_walks(
    v: Status, inbox: Inbox[float], step: Progress, alpha: float, tol: float, normalized: bool
) -> None:
    if not isfinite(step.squares.value):
        raise ValueError("the Katz scores grow without end; give a smaller alpha, or none")
    if step.number > 1 and step.change.value < tol * step.num_vertices:
        if normalized and step.squares.value:
            v.score /= sqrt(step.squares.value)
        return
    if step.number > 0:
        score = alpha * sum(inbox) + v.beta
        step.change.add(abs(score - v.score))
        step.squares.add(score * score)
        v.score = score
    for e in v.out_edges:
        e.send(v.score * e.weight)
    v.stay_active()


@program
def weigh_out_edges(v: Vertex, inbox: Inbox[Any], step: Census) -> None:
    step.strength.add(sum(float(e.weight) for e in v.out_edges))


@checked
def katz(
    g: Graph,
    alpha: float | None = None,
    tol: float = 1e-9,
    normalized: bool = True,
    weighted: bool = True,
    **options: Any,
) -> Result:
    """`score`: 1, plus `alpha` times the in-neighbours' scores; normalized, its squares sum to 1.

    By default `alpha` is one over 1 plus the greatest weight that leaves a vertex, which is safe.
    Stops once an update changes the scores by less than `tol` on average.
    """
    check_positive("tol", tol)
    g = check_weights("katz", g) if weighted else g.unweighted()
    stage = stages(options)
    if alpha is None:
        census = weigh_out_edges(g, **next(stage) | {"max_steps": None, "state": None})
        alpha = 1 / (1 + max(0.0, census.totals["strength"]))
    check_positive("alpha", alpha)
    given = {"alpha": float(alpha), "tol": float(tol), "normalized": bool(normalized)}
    return until_settled("katz", count_walks, g, **given, **next(stage)).select("score")
