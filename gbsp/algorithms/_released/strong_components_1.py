"""Strongly connected components, by colouring (Orzan, 2004).

Each round floods the least colour along the edges. A vertex that keeps its own colour is a root,
and those of its colour that can reach it are its component. No component spans two colours, so in
the next round each colour is a group of its own, ranked so that no colour can enter from another
group. With colours in a scrambled order the groups shrink as in quicksort, and a long chain of
components takes few rounds.
"""

from typing import Any

import numpy as np

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Vertex, VertexId, program
from gbsp.algorithms._checks import checked
from gbsp.algorithms.components import components
from gbsp.checkpoints.stages import stages

ID_BITS = 31
ID_MASK = 2**ID_BITS - 1
SCRAMBLE = 1_327_217_885  # Odd, so multiplying by it permutes the ids.
UNSCRAMBLE = pow(SCRAMBLE, -1, 2**ID_BITS)


class Painted(Vertex):
    group: int = 0
    colour: int = 0
    settled: bool = False
    component: VertexId = NO_VERTEX


def own_colour(v: Painted) -> int:
    return int(v.group << ID_BITS | v.id * SCRAMBLE & ID_MASK)


@program
def paint(v: Painted, inbox: Inbox[int], step: Step) -> None:
    if not v.settled:
        least = own_colour(v) if step.number == 0 else min(inbox)
        if step.number == 0 or least < v.colour:
            v.colour = least
            v.out_edges.send(least)


@program
def settle(v: Painted, inbox: Inbox[int], step: Step) -> None:
    if not v.settled and v.colour == (own_colour(v) if step.number == 0 else max(inbox)):
        v.settled = True
        v.in_edges.send(v.colour)


@program
def name_components(v: Painted, inbox: Inbox[VertexId], step: Step) -> None:
    """Members report to their root, which answers with the smallest of them."""
    if step.number == 0:
        v.send((v.colour & ID_MASK) * UNSCRAMBLE & ID_MASK, v.id)
        return
    v.component = min(inbox)
    if step.number == 1:
        for member in inbox:
            v.send(member, v.component)


@checked
def strong_components(g: Graph, **options: Any) -> Result:
    """`component`: the smallest vertex that each can both reach and be reached from."""
    if not g.directed:
        return components(g, **options)
    state = {
        "colour": np.zeros(g.num_vertices, np.int64),
        "settled": np.zeros(g.num_vertices, bool),
    }
    stage = stages(options)
    while (unsettled := ~state["settled"]).any():
        group = np.zeros(g.num_vertices, np.int64)
        group[unsettled] = np.unique(state["colour"][unsettled], return_inverse=True)[1]
        painted = paint(g, start=unsettled, state={**state, "group": group}, **next(stage))
        if not painted.converged:
            return painted.select("component")
        result = settle(g, start=unsettled, state=painted, **next(stage))
        if not result.converged:
            return result.select("component")
        state = {field: result[field] for field in state}
    return name_components(g, state=state, **next(stage)).select("component")
