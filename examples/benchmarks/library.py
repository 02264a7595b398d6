"""Communities, centralities and the rest of the library on real graphs, on two threads.

python examples/benchmarks/library.py FOLDER [--graphs facebook ...] [--kernels louvain ...]
python examples/benchmarks/library.py FOLDER --networkx

The graphs are those of real.py, made simple, and so is the method; a rival that lacks an algorithm
has a dash. So has NetworKit's eigenvector centrality, which on `pointers` runs for over a minute.
With --networkx it times NetworkX against the backend instead, conversion included.
"""

import argparse
import copy
import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkit as nk
import networkx as nx
import numpy as np
from real import GRAPHS, ROUNDS, SECONDS_PER_CELL, SMALL, THREADS, Rivals, rivals, timed

import gbsp
from gbsp import algorithms

Rival = Callable[[], Any] | None
WALKERS, WALK_LENGTH = 1000, 80


class Kernel(NamedTuple):
    graph: gbsp.Graph
    ours: Callable[..., Any]
    igraph: Rival
    networkit: Rival


def with_weights(g: gbsp.Graph) -> gbsp.Graph:
    edges = g.to_pandas()
    weights = np.random.default_rng(0).integers(1, 256, len(edges))
    return gbsp.Graph.from_edges(edges["source"], edges["target"], weights, directed=False)


def networkit_jaccard(graph: Any) -> None:
    triangles = nk.sparsification.TriangleEdgeScore(graph).run().scores()
    nk.distance.JaccardDistance(graph, triangles).getAttribute()


def kernels(plain: Rivals, heavy: Rivals) -> dict[str, Kernel]:
    g, ig, kit = plain.ours, plain.ig, plain.nk
    kit.indexEdges()
    central, ends = nk.centrality, ig.get_edgelist()
    alpha, sources = 1 / (1 + ig.maxdegree()), g.labels[:WALKERS].tolist()
    found = {
        "louvain": Kernel(g, algorithms.louvain, None, lambda: nk.community.PLM(kit).run()),
        "leiden": Kernel(g, algorithms.leiden, lambda: ig.community_leiden("modularity"), None),
        "eigenvector": Kernel(g, algorithms.eigenvector, ig.eigenvector_centrality, None),
        "katz": Kernel(
            g, algorithms.katz, None, lambda: central.KatzCentrality(kit, alpha, 1.0, 1e-9).run()
        ),
        "hits": Kernel(g, algorithms.hits, ig.hub_score, None),
        "spanning_forest": Kernel(
            heavy.ours,
            algorithms.spanning_forest,
            lambda: heavy.ig.spanning_tree(heavy.weights, return_tree=False),
            lambda: nk.graph.UnionMaximumSpanningForest(heavy.nk).run(),
        ),
        "colouring": Kernel(g, algorithms.colouring, ig.vertex_coloring_greedy, None),
        "jaccard": Kernel(
            g,
            algorithms.jaccard,
            lambda: ig.similarity_jaccard(pairs=ends, loops=False),
            lambda: networkit_jaccard(kit),
        ),
        "random_walks": Kernel(
            g,
            partial(algorithms.random_walks, sources=sources, length=WALK_LENGTH),
            lambda: [ig.random_walk(i, WALK_LENGTH - 1) for i in range(len(sources))],
            None,
        ),
        "hyperball": Kernel(
            g,
            algorithms.hyperball,
            None,
            lambda: nk.distance.NeighborhoodFunctionApproximation(kit, 64).run(),
        ),
    }
    if not ig.is_connected():
        del found["hyperball"]  # NetworKit refuses such a graph.
    if g.num_vertices < SMALL:
        found |= {
            "closeness": Kernel(
                g,
                algorithms.closeness,
                ig.closeness,
                lambda: central.Closeness(kit, True, central.ClosenessVariant.GENERALIZED).run(),
            ),
            "weighted_harmonic": Kernel(
                heavy.ours,
                algorithms.harmonic,
                lambda: heavy.ig.harmonic_centrality(weights=heavy.weights),
                lambda: central.HarmonicCloseness(heavy.nk).run(),
            ),
            "weighted_betweenness": Kernel(
                heavy.ours,
                partial(algorithms.betweenness, weighted=True),
                lambda: heavy.ig.betweenness(weights=heavy.weights),
                lambda: central.Betweenness(heavy.nk).run(),
            ),
        }
    return found


