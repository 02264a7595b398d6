"""What MPI costs: time against threads, memory per rank, and the bytes between ranks.

    python examples/benchmarks/cluster.py [GRAPH] [time] [memory] [cliffs]

It starts mpiexec itself. Each measurement is a fresh job, and a time is a median after warming up.
Memory is the peak while making the graph and running three algorithms, less that after doing the
same on a tiny graph. A job that had to compile is repeated, since that takes memory too.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gbsp
from gbsp import algorithms

ITERATIONS, SOURCES, REPEATS = 10, 4, 5
MANY_RANKS = 8
FAR = 100
"""Supersteps. Ranks that outnumber the cores take long over each, and need no more memory later."""


def pagerank(g: gbsp.Graph, **options: Any) -> Any:
    return algorithms.pagerank(g, iterations=ITERATIONS, progress=False, **options)


def sources(g: gbsp.Graph, threads: int, count: int) -> list[int]:
    """Random vertices of the giant component, which are those that a search gets far from."""
    found, rng = list[int](), np.random.default_rng(0)
    while len(found) < count:
        vertex = int(rng.integers(g.num_vertices))
        tree = algorithms.bfs(g, vertex, threads=threads, max_steps=FAR)
        reached = sum(each.active for each in tree.trace)
        found += [vertex] * (not tree.converged or reached > g.num_vertices // 4)
    return found


def seconds(run: Any, *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    run(*arguments, **options)
    return time.perf_counter() - began


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def graph(spec: str, ranks: int) -> gbsp.Graph:
    """No ranks means no MPI."""
    return gbsp.cluster.generate(spec) if ranks else gbsp.generate.from_spec(spec)


def rank(spec: str, ranks: int, threads: int) -> dict[str, Any]:
    g = graph(spec, ranks)
    times = [seconds(pagerank, g, threads=threads) for _ in range(2 + REPEATS)]
    return {"pagerank": statistics.median(times[2:])}


def traverse(spec: str, ranks: int, threads: int) -> dict[str, Any]:
    """The algorithms that take many supersteps as they are written."""
    g = graph(f"{spec},weighted", ranks)
    starts, found = sources(g, threads, SOURCES), {}
    runs = {
        "bfs": lambda start: algorithms.bfs(g, start, threads=threads),
        "sssp": lambda start: algorithms.sssp(g, start, threads=threads),
        "components": lambda _: algorithms.components(g, threads=threads),
    }
    for name, run in runs.items():
        times = [seconds(run, start) for start in starts * 3]
        found[name] = statistics.median(times[SOURCES:])
    return found


def weigh(spec: str, ranks: int, threads: int) -> dict[str, Any]:
    peaks = []
    for each in ("grid:6", spec):
        g: Any = graph(each, ranks)
        (start,) = sources(g, threads, 1)
        sent = {"pagerank": pagerank(g, threads=threads).traffic}
        for name, schedule in (("bfs, top-down", "push"), ("bfs, hybrid", "auto")):
            tree: Any = algorithms.bfs(g, start, threads=threads, schedule=schedule, max_steps=FAR)
            sent[name] = tree.traffic
            del tree
        algorithms.components(g, threads=threads)
        peaks.append(peak_bytes())
    share = g._share
    held = {"own": len(g.owned), "strangers": share.halo.num_strangers}
    held["compiled"] = "numba" in sys.modules
    totals = {name: sum(each.values()) for name, each in sent.items()}
    return {"peak": peaks[1] - peaks[0], "entries": share.out.num_entries, "sent": totals, **held}


TASKS = {task.__name__: task for task in (rank, traverse, weigh)}


def job(task: str, spec: str, ranks: int, threads: int) -> list[dict[str, Any]]:
    """What each of its processes has found."""
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks else []
    command = [
        *launcher,
        sys.executable,
        __file__,
        "--job",
        json.dumps([task, spec, ranks, threads]),
    ]
    lines = subprocess.check_output(command, env={**os.environ, "PATH": path}, text=True)
    return [json.loads(line) for line in lines.splitlines()]


def compare_times(task: str, spec: str) -> None:
    (threaded,), spread = job(task, spec, 0, 2), job(task, spec, 2, 1)
    for name, one in threaded.items():
        two = max(each[name] for each in spread)
        print(
            f"{name}: {one * 1e3:,.1f} ms on two threads, {two * 1e3:,.1f} ms on two ranks: "
            f"{two / one:.2f} times"
        )


def weighed(spec: str, ranks: int) -> list[dict[str, Any]]:
    found = job("weigh", spec, ranks, 1)
    return job("weigh", spec, ranks, 1) if any(each["compiled"] for each in found) else found


def compare_memory(spec: str) -> None:
    (alone,), spread = weighed(spec, 1), weighed(spec, MANY_RANKS)
    one, most = alone["peak"] / 2**20, max(each["peak"] for each in spread) / 2**20
    print(
        f"peak memory: {one:,.0f} MiB on one rank, at most {most:,.0f} on each of {MANY_RANKS}: "
        f"{most / one:.1%}"
    )
    own, strangers, entries = (
        statistics.mean(each[key] for each in spread) for key in ("own", "strangers", "entries")
    )
    print(f"a rank holds {own:,.0f} vertices, {strangers:,.0f} strangers, {entries:,.0f} entries")
    for name, sent in spread[0]["sent"].items():
        print(f"{name}: {sent / 1e6:,.1f} MB between the ranks in a run")


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["--job"]:
        task, *given = json.loads(arguments[1])
        sys.stdout.write(json.dumps(TASKS[task](*given)) + "\n")
        return
    parts: dict[str, Callable[[str], None]] = {
        "time": partial(compare_times, "rank"),
        "memory": compare_memory,
        "cliffs": partial(compare_times, "traverse"),
    }
    spec = next((word for word in arguments if word not in parts), "kronecker:22")
    for name in [word for word in arguments if word in parts] or parts:
        parts[name](spec)


if __name__ == "__main__":
    main(sys.argv[1:])
