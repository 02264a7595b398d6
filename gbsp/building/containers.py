"""A program that calls each of the routines which all containers share."""

from collections import Counter
from typing import Any

import gbsp


class Collector(gbsp.Vertex):
    votes: dict[int, float]
    paths: set[tuple[int, ...]]


@gbsp.program
def collect(v: Collector, inbox: Any) -> None:
    votes: Any = Counter()
    for label, weight in inbox:
        votes[label] += weight
    v.votes.update(sorted(votes.items()))
    v.votes.pop(v.id, None)
    v.paths.add(tuple(sorted(v.votes)))
    for e in v.out_edges:
        e.send((len(v.paths), float(e.weight)))


@gbsp.program
def introduce(v: Collector, inbox: Any) -> None:
    v.votes = {len(theirs): 1.0 for theirs in inbox}
    v.out_edges.send([e.neighbor for e in v.out_edges])


def use_containers(g: gbsp.Graph, **options: Any) -> None:
    for program in (collect, introduce):
        program(g, state=program(g, **options), **options)
