"""Eigenvector centrality (Bonacich, 1972), by the power method.

Each vertex adds what its in-neighbours score to a multiple of its own score, without which a
bipartite graph would swing for ever. The length of the new vector is a total, known one superstep
later, so values travel unscaled and are divided on arrival.

An undirected graph that is slow to settle is given momentum (Xu and others, 2018): taking away some
of the score before the last damps all eigenvectors but those that are nearly the leading one.
"""

from math import sqrt
from typing import Any

from gbsp import Graph, Inbox, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import check_positive, check_weights, checked
from gbsp.algorithms._settling import until_settled

PLAIN_STEPS, MOMENTUM = 30, 0.98


class Standing(Vertex):
    score: float = 0.0
    unscaled: float = 1.0


class Progress(Step):
    squares = Sum(float)
    change = Sum(float)
    eigenvalue = Sum(float)


@program
def leading_eigenvector(
    v: Standing, inbox: Inbox[float], step: Progress, own_share: float, momentum: float, tol: float
) -> None:
    if step.number > 2 and step.change.value < tol:
        v.score = abs(v.score)
        return
    if step.number > 0:
        length = sqrt(step.squares.value) if step.number > 1 else 1.0
        score = v.unscaled / length
        step.change.add(abs(score - v.score))
        v.unscaled = own_share * score + sum(inbox) / length
        step.eigenvalue.add(score * v.unscaled)
        if step.number > PLAIN_STEPS:
            damped = momentum * step.eigenvalue.value / 2
            v.unscaled -= damped * damped / length * v.score
        v.score = score
        step.squares.add(v.unscaled * v.unscaled)
    for e in v.out_edges:
        e.send(v.unscaled * e.weight)
    v.stay_active()


def iterate(g: Graph, **options: Any) -> Result:
    own_share, momentum = float(g.weight_range[1]) or 1.0, 0.0 if g.directed else MOMENTUM
    return leading_eigenvector(g, own_share=own_share, momentum=momentum, **options)


@checked
def eigenvector(g: Graph, tol: float = 1e-6, weighted: bool = True, **options: Any) -> Result:
    """`score`, in proportion to the sum of the in-neighbours' scores; its squares sum to 1.

    Stops once an update changes the scores by less than `tol` in all.
    """
    check_positive("tol", tol)
    g = check_weights("eigenvector", g) if weighted else g.unweighted()
    return until_settled("eigenvector", iterate, g, tol=float(tol), **options).select("score")
