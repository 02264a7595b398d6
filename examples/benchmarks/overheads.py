"""What a run and a superstep cost on small graphs, beside an older checkout.

python examples/benchmarks/overheads.py wiki-Vote.txt.gz OLDER_CHECKOUT

Each checkout has a process of its own, and warms up before it is timed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import gbsp
from gbsp import algorithms

ROOT = Path(__file__).resolve().parents[2]
TITLES = (
    "a repeated BFS of three vertices",
    "a PageRank superstep on wiki-Vote",
    "betweenness from all its vertices",
)
UPDATES = 200


def median_seconds(run: Callable[[], object], trials: int) -> float:
    seconds = []
    for _ in range(2 * trials):
        began = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds[trials:])


def measure(path: Path) -> list[float]:
    tiny, g = gbsp.Graph.from_edges([0, 1], [1, 2]), gbsp.read(path)
    search = median_seconds(lambda: algorithms.bfs(tiny, 0), 200)
    ranking = median_seconds(lambda: algorithms.pagerank(g, iterations=UPDATES), 5)
    algorithms.betweenness(g, g.labels[:200])
    began = time.perf_counter()
    algorithms.betweenness(g)
    return [search, ranking / UPDATES, time.perf_counter() - began]


def measure_in(checkout: Path, graph: Path) -> list[float]:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    printed = subprocess.check_output([sys.executable, __file__, graph], env=environment)
    return list(map(float, printed.split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path, help="SNAP's wiki-Vote.txt.gz")
    parser.add_argument("older", type=Path, nargs="?", help="without it, only seconds are printed")
    arguments = parser.parse_args()
    if not arguments.older:
        print(*measure(arguments.graph))
        return
    columns = (measure_in(checkout, arguments.graph) for checkout in (ROOT, arguments.older))
    print("| | ms | the older, ms | ratio |\n|---|--:|--:|--:|")
    for title, now, then in zip(TITLES, *columns, strict=True):
        print(f"| {title} | {now * 1e3:,.2f} | {then * 1e3:,.2f} | {then / now:.1f} |")


if __name__ == "__main__":
    main()
