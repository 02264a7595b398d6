"""Strongly connected components, in the steps of Slota, Rajamanickam and Madduri (2014).

Most graphs have one giant component, and little else that lies on a cycle. So a search forwards and
one backwards find the component of a hub. The others then count their links among themselves, and
are peeled off while they have no way in, or no way out.

What is left is coloured (Orzan, 2004). Each round floods the least colour along the edges. A vertex
that keeps its own colour is a root, and those of its colour that can reach it are its component. No
component spans two colours, so in the next round each colour is a group of its own, numbered so
that no colour can enter from another group. With the vertices in a scrambled order the groups
shrink as in quicksort, and a long chain of components takes few rounds.
"""

from typing import Any

import numpy as np

from gbsp import NO_VERTEX, Graph, Inbox, Min, Result, Step, Vertex, VertexId, i32, program
from gbsp.algorithms._checks import after, checked
from gbsp.algorithms.components import Member, components
from gbsp.checkpoints.stages import stages

FORWARDS, BACKWARDS, FROM_SOURCES, FROM_SINKS, NAMING = range(5)
"""The phases of `sift`. The odd ones go against the edges."""
SCRAMBLE = 2_654_435_769


class Sifted(Vertex):
    stage: i32 = FORWARDS  # The phase whose mail it heeds.
    links: i32 = 0
    component: VertexId = NO_VERTEX


class Giant(Step):
    smallest = Min(int, keep=True)


@program
def sift(v: Sifted, inbox: Inbox[i32], step: Giant, hub: int) -> None:
    if step.number == 0 and v.id != hub:
        if min(v.in_degree, v.out_degree):
            v.wake_in_phase(FROM_SOURCES)
        else:
            v.stage, v.component = NAMING, v.id
    elif v.stage == step.phase or (step.phase > BACKWARDS and v.stage < step.phase):
        change = 1
        if step.phase == NAMING:
            v.component = step.smallest.value
            return
        if step.phase == FORWARDS:
            v.stage = BACKWARDS
            if v.id == hub:
                v.wake_in_phase(BACKWARDS)
        elif step.phase == BACKWARDS:
            v.stage = NAMING
            step.smallest.add(v.id)
            v.wake_in_phase(NAMING)
        elif v.stage < step.phase:
            v.stage, v.links = step.phase, 0
            v.stay_active()
            if step.phase == FROM_SOURCES:
                v.wake_in_phase(FROM_SINKS)
        else:
            v.links += sum(inbox)
            if v.links:
                return
            v.stage, v.component, change = NAMING, v.id, -1
        if step.phase & 1:
            v.in_edges.send(change)
        else:
            v.out_edges.send(change)


class Painted(Vertex):
    colour: i32 = -1
    settled: bool = False


@program
def paint(v: Painted, inbox: Inbox[i32], step: Step) -> None:
    least = min(inbox, default=v.colour)
    if step.number == 0 or least < v.colour:
        v.colour = least
        v.out_edges.send(least)


@program
def settle(v: Painted, inbox: Inbox[i32], step: Step) -> None:
    if not v.settled and (step.number == 0 or max(inbox) == v.colour):
        v.settled = True
        v.in_edges.send(v.colour)


@program
def name_components(v: Member, inbox: Inbox[Any]) -> None:
    """It only makes a result of the state that it is given."""


@checked
def strong_components(g: Graph, **options: Any) -> Result:
    """`component`: the smallest vertex that each can both reach and be reached from."""
    if not g.directed or not g.num_vertices:
        return components(g, **options)
    stage = stages(options)
    hub = int((g.out_degrees * g.reversed().out_degrees).argmax())
    found = sift(g, hub=hub, **next(stage))
    component = found["component"]
    if not found.converged or component.min() != NO_VERTEX:
        return found.select("component")
    ids = np.flatnonzero(unnamed := component == NO_VERTEX)
    rest, ended = g.subgraph(vertices=unnamed), True
    left = np.argsort(ids * SCRAMBLE % 2**32)
    while ended and len(left):
        colour = np.full(len(ids), -1, np.int32)
        colour[left] = np.arange(len(left))
        painted = paint(rest, start=colour >= 0, state={"colour": colour}, **next(stage))
        roots = (painted["colour"] == colour) & (colour >= 0)
        state = {"colour": painted["colour"], "settled": colour < 0}
        found = settle(rest, start=roots, state=state, **next(stage))
        ended = painted.converged and found.converged
        own, settled = painted["colour"][left], found["settled"][left]
        smallest = np.full(len(left), g.num_vertices)
        np.minimum.at(smallest, own[settled], ids[left[settled]])
        component[ids[left[settled]]] = smallest[own[settled]] if ended else NO_VERTEX
        left = left[~settled][np.argsort(own[~settled], kind="stable")]
    last = after(ended, next(stage)) | {"state": {"component": component}}
    return name_components(g, **last | {"start": [] if ended else None})
