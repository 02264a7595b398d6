"""Generated code against a hand-written loop and SciPy.

python examples/benchmarks/core.py [--scale 22]
"""

import argparse
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy.sparse.csgraph import breadth_first_order

import gbsp
from gbsp.algorithms import bfs, pagerank

THREADS = 2
TRIALS = 11


def seconds_of(run: Callable[[], object]) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started


def medians(trial: Callable[[int], tuple[float, ...]], count: int) -> list[float]:
    """A trial times all rivals, so that they meet the same machine. The first one warms up."""
    trial(0)
    return [statistics.median(each) for each in zip(*map(trial, range(count)), strict=True)]


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def pull_by_hand(
    offsets: Any, sources: Any, shares: Any, ranks: Any, following: Any, start: int, stop: int
) -> float:
    change, base = 0.0, 0.15 / len(ranks)
    for v in range(start, stop):
        total = 0.0
        for e in range(np.uint64(offsets[v]), np.uint64(offsets[v + 1])):
            total += shares[np.uint32(sources[e])]
        rank = base + 0.85 * total
        change += abs(rank - ranks[v])
        ranks[v] = rank
        following[v] = rank / max(1, offsets[v + 1] - offsets[v])
    return change


def compare_pull(g: gbsp.Graph) -> None:
    matrix, n = g.to_scipy(), g.num_vertices
    shares, following = np.full((2, n), 1 / n, np.float32)
    rows = partial(pull_by_hand, matrix.indptr, matrix.indices, shares, np.zeros(n), following)
    bounds = np.linspace(0, n, 65).astype(int)

    def trial(_: int) -> tuple[float, float]:
        trace = pagerank(g, iterations=3, schedule="pull", threads=THREADS, progress=False).trace
        by_hand = [seconds_of(lambda: sum(pool.map(rows, bounds, bounds[1:]))) for _ in range(2)]
        return trace[2].seconds, by_hand[-1]

    with ThreadPoolExecutor(THREADS) as pool:
        ours, by_hand = medians(trial, TRIALS)
    print(f"pull superstep: {ours:.3f} s, by hand {by_hand:.3f} s, ratio {ours / by_hand:.2f}")


def compare_bfs(name: str, g: gbsp.Graph) -> None:
    matrix = g.to_scipy().astype(np.float64)
    connected = np.flatnonzero(np.diff(matrix.indptr))
    sources = np.random.default_rng(0).choice(connected, TRIALS).tolist()

    def trial(number: int) -> tuple[float, float]:
        ours = seconds_of(partial(bfs, g, sources[number], threads=THREADS))
        return ours, seconds_of(partial(breadth_first_order, matrix, sources[number]))

    us, them = medians(trial, TRIALS)
    print(f"BFS on {name}: {us:.3f} s, SciPy {them:.3f} s, {them / us:.1f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=22)
    args = parser.parse_args()
    g = gbsp.generate.kronecker(args.scale)
    compare_pull(g)
    compare_bfs(f"kronecker:{args.scale}", g)
    compare_bfs(f"grid:{args.scale}", gbsp.generate.grid(args.scale))


if __name__ == "__main__":
    main()
