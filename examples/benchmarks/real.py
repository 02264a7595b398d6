"""First runs on real graphs of ordinary size, against igraph and NetworKit on two threads.

python examples/benchmarks/real.py FOLDER [--graphs wiki-Vote ...] [--kernels bfs ...]

All code is loaded, and each of our runs gets nothing but the graph's rows, so that it builds its
own layouts. Every library is handed the same graph in its own form, and they take turns of 20 ms.
Core numbers and clustering are of the simple undirected graph. Our answers are checked against
igraph's.
"""

import argparse
import copy
import math
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import igraph
import networkit as nk
import numpy as np

import gbsp
from gbsp import algorithms
from gbsp.bench.workload import bare
from specializers.compiling import prices

THREADS = 2
GRAPHS: dict[str, tuple[str, dict[str, Any]]] = {
    "rome99": ("dimacs9/rome99.gr", {}),
    "wiki-Vote": ("snap/wiki-Vote.txt.gz", {}),
    "facebook": ("snap/facebook_combined.txt", {"directed": False}),
    "copter2": ("metis/copter2.graph.xz", {}),
    "pointers": ("wordnet/pointers.txt.xz", {}),
    "glosses": ("wordnet/glosses.txt.xz", {}),
}
SMALL = 10_000
"""Betweenness from all sources is for graphs with fewer vertices."""
ROUNDS, SECONDS_PER_TURN, SECONDS_PER_CELL = 5, 0.02, 1.0
WARMING_RUNS = 10


class Rivals(NamedTuple):
    """One graph, as each library holds it."""

    ours: gbsp.Graph
    ig: Any
    nk: Any
    weights: list[float] | None


class Kernel(NamedTuple):
    ours: Callable[[gbsp.Graph], Any]
    igraph: Callable[[], Any]
    networkit: Callable[[], Any]
    agrees: Callable[[Any, Any], bool]
    graph: gbsp.Graph


def rivals(g: gbsp.Graph) -> Rivals:
    table = copy.deepcopy(g).to_pandas()
    ends = [np.searchsorted(g.labels, table[end]).astype(np.uint64) for end in ("source", "target")]
    weights = table["weight"].to_numpy(float) if g.weighted else np.ones(len(table))
    theirs = igraph.Graph(g.num_vertices, np.column_stack(ends).tolist(), directed=g.directed)
    kit = nk.GraphFromCoo((weights, tuple(ends)), g.num_vertices, g.weighted, g.directed)
    return Rivals(g, theirs, kit, weights.tolist() if g.weighted else None)


def same_parts(ours: gbsp.Result, theirs: Any) -> bool:
    pairs = set(zip(ours["component"].tolist(), theirs.membership, strict=True))
    return len(pairs) == len(theirs) == len(np.unique(ours["component"]))


def close(field: str, tolerance: float = 1e-9) -> Callable[[Any, Any], bool]:
    return lambda ours, theirs: np.allclose(ours[field], np.ravel(theirs), 1e-9, tolerance)


def networkit_pagerank(graph: Any) -> None:
    sinks = nk.centrality.SinkHandling.DistributeSinks
    ranking = nk.centrality.PageRank(graph, tol=1e-6, distributeSinks=sinks)
    ranking.norm = nk.centrality.Norm.L1_NORM
    ranking.run()


