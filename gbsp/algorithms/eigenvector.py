"""Eigenvector centrality (Bonacich, 1972), by the power method.

Each vertex adds what its in-neighbours score to a multiple of its own score, without which a
bipartite graph would swing for ever. The length of the new vector is a total, known one superstep
later, so values travel unscaled and are divided on arrival.
"""

from math import sqrt
from typing import Any

from gbsp import Graph, Inbox, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import check_positive, check_weights, checked
from gbsp.algorithms._settling import until_settled


class Standing(Vertex):
    score: float = 0.0
    unscaled: float = 1.0


class Progress(Step):
    squares = Sum(float)
    change = Sum(float)


@program
def leading_eigenvector(
    v: Standing, inbox: Inbox[float], step: Progress, own_share: float, tol: float
) -> None:
    if step.number > 2 and step.change.value < tol:
        return
    if step.number > 0:
        length = sqrt(step.squares.value) if step.number > 1 else 1.0
        score = v.unscaled / length
        step.change.add(abs(score - v.score))
        v.score = score
        v.unscaled = own_share * score + sum(inbox) / length
        step.squares.add(v.unscaled * v.unscaled)
    for e in v.out_edges:
        e.send(v.unscaled * e.weight)
    v.stay_active()


@checked
def eigenvector(g: Graph, tol: float = 1e-6, weighted: bool = True, **options: Any) -> Result:
    """`score`, in proportion to the sum of the in-neighbours' scores; its squares sum to 1.

    Stops once an update changes the scores by less than `tol` in all.
    """
    check_positive("tol", tol)
    g = check_weights("eigenvector", g) if weighted else g.unweighted()
    options.update(own_share=float(g.weight_range[1]) or 1.0, tol=float(tol))
    return until_settled("eigenvector", leading_eigenvector, g, **options).select("score")