def measure(kernel: Kernel) -> tuple[list[float], list[Any]]:
    """The median seconds of ours, igraph and NetworKit, and their last answers."""
    ours = partial(kernel.ours, threads=THREADS)
    ours(copy.deepcopy(kernel.graph))
    trials: list[list[tuple[float, Any]]] = []
    began = time.perf_counter()
    while len(trials) < ROUNDS and time.perf_counter() - began < SECONDS_PER_CELL:
        trial = [timed(ours, copy.deepcopy(kernel.graph))]
        trials.append(trial + [timed(run) if run else (math.inf, None) for run in kernel[2:]])
        time.sleep(0.005)  # Until OpenMP's threads have stopped spinning.
    medians = [statistics.median(s for s, _ in each) for each in zip(*trials, strict=True)]
    return medians, [answer for _, answer in trials[-1]]


def remark(title: str, plain: Rivals, ours: gbsp.Result) -> str:
    if title not in ("louvain", "leiden"):
        return "" if ours.converged else "not settled"
    theirs = nk.community.PLM(plain.nk).run().getPartition().getVector()
    scores = (algorithms.modularity(plain.ours, each) for each in (ours, np.array(theirs)))
    return "modularity {:.4f}, PLM's {:.4f}".format(*scores)


def against_libraries(folder: Path, graphs: list[str], chosen: list[str] | None) -> None:
    nk.setNumberOfThreads(THREADS)
    print("| graph | kernel | GBSP, ms | igraph | NetworKit | the better over ours | |")
    print("|---|---|--:|--:|--:|--:|---|")
    ratios = []
    for name in graphs:
        path, options = GRAPHS[name]
        plain = rivals(gbsp.read(folder / path, **options).simple())
        for title, kernel in kernels(plain, rivals(with_weights(plain.ours))).items():
            if not chosen or title in chosen:
                seconds, (ours, *_) = measure(kernel)
                ratio = min(seconds[1:]) / seconds[0]
                ratios += [] if title in ("louvain", "leiden") else [ratio]
                times = " | ".join(f"{1000 * s:,.1f}" if s < math.inf else "-" for s in seconds)
                words = remark(title, plain, ours)
                print(f"| {name} | {title} | {times} | {ratio:.2f} | {words} |", flush=True)
    if ratios:
        print(f"\nGeometric mean, communities aside: {statistics.geometric_mean(ratios):.2f}")


def against_networkx(folder: Path) -> None:
    """NetworkX itself runs once, since it takes minutes."""
    G = nx.read_edgelist(folder / GRAPHS["facebook"][0], nodetype=int)
    print("| on facebook | NetworkX, ms | the backend | ratio |\n|---|--:|--:|--:|")
    louvain = nx.community.louvain_communities
    for function in (louvain, nx.closeness_centrality, nx.betweenness_centrality):
        through = partial(function, backend="gbsp")
        ours = statistics.median([timed(through, G.copy())[0] for _ in range(4)][1:])
        theirs = timed(partial(function, backend="networkx"), G)[0]
        times = f"{1000 * theirs:,.0f} | {1000 * ours:,.0f} | {theirs / ours:.0f}"
        print(f"| {function.__name__} | {times} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the graphs are")
    parser.add_argument("--graphs", nargs="+", default=list(GRAPHS), choices=GRAPHS)
    parser.add_argument("--kernels", nargs="+")
    parser.add_argument("--networkx", action="store_true")
    arguments = parser.parse_args()
    if arguments.networkx:
        against_networkx(arguments.folder)
    else:
        against_libraries(arguments.folder, arguments.graphs, arguments.kernels)


if __name__ == "__main__":
    main()
