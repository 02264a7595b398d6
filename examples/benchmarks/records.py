"""What None, enums, dataclasses and tags cost, beside the same program in plain numbers.

python examples/benchmarks/records.py
"""

import argparse
import enum
import statistics
import time
from dataclasses import dataclass
from math import inf
from typing import Any

import gbsp

TRIALS = 7
ROUNDS = 5


class Plain(gbsp.Vertex):
    depth: int = -1
    cost: float = inf
    via: int = -1


class Stage(enum.Enum):
    WAITING = enum.auto()
    REACHED = enum.auto()


@dataclass(frozen=True, order=True)
class Offer:
    cost: float
    via: int


class Searched(gbsp.Vertex):
    depth: int | None = None


class Staged(gbsp.Vertex):
    depth: int = -1
    stage: Stage


class Routed(gbsp.Vertex):
    best: Offer = Offer(inf, -1)


@gbsp.program
def search(v: Plain, inbox: Any, step: gbsp.Step) -> None:
    if v.depth < 0:
        v.depth = step.number
        v.out_edges.send(True)


@gbsp.program
def search_with_none(v: Searched, inbox: Any, step: gbsp.Step) -> None:
    if v.depth is None:
        v.depth = step.number
        v.out_edges.send(None)


@gbsp.program
def search_with_an_enum(v: Staged, inbox: Any, step: gbsp.Step) -> None:
    if v.stage is Stage.WAITING:
        v.depth, v.stage = step.number, Stage.REACHED
        v.out_edges.send("reached")


@gbsp.program
def route(v: Plain, inbox: Any) -> None:
    cost, via = min(inbox, default=(0.0, v.id))
    if (cost, via) < (v.cost, v.via):
        v.cost, v.via = cost, via
        for e in v.out_edges:
            e.send((cost + e.weight, v.id))


@gbsp.program
def route_with_a_dataclass(v: Routed, inbox: Any) -> None:
    offer = min(inbox, default=Offer(0.0, v.id))
    if offer < v.best:
        v.best = offer
        for e in v.out_edges:
            e.send(Offer(offer.cost + e.weight, v.id))


@gbsp.program
def tally(v: Plain, inbox: Any, step: gbsp.Step) -> None:
    count, least = 0, inf
    for is_count, number, cost in inbox:
        if is_count:
            count += number
        else:
            least = min(least, cost)
    v.depth, v.cost = count, least
    if step.number < ROUNDS:
        v.out_edges.send((True, v.id, 0.0) if v.id % 2 else (False, 0, v.id / 4))


@gbsp.program
def tally_with_tags(v: Plain, inbox: Any, step: gbsp.Step) -> None:
    count, least = 0, inf
    for tag, value in inbox:
        if tag == "count":
            count += value
        else:
            least = min(least, value)
    v.depth, v.cost = count, least
    if step.number < ROUNDS:
        v.out_edges.send(("count", v.id) if v.id % 2 else ("cost", v.id / 4))


def compare(g: gbsp.Graph, programs: list[gbsp.Program], **options: Any) -> None:
    """The programs take turns, and each one's first run is left out."""
    seconds: list[list[float]] = [[] for _ in programs]
    for _ in range(1 + TRIALS):
        for program, taken in zip(programs, seconds, strict=True):
            started = time.perf_counter()
            program(g, engine="compiled", progress=False, **options)
            taken.append(time.perf_counter() - started)
    medians = [statistics.median(taken[1:]) for taken in seconds]
    for program, median in zip(programs, medians, strict=True):
        print(f"{program.__name__:24} {1e3 * median:7.1f} ms  {median / medians[0]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=18)
    g = gbsp.generate.kronecker(parser.parse_args().scale)
    start = [int(g.out_degrees.argmax())]
    compare(g, [search, search_with_none, search_with_an_enum], start=start)
    compare(g, [route, route_with_a_dataclass], start=start)
    compare(g, [tally, tally_with_tags])


if __name__ == "__main__":
    main()
