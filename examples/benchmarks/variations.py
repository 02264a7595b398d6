"""Six usual programs, each with the small changes that a user would make to it.

python examples/benchmarks/variations.py [grid:18,weighted kronecker:18,weighted]

It prints each changed program's time over the plain one's, for repeat runs that take turns. A mask
leaves a tenth of the vertices out.
"""

import statistics
import sys
import time
from collections import Counter
from math import inf

import numpy as np

import gbsp
from gbsp import NO_VERTEX, Inbox, VertexId, i32, program


class Node(gbsp.Vertex):
    depth: i32 = -1
    value: float = inf
    rank: float = 0.0
    label: VertexId = NO_VERTEX
    extra: float = 0.0
    count: int = 0
    closed: bool = False


class Tally(gbsp.Step):
    total = gbsp.Sum(int, keep=True)
    change = gbsp.Sum(float)


class Search:
    @program
    def plain(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        if v.depth < 0:
            v.depth = step.number
            v.out_edges.send(True)

    @program
    def counter(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        v.count += len(inbox)
        if v.depth < 0:
            v.depth = step.number
            v.out_edges.send(True)

    @program
    def second_field(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if v.depth < 0:
            v.depth, v.label = step.number, min(inbox, default=v.id)
            v.out_edges.send(v.id)

    @program
    def pair(v: Node, inbox: Inbox[tuple[int, VertexId]], step: Tally) -> None:
        if v.depth < 0:
            v.depth, v.label = min(inbox, default=(0, v.id))
            v.out_edges.send((v.depth + 1, v.id))

    @program
    def mask(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        if v.depth < 0 and not v.closed:
            v.depth = step.number
            v.out_edges.send(True)

    @program
    def total(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        if v.depth < 0:
            v.depth = step.number
            step.total.add(1)
            v.out_edges.send(True)


class Paths:
    @program
    def plain(v: Node, inbox: Inbox[float]) -> None:
        if (best := min(inbox, default=0.0)) < v.value:
            v.value = best
            for e in v.out_edges:
                e.send(best + e.weight)

    @program
    def counter(v: Node, inbox: Inbox[float]) -> None:
        if (best := min(inbox, default=0.0)) < v.value:
            v.value = best
            v.count += 1
            for e in v.out_edges:
                e.send(best + e.weight)

    @program
    def second_field(v: Node, inbox: Inbox[float]) -> None:
        if (best := min(inbox, default=0.0)) < v.value:
            v.value, v.extra = best, best / 80
            for e in v.out_edges:
                e.send(best + e.weight)

    @program
    def pair(v: Node, inbox: Inbox[tuple[float, int]]) -> None:
        best, hops = min(inbox, default=(0.0, 0))
        if best < v.value:
            v.value, v.count = best, hops
            for e in v.out_edges:
                e.send((best + e.weight, hops + 1))

    @program
    def mask(v: Node, inbox: Inbox[float]) -> None:
        if not v.closed and (best := min(inbox, default=0.0)) < v.value:
            v.value = best
            for e in v.out_edges:
                e.send(best + e.weight)

    @program
    def total(v: Node, inbox: Inbox[float], step: Tally) -> None:
        if (best := min(inbox, default=0.0)) < v.value:
            if v.value == inf:
                step.total.add(1)
            v.value = best
            for e in v.out_edges:
                e.send(best + e.weight)


class Components:
    @program
    def plain(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if (least := min(inbox, default=v.id)) < v.label or step.number == 0:
            v.label = least
            v.edges.send(least)

    @program
    def counter(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if (least := min(inbox, default=v.id)) < v.label or step.number == 0:
            v.label = least
            v.count += 1
            v.edges.send(least)

    @program
    def second_field(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if (least := min(inbox, default=v.id)) < v.label or step.number == 0:
            v.label, v.depth = least, step.number
            v.edges.send(least)

    @program
    def pair(v: Node, inbox: Inbox[tuple[VertexId, int]], step: Tally) -> None:
        least, degree = min(inbox, default=(v.id, v.out_degree))
        if least < v.label or step.number == 0:
            v.label, v.count = least, degree
            v.edges.send((least, degree))

    @program
    def mask(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if v.closed:
            return
        if (least := min(inbox, default=v.id)) < v.label or step.number == 0:
            v.label = least
            v.edges.send(least)

    @program
    def total(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if step.number == 0:
            step.total.add(v.out_degree)
        if (least := min(inbox, default=v.id)) < v.label or step.number == 0:
            v.label = least
            v.edges.send(least)


class Ranks:
    @program
    def plain(v: Node, inbox: Inbox[float], step: Tally) -> None:
        v.rank = 0.15 + 0.85 * sum(inbox)
        if step.number < 10 and v.out_degree:
            v.out_edges.send(v.rank / v.out_degree)

    @program
    def counter(v: Node, inbox: Inbox[float], step: Tally) -> None:
        v.rank = 0.15 + 0.85 * sum(inbox)
        v.count += len(inbox)
        if step.number < 10 and v.out_degree:
            v.out_edges.send(v.rank / v.out_degree)

    @program
    def second_field(v: Node, inbox: Inbox[float], step: Tally) -> None:
        v.rank, v.extra = 0.15 + 0.85 * sum(inbox), max(inbox, default=0.0)
        if step.number < 10 and v.out_degree:
            v.out_edges.send(v.rank / v.out_degree)

    @program
    def pair(v: Node, inbox: Inbox[tuple[float, float]], step: Tally) -> None:
        v.rank = 0.15 + 0.85 * sum(first for first, _ in inbox)
        v.extra = 0.5 + 0.5 * sum(second for _, second in inbox)
        if step.number < 10 and v.out_degree:
            v.out_edges.send((v.rank / v.out_degree, v.extra / v.out_degree))

    @program
    def mask(v: Node, inbox: Inbox[float], step: Tally) -> None:
        if v.closed:
            return
        v.rank = 0.15 + 0.85 * sum(inbox)
        if step.number < 10 and v.out_degree:
            v.out_edges.send(v.rank / v.out_degree)

    @program
    def total(v: Node, inbox: Inbox[float], step: Tally) -> None:
        rank = 0.15 + 0.85 * sum(inbox)
        step.change.add(abs(rank - v.rank))
        v.rank = rank
        if step.number < 10 and v.out_degree:
            v.out_edges.send(v.rank / v.out_degree)


class Cores:
    @program
    def plain(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        if v.depth < 0:
            v.count += len(inbox)
            if v.out_degree - v.count <= step.phase:
                v.depth = step.phase
                v.out_edges.send(True)
            else:
                v.wake_in_phase(v.out_degree - v.count)

    @program
    def counter(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        v.extra += 1
        if v.depth < 0:
            v.count += len(inbox)
            if v.out_degree - v.count <= step.phase:
                v.depth = step.phase
                v.out_edges.send(True)
            else:
                v.wake_in_phase(v.out_degree - v.count)

    @program
    def pair(v: Node, inbox: Inbox[tuple[int, VertexId]], step: Tally) -> None:
        if v.depth < 0:
            v.count += sum(lost for lost, _ in inbox)
            if v.out_degree - v.count <= step.phase:
                v.depth, v.label = step.phase, max((who for _, who in inbox), default=v.id)
                v.out_edges.send((1, v.id))
            else:
                v.wake_in_phase(v.out_degree - v.count)

    @program
    def mask(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        if v.depth < 0:
            v.count += len(inbox)
            if v.closed or v.out_degree - v.count <= step.phase:
                v.depth = step.phase
                v.out_edges.send(True)
            else:
                v.wake_in_phase(v.out_degree - v.count)

    @program
    def total(v: Node, inbox: Inbox[bool], step: Tally) -> None:
        if v.depth < 0:
            v.count += len(inbox)
            if v.out_degree - v.count <= step.phase:
                v.depth = step.phase
                step.total.add(step.phase)
                v.out_edges.send(True)
            else:
                v.wake_in_phase(v.out_degree - v.count)


class Votes:
    @program
    def plain(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        votes = Counter(inbox)
        v.label = max(votes, key=lambda label: (votes[label], label), default=v.id)
        if step.number < 4:
            v.out_edges.send(v.label)

    @program
    def counter(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        votes = Counter(inbox)
        v.label = max(votes, key=lambda label: (votes[label], label), default=v.id)
        v.count = len(votes)
        if step.number < 4:
            v.out_edges.send(v.label)

    @program
    def pair(v: Node, inbox: Inbox[tuple[VertexId, float]], step: Tally) -> None:
        votes: dict[int, float] = {}
        for label, weight in inbox:
            votes[label] = votes.get(label, 0.0) + weight
        v.label = max(votes, key=lambda label: (votes[label], label), default=v.id)
        if step.number < 4:
            for e in v.out_edges:
                e.send((v.label, e.weight))

    @program
    def mask(v: Node, inbox: Inbox[VertexId], step: Tally) -> None:
        if v.closed:
            return
        votes = Counter(inbox)
        v.label = max(votes, key=lambda label: (votes[label], label), default=v.id)
        if step.number < 4:
            v.out_edges.send(v.label)


FAMILIES = (Search, Paths, Components, Ranks, Cores, Votes)
CHANGES = ("counter", "second_field", "pair", "mask", "total")
WARMING, TRIALS = 2, 3


def medians(family: type, g: gbsp.Graph) -> dict[str, float]:
    hub = int(g.out_degrees.argmax())
    closed = np.random.default_rng(0).random(g.num_vertices) < 0.1
    closed[hub] = False
    start = [g.labels[hub]] if family in (Search, Paths) else None
    seconds: dict[str, list[float]] = {at: [] for at in ("plain", *CHANGES) if at in vars(family)}
    for _ in range(WARMING + TRIALS):
        for name, times in seconds.items():
            began = time.perf_counter()
            vars(family)[name](g, start=start, state={"closed": closed}, progress=False)
            times.append(time.perf_counter() - began)
    return {name: statistics.median(times[WARMING:]) for name, times in seconds.items()}


def main() -> None:
    graphs = map(
        gbsp.generate.from_spec, sys.argv[1:] or ["grid:18,weighted", "kronecker:18,weighted"]
    )
    found = [[medians(family, g) for family in FAMILIES] for g in graphs]
    print(f"| | {' | '.join(CHANGES).replace('_', ' ')} |\n|---|{'--:|' * len(CHANGES)}")
    for family, *times in zip(FAMILIES, *found, strict=True):
        cells = (
            " / ".join(f"{each[name] / each['plain']:.1f}" for each in times if name in each)
            for name in CHANGES
        )
        print(f"| {family.__name__.lower()} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
