"""The calls whose files and checkpoints are in `stored.tar.xz`, in the words of release 0.1.0.

The programs here are those that began the checkpoints, so they must stay as they are.
"""

import enum
from dataclasses import dataclass
from math import inf, sqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gbsp
from gbsp import algorithms

ARCHIVE = Path(__file__).with_name("stored.tar.xz")
SOURCES = [0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 0, 1, 3, 10, 11, 6]
TARGETS = [1, 2, 0, 3, 4, 5, 3, 6, 7, 8, 6, 9, 10, 2, 3, 0, 11, 10, 9]
WEIGHTS = [1 + 7 * i % 5 for i in range(len(SOURCES))]
FILES = {
    "words": {"sources": ["a", "Zoë", "=1+1", "a"], "targets": ["Zoë", "NA", "a", "a"]},
    "isolated": {"sources": [0, 3], "targets": [3, 1], "num_vertices": 6, "directed": False},
    "integers": {"sources": [5, 5, -2], "targets": [2**53 + 1, -2, 5], "weights": [7, 2**40, -1]},
    "floats": {"sources": [1, 1, 2], "targets": [2, 2, 3], "weights": [0.1, 2.5, 1e-300]},
    "singles": {"sources": [0], "targets": [1], "weights": np.float32([0.5]), "directed": False},
}
"""The arguments of `from_edges` for each graph that was written in each of `SUFFIXES`."""
SUFFIXES = (".gbsp", ".txt", ".parquet")


def small(directed=True, weights=None):
    return gbsp.Graph.from_edges(SOURCES, TARGETS, weights, directed=directed)


def ring():
    """Large enough for PageRank to take a census and send 32-bit floats."""
    n = 2**17 + 1
    sources = np.repeat(np.arange(n), 5)
    targets = (sources + np.tile([1, 2, 3, 4, 5], n)) % n
    return gbsp.Graph.from_edges(sources[12:], targets[12:], directed=False)


def diamonds(count=1100, width=4):
    """Beside a plain path, so that the numbers of paths at one distance need logarithms."""
    edges = [(-i, -i - 1) for i in range(2 * count)]
    for first in range(0, count * (width + 1), width + 1):
        for middle in range(first + 1, first + width + 1):
            edges += [(first, middle), (middle, first + width + 1)]
    return gbsp.Graph.from_edges(*zip(*edges, strict=True))


class Everything(gbsp.Vertex):
    cost: float = inf
    via: gbsp.VertexId = gbsp.NO_VERTEX
    hops: gbsp.i32 = 0
    share: gbsp.f32 = 0.0
    seen: gbsp.u64 = gbsp.u64(0)
    place: gbsp.Vector[float, 2]
    woken: bool = False
    attributes: int = 0


class Counts(gbsp.Step):
    improved = gbsp.Sum(int, keep=True)
    least = gbsp.Min(float)
    most = gbsp.Max(int, keep=True)


TOLLS = np.arange(12) / 4
Place = gbsp.Vector[float, 2]


def toll(v, scale=2.0):
    return sqrt(scale * TOLLS[v.id])


@gbsp.program
def explore(v: Everything, inbox, step: Counts, extra=0.0):
    v.attributes += 1
    if step.phase or not inbox:
        v.woken = True
        return
    cost, via, seen = min(inbox)
    if cost < v.cost:
        v.cost, v.via, v.hops = cost, via if via != v.id else gbsp.NO_VERTEX, step.number
        v.seen, v.share = seen | gbsp.u64(1) << v.id, v.random()
        v.place = v.place + Place((cost, 1.0))
        step.improved.add(1)
        step.least.add(cost)
        step.most.add(v.id)
        v.wake_at(step.number + 3)
        v.wake_when_idle()
        for e in v.out_edges:
            e.send((cost + e.weight + toll(v) + extra, v.id, v.seen))


class Note(NamedTuple):
    sender: int
    worth: float


class Mood(enum.IntEnum):
    CALM = 1


@dataclass
class Settings:
    rounds: int = 5

    def last(self):
        return self.rounds - 1


class Tally(gbsp.Vertex):
    heard: float = 0.0

    def hear(self, worth):
        self.heard += worth


SETTINGS = Settings()
GRAPH = small()


@gbsp.program
def gossip(v: Tally, inbox: gbsp.Inbox[Note], step):
    """Its annotation meant nothing to the release, and it reads a graph."""
    for sender, worth in inbox:
        v.hear(worth * sender + Mood.CALM)
    if step.number < SETTINGS.last():
        v.out_edges.send((v.id, GRAPH.num_vertices / 4))


@gbsp.program
def collect(v: Tally, inbox: gbsp.Inbox[set[int]], step, rounds: int):
    """The release could only interpret it."""
    known = {v.id}.union(*inbox)
    v.heard += len(known)
    if step.number < rounds:
        v.in_edges.send(known)


def users(program, **given):
    return lambda **options: program(small(weights=WEIGHTS), **given, **options)


def library(name, graph, *arguments, **given):
    return lambda **options: getattr(algorithms, name)(graph(), *arguments, **given, **options)


def undirected():
    return small(directed=False)


def weighted():
    return small(weights=WEIGHTS)


def signed():
    return small(weights=[*WEIGHTS[:-1], -1])


FIRST = {0: (0.0, gbsp.NO_VERTEX, gbsp.u64(0))}
RUNS = {
    "explore": users(explore, start=FIRST, state={"hops": 9}, extra=0.5, random_seed=3),
    "gossip": users(gossip),
    "collect": users(collect, rounds=4),
    "betweenness": library("betweenness", small),
    "betweenness.sampled": library("betweenness", undirected, [3, 8]),
    "betweenness.logarithms": library("betweenness", diamonds, sources=[0]),
    "bfs": library("bfs", small, 1),
    "clustering": library("clustering", undirected),
    "clustering.directed": library("clustering", small),
    "collaborative_filtering": library("collaborative_filtering", weighted, 2, iterations=4),
    "components": library("components", small),
    "core_numbers": library("core_numbers", undirected),
    "heat_kernel": library("heat_kernel", small, 0, t=1.0),
    "label_propagation": library("label_propagation", small, iterations=4),
    "maximal_independent_set": library("maximal_independent_set", undirected, random_seed=2),
    "nibble": library("nibble", small, 0, iterations=5),
    "pagerank": library("pagerank", small, tol=1e-3),
    "pagerank.weighted": library("pagerank", weighted, iterations=5, personalization={1: 1}),
    "pagerank.large": library("pagerank", ring, tol=1e-6),
    "pagerank_delta": library("pagerank_delta", small, epsilon=0.01),
    "radii": library("radii", undirected),
    "sssp": library("sssp", weighted, 0),
    "sssp.signed": library("sssp", signed, 0),
    "strong_components": library("strong_components", small),
    "strong_components.undirected": library("strong_components", undirected),
    "triangle_count": library("triangle_count", undirected),
    "triangle_count.oriented": library("triangle_count", small),
    "triangles": library("triangles", undirected),
}


def answer(result):
    """As JSON holds it. Of a large graph, the first vertices stand for all."""
    if not isinstance(result, gbsp.Result):
        return {"value": [result]}
    fields = {field: result[field][:2500].astype(float).ravel().tolist() for field in result.fields}
    return fields | {f"total {name}": [value] for name, value in result.totals.items()}
