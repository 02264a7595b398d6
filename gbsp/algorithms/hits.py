"""Hubs and authorities (Kleinberg, 1999), by the power method.

Hubs vote along their out-edges in even supersteps, and authorities back along their in-edges in
odd ones. The sum of the votes is a total, known one superstep later, so they are scaled then.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import check_positive, check_weights, checked
from gbsp.algorithms._settling import until_settled


class Page(Vertex):
    hub: float = 0.0
    authority: float = 0.0
    votes: float = 1.0


class Progress(Step):
    votes = Sum(float)
    change = Sum(float)


@program
def hubs_and_authorities(v: Page, inbox: Inbox[float], step: Progress, tol: float) -> None:
    if step.number > 3 and step.change.value < tol:
        return
    if step.number > 0:
        scale = 1 / step.votes.value if step.votes.value else 0.0
        score = v.votes * scale
        if step.number % 2:
            step.change.add(abs(score - v.hub))
            v.hub = score
        else:
            step.change.add(abs(score - v.authority))
            v.authority = score
        v.votes = sum(inbox) * scale
    step.votes.add(v.votes)
    if step.number % 2:
        for e in v.in_edges:
            e.send(v.votes * e.weight)
    else:
        for e in v.out_edges:
            e.send(v.votes * e.weight)
    v.stay_active()


@checked
def hits(g: Graph, tol: float = 1e-8, weighted: bool = True, **options: Any) -> Result:
    """`authority` and `hub`, which each sum to 1 unless there are no edges.

    Stops once an update changes one of them by less than `tol` in all.
    """
    check_positive("tol", tol)
    g = check_weights("hits", g) if weighted else g.unweighted()
    result = until_settled("hits", hubs_and_authorities, g, tol=float(tol), **options)
    return result.select("authority", "hub")
