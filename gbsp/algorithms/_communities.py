"""What Louvain and Leiden share: moving vertices between communities to raise modularity.

Keyed totals say which community each vertex is in, and how much weight leaves and enters each
community. They are integers, so the outcome does not depend on the threads. Vertices take their
turns in random supersteps, so that neighbours seldom move at once.
"""

from collections.abc import Callable
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Sum, Vertex, VertexId, i32, program
from gbsp.algorithms._checks import after, random_generator
from gbsp.checkpoints.stages import stages

Ids = NDArray[np.int32]
SWEEP, MOST_SWEEPS = 8, 32
"""A vertex that is asked takes its turn within a sweep, of so many supersteps."""
LEAST_GAIN = 1e-3
"""A sweep that adds less to the modularity is its level's last."""
GRAINS = 2.0**52
"""The weights are counted in grains, of which the whole graph has at most so many."""


class Member(Vertex):
    community: VertexId = NO_VERTEX
    outgoing: int = 0
    incoming: int = 0
    turn: i32 = 0


class Ledger(Step):
    community = Sum(int, keyed=True, keep=True)
    outgoing = Sum(int, keyed=True, keep=True)
    incoming = Sum(int, keyed=True, keep=True)
    whole = Sum(int, keep=True)
    gain = Sum(int, keyed=True, keep=True)


def enrol(v: Member, step: Ledger, grain: float, directed: bool) -> None:
    if directed:
        v.outgoing = ceil(sum(float(e.weight) for e in v.out_edges) / grain)
        v.incoming = ceil(sum(float(e.weight) for e in v.in_edges) / grain)
    else:
        weight = sum(e.weight * (1.0 if e.neighbor == v.id else 0.5) for e in v.out_edges)
        v.outgoing = v.incoming = ceil(weight / grain)
    step.whole.add(v.outgoing)
    book(v, step, 1)


def book(v: Member, step: Ledger, sign: int) -> None:
    step.community[v.id].add(sign * v.community)
    step.outgoing[v.community].add(sign * v.outgoing)
    step.incoming[v.community].add(sign * v.incoming)


def move(
    v: Member, step: Ledger, grain: float, resolution: float, counts: Callable[[int], bool]
) -> float:
    """Join the best community among those of the neighbours that count, and return the gain."""
    ties: dict[int, float] = {}
    for e in v.edges:
        if counts(e.neighbor):
            theirs = step.community[e.neighbor].value
            ties[theirs] = ties.get(theirs, 0.0) + e.weight
    scale = resolution * grain / max(1, step.whole.value)
    out, into = scale * v.outgoing, scale * v.incoming

    def by_chance(community: int) -> float:
        return out * step.incoming[community].value + into * step.outgoing[community].value

    choice = v.community
    best = staying = ties.get(choice, 0.0) - by_chance(choice) + 2 * out * v.incoming
    for community, weight in ties.items():
        if weight > best and community != v.community and weight - by_chance(community) > best:
            choice, best = community, weight - by_chance(community)
    if choice != v.community:
        book(v, step, -1)
        v.community = choice
        book(v, step, 1)
    return best - staying


@program
def move_vertices(
    v: Member, inbox: Inbox[int], step: Ledger, grain: float, resolution: float, directed: bool
) -> None:
    """A vertex is asked again once a neighbour has moved to a community that is not its own."""
    sweep = (step.number - 1) // SWEEP
    if step.number == 0:
        enrol(v, step, grain, directed)
    elif sweep and (
        step.gain[sweep - 1].value <= LEAST_GAIN * step.whole.value or sweep > MOST_SWEEPS
    ):
        return
    if step.number == 0 or (v.turn < step.number and not min(inbox) == max(inbox) == v.community):
        first = (step.number + SWEEP - 2) // SWEEP * SWEEP + 1  # Of the sweep after that move's.
        v.turn = first + int(v.random() * SWEEP)
        if v.turn > step.number:
            v.wake_at(v.turn)
    if v.turn == step.number and (gain := move(v, step, grain, resolution, lambda u: u != v.id)):
        step.gain[sweep].add(int(min(gain / grain, v.outgoing + v.incoming)))
        v.edges.send(v.community)


@program
def gather_parts(
    v: Member,
    inbox: Inbox[Any],
    step: Ledger,
    within: Ids,
    turns: Ids,
    grain: float,
    resolution: float,
    directed: bool,
) -> None:
    """Only a vertex that is still alone moves, and never to one that may be moving too."""

    def counts(neighbor: int) -> bool:
        return bool(within[neighbor] == within[v.id] and turns[neighbor] != step.number)

    if step.number == 0:
        enrol(v, step, grain, directed)
        v.wake_at(turns[v.id])
    elif (step.outgoing[v.id].value, step.incoming[v.id].value) == (v.outgoing, v.incoming):
        move(v, step, grain, resolution, counts)


@program
def name_communities(v: Member, inbox: Inbox[Any], names: Ids) -> None:
    v.community = names[v.id]


class Levels:
    """A graph, and the ever smaller ones whose vertices are groups of its own."""

    def __init__(self, g: Graph, resolution: float, options: dict[str, Any]) -> None:
        self._first = self._graph = g
        self._resolution, self._group = float(resolution), self.alone()
        self._random = random_generator(options)
        self._stage, self._ended = stages(options), True

    def alone(self) -> Ids:
        return np.arange(self._graph.num_vertices, dtype=np.int32)

    def moved(self, community: Ids) -> Ids:
        return self._communities(move_vertices, community)

    def refined(self, within: Ids) -> Ids:
        """Parts of those communities, each of them connected."""
        turns = 1 + self._random.permutation(self.alone()) % (4 * SWEEP)
        return self._communities(gather_parts, self.alone(), within=within, turns=turns)

    def contract(self, groups: Ids) -> Ids | None:
        """Go up a level, and give each old vertex's new one; None if no two are together."""
        numbers = np.cumsum(np.bincount(groups) > 0, dtype=np.int32) - 1
        if not len(groups) or numbers[-1] + 1 == len(groups):
            return None
        new: Ids = numbers[groups]
        self._graph, self._group = self._graph.contract(new), new[self._group]
        return new

    def result(self) -> Result:
        """The vertices of the present level are the communities."""
        names = smallest_members(self._group)[self._group]
        return self._run(name_communities, self._first, names=names).select("community")

    def _communities(self, stage: Callable[..., Result], community: Ids, **given: Any) -> Ids:
        g = self._graph
        grain = float(g.weight_range[1]) / GRAINS * g.num_edges or 1.0
        given.update(grain=grain, resolution=self._resolution, directed=g.directed)
        return self._run(stage, g, state={"community": community}, **given)["community"]

    def _run(self, stage: Callable[..., Result], g: Graph, **given: Any) -> Result:
        result = stage(g, **after(self._ended, next(self._stage)) | given)
        self._ended &= result.converged
        return result


def smallest_members(groups: Ids) -> Ids:
    smallest = np.full(len(groups), len(groups), np.int32)
    np.minimum.at(smallest, groups, np.arange(len(groups), dtype=np.int32))
    return smallest
