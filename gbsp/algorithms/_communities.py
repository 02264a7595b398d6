"""What Louvain and Leiden share: moving vertices between communities to raise modularity.

Keyed totals say which community each vertex is in, and how much weight leaves and enters each
community. They are integers, so the outcome does not depend on the threads. Vertices take their
turns in random supersteps, so that neighbours seldom move at once.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import NO_VERTEX, Inbox, Step, Sum, Vertex, VertexId, program

Ids = NDArray[np.int32]
SWEEP, MOST_SWEEPS = 8, 32
"""Each vertex has one turn in a sweep, of so many supersteps."""
LEAST_GAIN = 1e-3
"""A sweep that adds less to the modularity is its level's last."""
GRAINS = 2.0**52
"""The weights are counted in grains, of which the whole graph has at most so many."""


class Member(Vertex):
    community: VertexId = NO_VERTEX
    outgoing: int = 0
    incoming: int = 0
    patience: int = 0


class Refining(Member):
    within: VertexId = NO_VERTEX


class Ledger(Step):
    community = Sum(int, keyed=True, keep=True)
    outgoing = Sum(int, keyed=True, keep=True)
    incoming = Sum(int, keyed=True, keep=True)
    unrest = Sum(int, keyed=True, keep=True)
    gain = Sum(int, keyed=True, keep=True)
    whole = Sum(int, keep=True)

    def weights_of(self, community: int) -> tuple[int, int]:
        return self.outgoing[community].value, self.incoming[community].value


class RefiningLedger(Ledger):
    within = Sum(int, keyed=True, keep=True)


def weigh(v: Member, grain: float, directed: bool) -> None:
    if directed:
        v.outgoing = ceil(sum(float(e.weight) for e in v.out_edges) / grain)
        v.incoming = ceil(sum(float(e.weight) for e in v.in_edges) / grain)
    else:
        weight = sum(e.weight * (1.0 if e.neighbor == v.id else 0.5) for e in v.out_edges)
        v.outgoing = v.incoming = ceil(weight / grain)


def enrol(v: Member, step: Ledger, community: int, grain: float, directed: bool) -> None:
    weigh(v, grain, directed)
    v.community = community
    step.whole.add(v.outgoing)
    book(v, step, 1)
    v.wake_at(1 + int(v.random() * SWEEP))


def book(v: Member, step: Ledger, sign: int) -> None:
    step.community[v.id].add(sign * v.community)
    step.outgoing[v.community].add(sign * v.outgoing)
    step.incoming[v.community].add(sign * v.incoming)


def join(v: Member, step: Ledger, community: int) -> None:
    book(v, step, -1)
    v.community = community
    book(v, step, 1)


def choose(
    ties: Mapping[int, float],
    own: int,
    out: int,
    into: int,
    scale: float,
    weights_of: Callable[[int], tuple[int, int]],
) -> tuple[int, float, float]:
    """The best community for a vertex, its gain over the own, and its lead over the next best."""

    def by_chance(community: int) -> float:
        outgoing, incoming = weights_of(community)
        return scale * out * incoming + scale * into * outgoing

    choice, second = own, 0.0
    best = staying = ties.get(own, 0.0) - by_chance(own) + 2 * scale * out * into
    for community, weight in ties.items():
        if weight > min(best, second) and community != own:
            worth = weight - by_chance(community)
            second = max(second, min(best, worth))
            if worth > best:
                choice, best = community, worth
    return choice, best - staying, best - second


def move(
    v: Member, step: Ledger, grain: float, resolution: float, counts: Callable[[int], bool]
) -> tuple[float, float]:
    """Join the best community of the neighbours that count. Returns its gain, and its lead."""
    ties: defaultdict[int, float] = defaultdict(float)
    for e in v.edges:
        if counts(e.neighbor):
            ties[step.community[e.neighbor].value] += e.weight
    scale = resolution * grain / max(1, step.whole.value)
    choice, gain, lead = choose(ties, v.community, v.outgoing, v.incoming, scale, step.weights_of)
    if choice != v.community:
        join(v, step, choice)
    return gain, lead


def take_turn(v: Member, step: Ledger, grain: float, resolution: float) -> bool:
    """Whether the level goes on.

    A vertex looks again only once the edges whose other ends have moved weigh as much as its last
    choice was ahead of the next best.
    """
    sweep = (step.number - 1) // SWEEP
    is_settled = sweep and step.gain[sweep - 1].value <= LEAST_GAIN * step.whole.value
    if is_settled or sweep > MOST_SWEEPS:
        return False
    if step.unrest[v.id].value >= v.patience:
        gain, lead = move(v, step, grain, resolution, lambda u: u != v.id)
        most = v.outgoing + v.incoming
        v.patience = step.unrest[v.id].value + int(max(1, min(lead / grain, most)))
        if gain:
            step.gain[sweep].add(int(min(gain / grain, most)))
            for e in v.edges:
                step.unrest[e.neighbor].add(ceil(e.weight / grain))
    v.wake_at((sweep + 1) * SWEEP + 1 + int(v.random() * SWEEP))
    return True


@program
def move_vertices(
    v: Member, inbox: Inbox[Any], step: Ledger, grain: float, resolution: float, directed: bool
) -> None:
    if step.number == 0:
        enrol(v, step, v.id, grain, directed)
    else:
        take_turn(v, step, grain, resolution)


@program
def move_and_refine(
    v: Refining,
    inbox: Inbox[Any],
    step: RefiningLedger,
    first: Ids,
    turns: Ids,
    grain: float,
    resolution: float,
    directed: bool,
) -> None:
    """After the moves, `within` is their outcome, and `community` starts anew as a part of that.

    Then only a vertex that is still alone moves, and never to one that may be moving too.
    """

    def counts(u: int) -> bool:
        return bool(step.within[u].value == v.within and turns[u] != turns[v.id])

    if step.number == 0:
        enrol(v, step, first[v.id], grain, directed)
    elif v.within != NO_VERTEX:
        if step.weights_of(v.id) == (v.outgoing, v.incoming):
            move(v, step, grain, resolution, counts)
    elif not take_turn(v, step, grain, resolution):
        v.within = v.community
        step.within[v.id].add(v.within)
        join(v, step, v.id)
        v.wake_at(ceil(step.number / SWEEP) * SWEEP + 1 + turns[v.id])
