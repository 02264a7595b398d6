"""What MPI costs: time against threads, memory per rank, and the bytes between ranks.

    python examples/benchmarks/cluster.py [GRAPH] [time] [memory] [cliffs]

It starts mpiexec itself. Each measurement is a fresh job, and a time is a median after warming up.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import gbsp
from gbsp import algorithms

ITERATIONS, SOURCES, REPEATS = 10, 8, 3


def pagerank(g: gbsp.Graph, **options: Any) -> Any:
    return algorithms.pagerank(g, iterations=ITERATIONS, progress=False, **options)


def sources(g: gbsp.Graph, threads: int) -> list[int]:
    """Random vertices of the giant component, which are those that a search gets far from."""
    found = []
    for vertex in np.random.default_rng(0).permutation(g.num_vertices).tolist():
        trace = algorithms.bfs(g, vertex, threads=threads).trace
        found += [vertex] * (sum(each.active for each in trace) > g.num_vertices // 4)
        if len(found) == SOURCES:
            break
    return found


def seconds(run: Any, *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    run(*arguments, **options)
    return time.perf_counter() - began


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def work(spec: str, ranks: int, threads: int, timed: bool) -> None:
    """One job, each of whose processes prints a line. No ranks means no MPI."""
    g = gbsp.cluster.generate(spec) if ranks else gbsp.generate.from_spec(spec)
    starts, found = sources(g, threads), dict[str, Any]()
    ranking = pagerank(g, threads=threads)
    if timed:
        times = [seconds(pagerank, g, threads=threads) for _ in range(REPEATS)]
        found["pagerank"] = statistics.median(times)
        times = [seconds(algorithms.bfs, g, start, threads=threads) for start in starts * REPEATS]
        found["bfs"] = statistics.median(times)
    found["peak"] = peak_bytes()
    if ranks > 1:
        found["bytes"] = {"pagerank": [[*ranking.traffic.values()]]}
        for name, schedule in (("bfs, top-down", "push"), ("bfs, hybrid", "auto")):
            trees: Any = (algorithms.bfs(g, s, threads=threads, schedule=schedule) for s in starts)
            found["bytes"][name] = [[*tree.traffic.values()] for tree in trees]
    sys.stdout.write(json.dumps(found) + "\n")


def traverse(spec: str, ranks: int, threads: int, timed: bool) -> None:
    """As `work`, for the algorithms that take many supersteps as they are written."""
    spec = f"{spec},weighted"
    g = gbsp.cluster.generate(spec) if ranks else gbsp.generate.from_spec(spec)
    busy = np.flatnonzero(g.out_degrees)
    starts = np.random.default_rng(0).choice(busy, REPEATS).tolist()
    runs = {
        "bfs": lambda start: algorithms.bfs(g, start, threads=threads),
        "sssp": lambda start: algorithms.sssp(g, start, threads=threads),
        "components": lambda _: algorithms.components(g, threads=threads),
    }
    found = {}
    for name, run in runs.items():
        times = [seconds(run, start) for start in starts * 2]
        found[name] = statistics.median(times[REPEATS:])
    sys.stdout.write(json.dumps(found) + "\n")


def job(
    spec: str, ranks: int, threads: int, timed: bool, task: str = "--work"
) -> list[dict[str, Any]]:
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks else []
    order = json.dumps([spec, ranks, threads, timed])
    command = [*launcher, sys.executable, __file__, task, order]
    lines = subprocess.check_output(command, env={**os.environ, "PATH": path}, text=True)
    return [json.loads(line) for line in lines.splitlines()]


def compare_time(spec: str) -> None:
    (threaded,), spread = job(spec, 0, 2, timed=True), job(spec, 2, 1, timed=True)
    show_times(("pagerank", "bfs"), threaded, spread)
    print(f"peak memory: {peak_of([threaded]):,.0f} MiB without MPI, {peak_of(spread):,.0f} a rank")
    show_bytes(spread)


def compare_cliffs(spec: str) -> None:
    (threaded,), spread = job(spec, 0, 2, True, "--traverse"), job(spec, 2, 1, True, "--traverse")
    show_times(threaded, threaded, spread)


def show_times(
    names: Iterable[str], threaded: dict[str, Any], spread: list[dict[str, Any]]
) -> None:
    for name in names:
        one, two = threaded[name], max(each[name] for each in spread)
        print(
            f"{name}: {one * 1e3:,.1f} ms on two threads, {two * 1e3:,.1f} ms on two ranks: "
            f"{two / one:.2f} times"
        )


def compare_memory(spec: str) -> None:
    alone, spread = job(spec, 1, 2, timed=False), job(spec, 4, 1, timed=False)
    one, four = peak_of(alone), peak_of(spread)
    print(f"peak memory: {one:,.0f} MiB on one rank, {four:,.0f} on each of four: {four / one:.0%}")
    show_bytes(spread)


def peak_of(processes: list[dict[str, Any]]) -> float:
    return float(max(each["peak"] for each in processes)) / 2**20


def show_bytes(ranks: list[dict[str, Any]]) -> None:
    runs = ranks[0]["bytes"]
    means = {name: statistics.mean(map(sum, each)) for name, each in runs.items()}
    print(f"kilobytes between {len(ranks)} ranks: the mean of a run, and one run's supersteps")
    for name, each in runs.items():
        steps = " ".join(f"{count / 1e3:,.0f}" for count in each[0])
        print(f"  {name:<16}{means[name] / 1e3:>10,.0f}   {steps}")
    print(f"  hybrid sends {means['bfs, hybrid'] / means['bfs, top-down']:.0%} of top-down")


def main(arguments: list[str]) -> None:
    tasks = {"--work": work, "--traverse": traverse}
    if arguments and arguments[0] in tasks:
        tasks[arguments[0]](*json.loads(arguments[1]))
        return
    parts = {"time": compare_time, "memory": compare_memory, "cliffs": compare_cliffs}
    spec = next((word for word in arguments if word not in parts), "kronecker:22")
    for name in [word for word in arguments if word in parts] or parts:
        parts[name](spec)


if __name__ == "__main__":
    main(sys.argv[1:])
