"""That a sparse superstep costs its frontier, and that real inboxes run at compiled speed.

python examples/benchmarks/language.py
"""

import argparse
import ctypes
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gbsp
from gbsp.algorithms import label_propagation, nibble
from specializers.compiling.symbols import SYMBOLS

TRIALS = 5
ROUNDS = 2
Run = Callable[..., gbsp.Result]
REALLOC = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)
realloc = REALLOC(("PyMem_RawRealloc", ctypes.pythonapi))
allocations: list[int] = []


def count_and_realloc(address: int | None, size: int) -> Any:
    """Stands in for the one allocator that kernels call."""
    allocations.append(size)
    return realloc(address, size)


counting_realloc = REALLOC(count_and_realloc)


def ring(n: int) -> gbsp.Graph:
    """Every vertex has the same surroundings whatever n is, so a local walk does the same work."""
    tails = np.tile(np.arange(n, dtype=np.int32), 4)
    heads = (tails + np.repeat([1, 17, 290, 1201], n)) % n
    return gbsp.Graph.from_edges(tails, heads, directed=False, num_vertices=n)


def nibble_supersteps(n: int) -> None:
    """The graphs take turns, and the first superstep, which allocates, is left out."""
    graphs = [ring(n), ring(10 * n)]
    runs = [
        [nibble(g, n // 2, epsilon=1e-5, iterations=40, engine="compiled") for g in graphs]
        for _ in range(1 + 3 * TRIALS)
    ]
    medians = []
    for g, results in zip(graphs, zip(*runs[1:], strict=True), strict=True):
        traces = [result.trace[1:] for result in results]
        seconds = [statistics.mean(step.seconds for step in trace) for trace in traces]
        medians.append(statistics.median(seconds))
        edges = statistics.mean(step.edges for step in traces[0])
        print(
            f"Nibble on {g.num_vertices:,} vertices: {1e6 * medians[-1]:.0f} us "
            f"for a superstep of {edges:,.0f} edges"
        )
    print(f"  ten times the graph takes {medians[1] / medians[0]:.2f} times as long")


class Opinion(gbsp.Vertex):
    opinion: gbsp.f32 = 0.0


@gbsp.program
def compromise(v: Opinion, inbox: gbsp.Inbox[gbsp.f32], step: gbsp.Step, iterations: int) -> None:
    """Adopt the mean of the opinions near the mean, which takes a second pass over the inbox."""
    if inbox:
        mean = sum(inbox) / len(inbox)
        total, count = v.opinion, 1
        for opinion in inbox:
            if abs(opinion - mean) < 0.4:
                total, count = total + opinion, count + 1
        v.opinion = total / count
    else:
        v.opinion = v.random()
    if step.number < iterations:
        v.out_edges.send(v.opinion)


def nanoseconds_per_message(run: Run, g: gbsp.Graph, engine: str, trials: int) -> float:
    seconds = []
    for _ in range(trials):
        started = time.perf_counter()
        run(g, iterations=ROUNDS, engine=engine, progress=False)
        seconds.append(time.perf_counter() - started)
    return 1e9 * statistics.median(seconds) / (ROUNDS * 2 * g.num_edges)


def real_inboxes(scale: int, smaller: int) -> None:
    large, small = gbsp.generate.kronecker(scale), gbsp.generate.kronecker(smaller)
    programs: dict[str, Run] = {"Two passes": compromise, "Label propagation": label_propagation}
    for name, run in programs.items():
        counts = []
        for g in (small, large):
            allocations.clear()
            nanoseconds_per_message(run, g, "compiled", 1)
            counts.append(f"{len(allocations)} times for {g.num_vertices:,} vertices")
        compiled = nanoseconds_per_message(run, large, "compiled", TRIALS)
        interpreted = nanoseconds_per_message(run, small, "interpreter", 3)
        print(f"{name}, compiled, on kronecker:{scale}: {compiled:.1f} ns per message")
        print(f"  interpreted, on kronecker:{smaller}: {interpreted:,.0f} ns per message")
        print(f"  compiled code is {interpreted / compiled:.0f} times as fast")
        print(f"  kernels allocate {', and '.join(counts)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=20)
    parser.add_argument("--interpreter-scale", type=int, default=15, help="smaller, to save time")
    args = parser.parse_args()
    SYMBOLS["gbsp_realloc"] = counting_realloc
    nibble_supersteps(2 ** (args.scale - 1))
    real_inboxes(args.scale, args.interpreter_scale)


if __name__ == "__main__":
    main()
