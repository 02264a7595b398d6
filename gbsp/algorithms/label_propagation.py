"""Communities by label propagation (Raghavan, Albert and Kumara, 2007).

This is the deterministic form of LDBC Graphalytics. All vertices at once adopt the commonest label
among their in- and out-neighbours, and the smallest of those that tie. The commonest label is no
running sum or minimum, so the program has real inboxes.
"""

from typing import Any

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Vertex, VertexId, program
from gbsp.algorithms._checks import check_count, checked


class Voter(Vertex):
    label: VertexId = NO_VERTEX


@program
def propagate_labels(v: Voter, inbox: Inbox[VertexId], step: Step, iterations: int) -> None:
    winner, most = v.id, 0
    previous, votes = NO_VERTEX, 0
    for label in sorted(inbox):
        votes = votes + 1 if label == previous else 1
        previous = label
        if votes > most:
            winner, most = label, votes
    if step.number < iterations:
        v.edges.send(winner)
    elif winner != v.label:
        v.stay_active()  # It has not settled, so `max_steps` ends the run.
    v.label = winner


@checked
def label_propagation(g: Graph, iterations: int = 10, **options: Any) -> Result:
    """`label`: the vertex that names each one's community after `iterations` votes.

    `converged` is false if the last vote changed a label.
    """
    check_count("iterations", iterations)
    if options.get("max_steps") is None or options["max_steps"] > iterations:
        options["max_steps"] = iterations + 1
    return propagate_labels(g.unweighted(), iterations=iterations, **options)