def kernels(g: gbsp.Graph) -> dict[str, Kernel]:
    whole = rivals(g)
    simple, plain = (
        rivals(derive(copy.deepcopy(g))) for derive in (gbsp.Graph.simple, gbsp.Graph.unweighted)
    )
    root = int(np.argmax(whole.ig.outdegree()))
    source, parts = g.labels[root], nk.components
    weak = parts.WeaklyConnectedComponents if g.directed else parts.ConnectedComponents
    strong = parts.StronglyConnectedComponents if g.directed else parts.ConnectedComponents
    found = {
        "bfs": Kernel(
            lambda g: algorithms.bfs(g, source, threads=THREADS),
            lambda: whole.ig.bfs(root),
            lambda: nk.distance.BFS(whole.nk, root, False).run(),
            lambda ours, theirs: (ours["depth"] >= 0).sum() == len(theirs[0]),
            g,
        ),
        "sssp": Kernel(
            lambda g: algorithms.sssp(g, source, threads=THREADS),
            lambda: whole.ig.distances(root, weights=whole.weights),
            lambda: nk.distance.Dijkstra(whole.nk, root, False).run(),
            close("dist"),
            g,
        ),
        "pagerank": Kernel(
            lambda g: algorithms.pagerank(g, threads=THREADS),
            lambda: whole.ig.pagerank(weights=whole.weights),
            lambda: networkit_pagerank(whole.nk),
            close("rank", 1e-6),
            g,
        ),
        "components": Kernel(
            lambda g: algorithms.components(g, threads=THREADS),
            lambda: whole.ig.connected_components("weak"),
            lambda: weak(whole.nk).run(),
            same_parts,
            g,
        ),
        "strong": Kernel(
            lambda g: algorithms.strong_components(g, threads=THREADS),
            lambda: whole.ig.connected_components("strong"),
            lambda: strong(whole.nk).run(),
            same_parts,
            g,
        ),
        "cores": Kernel(
            lambda g: algorithms.core_numbers(g, threads=THREADS),
            simple.ig.coreness,
            lambda: nk.centrality.CoreDecomposition(simple.nk).run(),
            close("core"),
            simple.ours,
        ),
        "clustering": Kernel(
            lambda g: algorithms.clustering(g, threads=THREADS),
            lambda: simple.ig.transitivity_local_undirected(mode="zero"),
            lambda: nk.centrality.LocalClusteringCoefficient(simple.nk, True).run(),
            close("clustering"),
            simple.ours,
        ),
    }
    if g.num_vertices < SMALL:
        found["betweenness"] = Kernel(
            lambda g: algorithms.betweenness(g, threads=THREADS),
            plain.ig.betweenness,
            lambda: nk.centrality.Betweenness(plain.nk).run(),
            close("score", 1e-6),
            g,
        )
    return found


def timed(run: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    answer = run(*arguments)
    return time.perf_counter() - began, answer


def load_code(kernel: Kernel) -> None:
    """Whatever kernels the planner would use if they were at hand."""
    prices.REUSES = math.inf
    began = time.perf_counter()
    for _ in range(WARMING_RUNS):
        kernel.ours(bare(kernel.graph))
        if time.perf_counter() - began > SECONDS_PER_CELL:
            break


def measure(kernel: Kernel) -> list[float]:
    """The median seconds of ours, igraph and NetworKit."""
    contenders: list[Callable[[], tuple[float, Any]]] = [
        lambda: timed(kernel.ours, bare(kernel.graph)),
        lambda: timed(kernel.igraph),
        lambda: timed(kernel.networkit),
    ]
    trials: list[list[float]] = [[] for _ in contenders]
    answers = [None] * len(contenders)
    for _ in range(ROUNDS):
        for place, contender in enumerate(contenders):
            if sum(trials[place]) < SECONDS_PER_CELL:
                time.sleep(0.005)  # Until the threads of the one before have stopped spinning.
                turn_ends = time.perf_counter() + SECONDS_PER_TURN
                while not trials[place] or time.perf_counter() < turn_ends:
                    seconds, answers[place] = contender()
                    trials[place].append(seconds)
    if not kernel.agrees(*answers[:2]):
        raise SystemExit("our answer is not igraph's")
    return list(map(statistics.median, trials))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the graphs are")
    parser.add_argument("--graphs", nargs="+", default=list(GRAPHS), choices=GRAPHS)
    parser.add_argument("--kernels", nargs="+")
    arguments = parser.parse_args()
    nk.setNumberOfThreads(THREADS)
    cells: dict[str, dict[str, str]] = {}
    ratios = []
    for name in arguments.graphs:
        path, options = GRAPHS[name]
        for title, kernel in kernels(gbsp.read(arguments.folder / path, **options)).items():
            if not arguments.kernels or title in arguments.kernels:
                load_code(kernel)
                ours, *theirs = (1000 * each for each in measure(kernel))
                ratios.append(min(theirs) / ours)
                cells.setdefault(title, {})[name] = f"**{ratios[-1]:.2f}** ({ours:,.1f})"
                rivals_took = "igraph {:,.2f}, NetworKit {:,.2f}".format(*theirs)
                print(f"{name} {title}: {ours:,.2f} ms; {rivals_took}", file=sys.stderr)
    print(f"| | {' | '.join(arguments.graphs)} |\n|---|{'--:|' * len(arguments.graphs)}")
    for title, row in cells.items():
        print(f"| {title} | {' | '.join(row.get(name, '') for name in arguments.graphs)} |")
    mean = statistics.geometric_mean(ratios)
    print(f"\nOver these {len(ratios)} cells the geometric mean is {mean:.2f}.")


if __name__ == "__main__":
    main()
