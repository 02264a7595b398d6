"""Hubs and authorities (Kleinberg, 1999), by the power method.

Hubs vote along their out-edges in even supersteps, and authorities back along their in-edges in
odd ones. The sum of the votes is a total, known one superstep later, so they are scaled then.
On an undirected graph both are its leading eigenvector, which has a quicker way.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import after, check_positive, check_weights, checked
from gbsp.algorithms._settling import until_settled
from gbsp.algorithms.eigenvector import iterate
from gbsp.checkpoints.stages import stages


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


@program
def keep_scores(v: Page, inbox: Inbox[Any]) -> None:
    """Its result has the fields that it was given."""


@checked
def hits(g: Graph, tol: float = 1e-8, weighted: bool = True, **options: Any) -> Result:
    """`authority` and `hub`, which each sum to 1 unless there are no edges.

    Stops once an update changes one of them by less than `tol` in all.
    """
    check_positive("tol", tol)
    g = check_weights("hits", g) if weighted else g.unweighted()
    if g.directed or not g.num_edges or not g.weight_range[1]:
        result = until_settled("hits", hubs_and_authorities, g, tol=float(tol), **options)
    else:
        stage = stages(options)
        found = until_settled("hits", iterate, g, tol=float(tol), **next(stage))
        state = dict.fromkeys(("hub", "authority"), found["score"] / (found["score"].sum() or 1.0))
        result = keep_scores(g, state=state, **after(found.converged, next(stage)))
    return result.select("authority", "hub")
