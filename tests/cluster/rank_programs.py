"""Programs that use much of the language at once, since each costs seconds to compile."""

from dataclasses import dataclass
from math import inf

import numpy as np
from agreement import skewed_graph

import gbsp


def attributed_graph(directed=True, simple=False):
    """Parallel edges often weigh the same, so that only their order tells them apart."""
    edges = skewed_graph(directed=directed, weights=int, n=90, m=300)
    edges = (edges.simple() if simple else edges).to_pandas()
    rng = np.random.default_rng(5)
    columns = {"km": rng.integers(1, 4, len(edges)) / 2, "open": rng.random(len(edges)) < 0.7}
    ends = edges["source"], edges["target"], None if simple else edges["weight"] % 2 + 1
    return gbsp.Graph.from_edges(*ends, attributes=columns, directed=directed, num_vertices=90)


class Sum(gbsp.Vertex):
    total: float = 0.0


@gbsp.program
def filtered(v: Sum, inbox: gbsp.Inbox[float], step):
    v.total += sum(inbox)
    if step.number < 3 and (step.number != 1 or v.id % 3):
        for e in v.out_edges:
            if e.weight > 1 and e.open:
                e.send(v.id + e.km)


@gbsp.program
def ripple(v: Sum, inbox: gbsp.Inbox[int], step):
    """Many small supersteps, in some of which a rank has too much to send in a header."""
    v.total += sum(inbox) + 0.5
    if v.total < 12 and step.number < 60:
        v.out_edges.send(1)
    if step.number % 9 == 0 and step.number < 60 and v.id % 2:
        v.send(v.id * 31 % step.num_vertices, 2)


class Trip(gbsp.Vertex):
    best: float = inf
    limit: float = inf


@gbsp.program
def travel(v: Trip, inbox: gbsp.Inbox[float]):
    best = min(inbox)
    if best < v.best and best <= v.limit:
        v.best = best
        for e in v.edges:
            if e.open:
                e.send(best + e.km)


class Club(gbsp.Vertex):
    label: int = 0


@gbsp.program
def join_greatest(v: Club, inbox: gbsp.Inbox[int], step):
    greatest = max(inbox, default=v.label)
    if step.number == 0 or greatest > v.label:
        v.label = greatest
        for e in v.edges:
            if e.weight > 9:
                e.send(greatest)


@dataclass(frozen=True)
class Rumour:
    sender: int
    path: tuple[int, ...]


class Gossip(gbsp.Vertex):
    heard: set[int]
    first: int | None = None
    mood: str = "calm"


class Census(gbsp.Step):
    by_key = gbsp.Sum(int, keyed=True)
    far = gbsp.Max(float, keyed=True, keep=True)
    both = gbsp.Sum(gbsp.Vector[float, 2])


@gbsp.program
def gossip(v: Gossip, inbox: gbsp.Inbox[Rumour], step: Census):
    longest = (v.id,)
    for rumour in inbox:
        v.heard.update(rumour.path)
        v.mood = "stirred"
        if v.first is None or rumour.sender < v.first:
            v.first, longest = rumour.sender, (*rumour.path, v.id)
    if v.id % 4 == step.number % 4:
        v.emit((v.id, sorted(v.heard), step.by_key[v.id % 7].value, step.both.value[1]))
    step.by_key[len(v.heard) % 7].add(v.id)
    step.far[-(10**12) * (v.id % 5)].add(len(v.heard) / 2)
    step.both.add([1.0, len(v.heard)])
    if step.number < 7:
        v.out_edges.send(Rumour(v.id, longest))
        v.send(v.id * 7 % step.num_vertices, Rumour(v.id + 100, ()))


class Pipe(gbsp.Edge):
    flow: float = 0.0
    used: int | None = None
    km: float
    toll: int = 0


class Junction(gbsp.Vertex[Pipe]):
    total: float = 0.0


@gbsp.program
def piping(v: Junction, inbox: gbsp.Inbox[float], step):
    v.total += sum(inbox)
    for at, e in enumerate(v.in_edges):
        v.total += at * (e.toll + e.km + e.open)
    for e in v.out_edges:
        for ours, theirs in e.common_edges:
            e.flow += ours.km + 10 * theirs.toll + 100 * theirs.open + theirs.weight
        if step.number < 6 and e.open:
            e.used = step.number
            e.send(e.flow % 8)
