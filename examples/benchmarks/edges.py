"""Shortest paths over an attribute, against the same numbers as the weight.

python examples/benchmarks/edges.py kronecker:20
"""

import argparse
import statistics
import time
from math import inf
from pathlib import Path

import numpy as np

import gbsp

TRIALS = 9


class Place(gbsp.Vertex):
    dist: float = inf


class Road(gbsp.Edge):
    length: float


class Town(gbsp.Vertex[Road]):
    dist: float = inf


@gbsp.program
def over_weight(v: Place, inbox: gbsp.Inbox[float]) -> None:
    if (best := min(inbox)) < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.weight)


@gbsp.program
def over_attribute(v: Place, inbox: gbsp.Inbox[float]) -> None:
    if (best := min(inbox)) < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.length)


@gbsp.program
def over_declared_field(v: Town, inbox: gbsp.Inbox[float]) -> None:
    if (best := min(inbox)) < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.length)


def with_lengths(bare: gbsp.Graph) -> gbsp.Graph:
    """The same random numbers as the weight and as `length`, beside a column that nobody reads."""
    pairs = bare.to_scipy().tocoo()
    once = slice(None) if bare.directed else pairs.row <= pairs.col
    sources, targets = pairs.row[once], pairs.col[once]
    lengths = np.random.default_rng(0).integers(1, 256, len(sources))
    return gbsp.Graph.from_edges(
        sources,
        targets,
        lengths,
        attributes={"length": lengths, "toll": lengths % 2 == 0},
        directed=bare.directed,
        num_vertices=bare.num_vertices,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?", default="kronecker:20", help="a file or a generator")
    name = parser.parse_args().graph
    g = with_lengths(gbsp.read(name) if Path(name).exists() else gbsp.generate.from_spec(name))
    print(g)
    start = {int(np.diff(g.to_scipy().indptr).argmax()): 0.0}
    programs = (over_weight, over_attribute, over_declared_field)
    for schedule in ("auto", "shortcut=none"):
        seconds: dict[gbsp.Program, list[float]] = {program: [] for program in programs}
        expected = over_weight(g, start=start, schedule=schedule)["dist"]
        for _ in range(1 + TRIALS):
            for program in programs:
                began = time.perf_counter()
                result = program(g, start=start, schedule=schedule, progress=False)
                seconds[program].append(time.perf_counter() - began)
                np.testing.assert_array_equal(result["dist"], expected)
        print(f"{schedule}, which is {result.explain().schedule}")
        medians = [statistics.median(times[1:]) for times in seconds.values()]
        for program, median in zip(programs, medians, strict=True):
            print(f"  {program.__name__:<20}{median * 1e3:8.1f} ms{median / medians[0]:6.2f}")


if __name__ == "__main__":
    main()
